package e2e

import (
	"fmt"
	"maps"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"
)

// A lab is two hosts, near and far, with a link between them for each case of a test.
type lab struct {
	*testing.T
	near, far namespace
}

func newLab(t *testing.T, name string) *lab {
	needNamespaces(t)
	need(t, "nft")
	if hasRaceDetector() {
		t.Skip("it times outages to the second, and takes a minute")
	}
	l := &lab{T: t, near: newNamespace(t, name+"-near"), far: newNamespace(t, name+"-far")}
	for _, host := range []namespace{l.near, l.far} {
		// As on a router, an address of IPv6 is kept while its interface is down, and can be used at once afterwards.
		l.do(host, "sh", "-c", "cd /proc/sys/net/ipv6/conf && echo 1 >all/keep_addr_on_down && echo 0 >default/accept_dad")
		l.do(host, "nft", `table inet lab {
			set cut { type ifname; }
			chain in { type filter hook input priority 0; iifname @cut drop; }
			chain out { type filter hook output priority 0; oifname @cut drop; }
		}`)
	}
	return l
}

func (l *lab) do(host namespace, args ...string) {
	if out, err := host.command(l.T, args...).CombinedOutput(); err != nil {
		l.Errorf("%v: %v\n%s", args, err, out)
	}
}

// connect makes the link with the given number. Its far end has the addresses 10.0.N.2 and fd00:N::2.
func (l *lab) connect(n int) {
	l.do(l.near, "sh", "-c", fmt.Sprintf(`ip link add link%d type veth peer name link%[1]d netns %s &&
		ip address add 10.0.%[1]d.1/24 dev link%[1]d && ip address add fd00:%[1]d::1/64 dev link%[1]d && ip link set link%[1]d up &&
		ip -n %[2]s address add 10.0.%[1]d.2/24 dev link%[1]d && ip -n %[2]s address add fd00:%[1]d::2/64 dev link%[1]d && ip -n %[2]s link set link%[1]d up`,
		n, l.far))
	for _, host := range []namespace{l.near, l.far} {
		// By default a host asks for its neighbour only once a second, which would keep IPv6 down after a link is mended.
		l.do(host, "sh", "-c", fmt.Sprintf("echo 100 >/proc/sys/net/ipv6/neigh/link%d/retrans_time_ms", n))
	}
	l.awaitLink(n)
}

// awaitLink waits until both ends of a link are up. IPv6 passes only from then on, and not from the command that set it up.
func (l *lab) awaitLink(n int) {
	l.near.awaitLink(l.T, fmt.Sprint("link", n))
	l.far.awaitLink(l.T, fmt.Sprint("link", n))
}

// filter adds a link to those whose packets a host drops, or deletes it from them.
func (l *lab) filter(host namespace, verb string, n int) {
	l.do(host, "nft", fmt.Sprintf("%s element inet lab cut { link%d }", verb, n))
}

// start runs availd on a host. Its priority keeps the other tests from making it report nothing, as it would if it were starved.
func (l *lab) start(host namespace, args ...string) (*exec.Cmd, *output) {
	dependOnSources(l.T)
	cmd := host.command(l.T, append([]string{"nice", "-n", "-15", "availd"}, args...)...)
	return cmd, runUntilTheEnd(l.T, cmd)
}

// report returns that of the daemon on a host, once every one of some connections has been judged up to a time.
func (l *lab) report(host namespace, conns []string, until time.Time) (report spanReport) {
	eventually(l.T, func() error {
		out, err := host.command(l.T, "availd", "report", "--spans", "--output", "json").Output()
		if err != nil {
			return err
		}
		report = unmarshal[spanReport](l.T, string(out))
		for _, conn := range conns {
			judged := func(s stretch) bool { return s.State != "unobserved" && s.End.After(until) }
			if !slices.ContainsFunc(report.of(conn), judged) {
				return fmt.Errorf("%s has only %v", conn, report.of(conn))
			}
		}
		return nil
	})
	return report
}

// A moment is the time that a command took, within which it had its effect.
type moment struct{ from, to time.Time }

func momentOf(command func()) moment {
	from := time.Now()
	command()
	return moment{from, time.Now()}
}

// isWithinASecond reports whether a report's time is at most a second from a whole second that m lies between.
func (m moment) isWithinASecond(reported time.Time) bool {
	earliest, latest := m.from.Truncate(time.Second).Add(-time.Second), m.to.Truncate(time.Second).Add(time.Second)
	return !reported.Before(earliest) && !reported.After(latest)
}

// A cut is one way in which a link fails, and for how long.
type cut struct {
	name          string
	length        time.Duration
	begin, mend   func(link int)
	fromTheStart  bool
	began, mended moment
}

func TestEveryKindOfProbeTimesACutToTheSecond(t *testing.T) {
	t.Parallel()
	l := newLab(t, "cuts")
	filterOn := func(host namespace, verb string) func(int) { return func(n int) { l.filter(host, verb, n) } }
	setLink := func(host namespace, state string) func(int) {
		return func(n int) {
			l.do(host, "ip", "link", "set", fmt.Sprint("link", n), state)
			if state == "up" {
				l.awaitLink(n)
			}
		}
	}
	remove := func(n int) { l.do(l.near, "ip", "link", "delete", fmt.Sprint("link", n)) }
	cuts := []*cut{
		{name: "8s", length: 8 * time.Second, begin: filterOn(l.far, "add"), mend: filterOn(l.far, "delete")},
		{name: "12s", length: 12 * time.Second, begin: filterOn(l.far, "add"), mend: filterOn(l.far, "delete")},
		{name: "30s", length: 30 * time.Second, begin: filterOn(l.far, "add"), mend: filterOn(l.far, "delete")},
		{name: "own-filter", length: 12 * time.Second, begin: filterOn(l.near, "add"), mend: filterOn(l.near, "delete")},
		{name: "own-interface", length: 12 * time.Second, begin: setLink(l.near, "down"), mend: setLink(l.near, "up")},
		{name: "no-carrier", length: 12 * time.Second, begin: setLink(l.far, "down"), mend: setLink(l.far, "up")},
		{name: "interface-gone", length: 12 * time.Second, begin: remove, mend: l.connect},
		{name: "from-the-start", length: 12 * time.Second, begin: setLink(l.near, "down"), mend: setLink(l.near, "up"), fromTheStart: true},
	}
	kinds := map[string]string{
		"icmp": "target: 10.0.N.2", "icmp6": "target: 'fd00:N::2'", "fast": "target: 10.0.N.2, rate: 10, interface: linkN",
		"tcp": "target: 'tcp://10.0.N.2:9357'", "tcp6": "target: 'tcp://[fd00:N::2]:9357', interface: linkN",
		"stamp": "target: 'stamp://10.0.N.2'", "stamp6": "target: 'stamp://[fd00:N::2]', size: 1000, dscp: 46",
	}
	config := "probes:\n"
	var conns []string
	for i, c := range cuts {
		l.connect(i + 1)
		if c.fromTheStart {
			c.begin(i + 1)
		}
		for _, kind := range slices.Sorted(maps.Keys(kinds)) {
			conns = append(conns, c.name+"/"+kind)
			config += fmt.Sprintf("  - {name: %s/%s, %s}\n", c.name, kind, strings.ReplaceAll(kinds[kind], "N", fmt.Sprint(i+1)))
		}
	}
	_, reflector := l.start(l.far, "reflect", "--allow", "10.0.0.0/16,fd00::/16")
	_, webServer := l.start(l.far, "serve", "--data-dir", t.TempDir(), "--http-listen", ":9357")
	reflector.await(t, "reflecting")
	webServer.await(t, "availd started")
	_, screen := l.start(l.near, "watch", "--data-dir", t.TempDir(), "--config", newVault(t).put("lines.yaml", config))
	screen.await(t, `Watching 56 targets. The status page is at http://127.0.0.1:9357/`)
	l.report(l.near, conns[:len(conns)-len(kinds)], time.Time{})

	var cutting sync.WaitGroup
	for i, c := range cuts {
		cutting.Go(func() {
			c.began = momentOf(func() { c.begin(i + 1) })
			time.Sleep(time.Until(c.began.from.Add(c.length))) // This is the outage itself.
			c.mended = momentOf(func() { c.mend(i + 1) })
		})
	}
	cutting.Wait()

	report := l.report(l.near, conns, time.Now().Add(2*time.Second))
	for i, conn := range conns {
		cuts[i/len(kinds)].check(t, report, conn)
	}
	if len(report.Warnings) > 0 {
		t.Errorf("got the warnings %v", report.Warnings)
	}
	screen.await(t, `(?s)UTC  DOWN  30s/icmp is unavailable \(frame_loss\).*UTC  UP    30s/icmp is available again, after (29|30|31)s`)
}

// check requires that a connection has just the cut's outage, each end of it and its length to within a second.
func (c *cut) check(t *testing.T, report spanReport, conn string) {
	want := "available unavailable available"
	switch {
	case c.fromTheStart:
		want = "unavailable available"
	case c.length < 10*time.Second:
		want = "available"
	}
	if got := report.statesOf(conn); got != want {
		t.Errorf("%s: got %v, want %s", conn, report.of(conn), want)
		return
	}
	for _, s := range report.of(conn) {
		if s.State != "unavailable" {
			continue
		}
		length := s.End.Sub(s.Start)
		shortest, longest := c.mended.from.Sub(c.began.to).Truncate(time.Second), c.mended.to.Sub(c.began.from).Round(time.Second)
		lengthFits := shortest-time.Second <= length && length <= longest+time.Second
		beginsRight := c.fromTheStart || c.began.isWithinASecond(s.Start) && lengthFits
		if !beginsRight || !c.mended.isWithinASecond(s.End) {
			t.Errorf("%s: got %v, for a cut from %v to %v", conn, s, c.began.to, c.mended.to)
		}
	}
}

func TestAProberBehindTheCutDeliversTheOutageAfterARestart(t *testing.T) {
	t.Parallel()
	l := newLab(t, "site")
	l.connect(1)
	files := newVault(t)
	_, daemon := l.start(l.far, "serve", "--data-dir", t.TempDir(), "--config", files.put("centre.yaml", "nats: {listen: '10.0.1.2:4222', allow_anonymous: true}"))
	daemon.await(t, "following the log")
	site := files.put("site.yaml", fmt.Sprintf("data_dir: %q\nprobes: [{name: uplink, target: 10.0.1.2}]", filepath.Join(t.TempDir(), "site")))
	startProber := func() *exec.Cmd {
		cmd, _ := l.start(l.near, "probe", "--config", site, "--nats-url", "nats://10.0.1.2:4222")
		return cmd
	}
	prober := startProber()
	l.report(l.far, []string{"uplink"}, time.Time{})

	began := momentOf(func() { l.filter(l.far, "add", 1) })
	time.Sleep(16 * time.Second) // This and the next are the outage itself.
	check(t, prober.Process.Signal(syscall.SIGTERM))
	check(t, prober.Wait())
	startProber()
	time.Sleep(time.Until(began.from.Add(30 * time.Second)))
	mended := momentOf(func() { l.filter(l.far, "delete", 1) })

	report := l.report(l.far, []string{"uplink"}, time.Now().Add(2*time.Second))
	spans := slices.DeleteFunc(report.of("uplink"), func(s stretch) bool { return s.State != "unavailable" })
	if report.outages() != 1 || len(report.Warnings) > 0 {
		t.Fatalf("got %+v", report)
	}
	first, last := spans[0], spans[len(spans)-1]
	restart := last.Start.Sub(first.End)
	if !began.isWithinASecond(first.Start) || !mended.isWithinASecond(last.End) || len(spans) > 2 || restart > 4*time.Second {
		t.Errorf("got %v, for a cut from %v to %v", report.of("uplink"), began.to, mended.to)
	}
	t.Logf("the restart left %v unobserved", restart)
}

func TestAPingWithoutPermissionSaysWhatToDoAndThatWorks(t *testing.T) {
	t.Parallel()
	needNamespaces(t)
	dependOnSources(t)
	host := newNamespace(t, "unprivileged")
	watch := []string{"setpriv", "--bounding-set=-net_raw,-net_admin", "availd", "watch", "--data-dir", t.TempDir(), "127.0.0.1", "::1"}
	out, err := host.command(t, watch...).CombinedOutput()
	if err == nil || !strings.Contains(string(out), "sudo sysctl -w net.ipv4.ping_group_range='0 2147483647'") {
		t.Fatalf("%v\n%s", err, out)
	}

	l := &lab{T: t}
	l.do(host, "sh", "-c", "echo 0 2147483647 >/proc/sys/net/ipv4/ping_group_range")
	runUntilTheEnd(t, host.command(t, watch...))
	report := l.report(host, []string{"127.0.0.1", "::1"}, time.Now().Add(2*time.Second))
	if report.outages() > 0 {
		t.Errorf("got %v", report.Spans)
	}
}
