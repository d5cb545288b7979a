package e2e

import (
	"context"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"os/exec"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/availd/availd/internal/source/prometheus/prometheustest"
)

// startProgram runs a server that is told its address by a flag, and returns that address once it takes connections.
func startProgram(t *testing.T, program, listenFlag string, args ...string) (address string) {
	need(t, program)
	free := must(new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0"))
	address = free.Addr().String()
	check(t, free.Close())
	runUntilTheEnd(t, exec.CommandContext(t.Context(), program, append(args, listenFlag+"="+address)...))
	eventually(t, func() error {
		conn, err := new(net.Dialer).DialContext(t.Context(), "tcp", address)
		if err != nil {
			return err
		}
		return conn.Close()
	})
	return address
}

// startPrometheus returns the URL of a server that takes remote writes, and refuses queries of more than some hundred samples.
func startPrometheus(t *testing.T, config string) (url string) {
	return "http://" + startProgram(t, "prometheus", "--web.listen-address", "--config.file", newVault(t).put("prometheus.yml", config),
		"--storage.tsdb.path", t.TempDir(), "--web.enable-remote-write-receiver", "--query.max-samples=300")
}

func startVictoriaMetrics(t *testing.T) (url string) {
	return "http://" + startProgram(t, "victoria-metrics", "-httpListenAddr", "-storageDataPath", t.TempDir(), "-memory.allowedBytes=64MB")
}

func forEachStorage(t *testing.T, test func(t *testing.T, url string)) {
	t.Parallel()
	t.Run("Prometheus", func(t *testing.T) {
		t.Parallel()
		test(t, startPrometheus(t, ""))
	})
	t.Run("VictoriaMetrics", func(t *testing.T) {
		t.Parallel()
		test(t, startVictoriaMetrics(t))
	})
}

// store writes the samples of the line paris in some seconds. It is down in those of the range down.
func store(t *testing.T, url string, from, to, step int64, down [2]int64) {
	samples := prometheustest.Probes("paris", from*1000, to*1000, step*1000, func(milli int64) bool { return down[0] <= milli/1000 && milli/1000 < down[1] })
	eventually(t, func() error { return prometheustest.Write(t.Context(), url, samples) })
}

// lengths returns the states of a connection with their seconds.
func (r spanReport) lengths(conn string) string {
	var all []string
	for _, span := range r.of(conn) {
		all = append(all, fmt.Sprint(span.State, " ", span.End.Sub(span.Start).Seconds()))
	}
	return strings.Join(all, ", ")
}

// awaitLengths waits until a daemon has some spans, and requires that it has refused nothing and has the given number of records.
func awaitLengths(s *server, conn, want string, records float64) {
	s.Helper()
	eventually(s, func() error {
		_, body := s.get("/api/v1/report?spans=true")
		report := unmarshal[spanReport](s, body)
		if got := report.lengths(conn); !strings.HasPrefix(got, want) {
			return fmt.Errorf("%s: got %q, want %q\n%s", conn, got, want, &s.log)
		}
		if len(report.Warnings) > 0 {
			s.Fatalf("got the warnings %v", report.Warnings)
		}
		return nil
	})
	for outcome, want := range map[string]float64{"accepted": records, "late": 0, "duplicate": 0} {
		if got := s.metric(fmt.Sprintf(`availd_records_total{outcome=%q,partition="main"}`, outcome)); got != want {
			s.Errorf("%v records were %s, want %v", got, outcome, want)
		}
	}
}

func TestARangeFromAServer(t *testing.T) {
	forEachStorage(t, func(t *testing.T, url string) {
		from := time.Now().Unix() - 6*3600
		store(t, url, from-300, from+7201, 15, [2]int64{from + 900, from + 1200})
		store(t, url, from+9000, from+15000, 15, [2]int64{})
		ask := []string{"--prometheus", url, "--query", `probe_success{job="icmp"}`, "--from", fmt.Sprint(from), "--to", fmt.Sprint(from + 14400)}

		const upToTheLast = "available 900, unavailable 300, available 6001, unobserved 1799, available "
		eventually(t, func() error { // VictoriaMetrics takes a moment to show what it was sent.
			out, err := availdCommand(t.Context(), t, append([]string{"replay", "--spans", "--output", "json"}, ask...)...).Output()
			if err != nil {
				return err
			}
			if got := unmarshal[spanReport](t, string(out)).lengths("paris"); got != upToTheLast+"5400" {
				return fmt.Errorf("replay gives %s", got)
			}
			return nil
		})
		s := serve(t, t.TempDir())
		availd(t, "", append([]string{"publish", "--nats-url", s.nats, "--conn", "{job}-{instance}"}, ask...)...)
		awaitLengths(s, "icmp-paris", upToTheLast+"5386", 481+360)

		v, replay := newVault(t), "replay --prometheus "+url
		v.refused("needs a range", replay+" --query probe_success")
		v.refused("must have no range", replay+" --query probe_success[30d] --period today")
		v.refused("not a plain selector", replay+" --query avg(probe_success) --period today")
		v.refused("has no samples of no_such_metric", replay+" --query no_such_metric --period today")
		v.refused("it answers 4", replay+" --query probe_success{job=icmp} --period today")
		v.refused("go with --prometheus", "publish - --period today")
	})
}

func TestAnotherDaemonResumesWhereTheLogEnds(t *testing.T) {
	forEachStorage(t, func(t *testing.T, url string) {
		v, now := newVault(t), time.Now().Unix()
		from := now - 3600 - 300
		store(t, url, from, now-20, 15, [2]int64{from + 900, from + 1200})
		follow := func(delay string) string {
			return v.put(delay+".yaml", fmt.Sprintf(`prometheus: [{url: %q, query: probe_success, every: 1s, delay: %s}]`, url, delay))
		}
		// The first daemon lives an hour in the past, so that the second has that hour to make up for.
		bus := serve(t, t.TempDir())
		first := launch(t, "serve", "--data-dir", t.TempDir(), "--nats-url", bus.nats, "--config", follow("1h"))
		awaitStates(bus, map[string]string{"paris": "available"})
		second := launch(t, "serve", "--data-dir", t.TempDir(), "--nats-url", bus.nats, "--config", follow("0s"))
		second.await("/-/ready", `^ready`)
		first.kill()
		awaitLengths(second, "paris", "available 900, unavailable 300, available 2671", 259)

		store(t, url, now-15, now-14, 1, [2]int64{now - 15, now}) // This scrape reaches the server late.
		awaitLengths(second, "paris", "available 900, unavailable 300, available 2685, unavailable 1", 260)
	})
}

func TestAProbeThatMayOnlyPublishResumesToo(t *testing.T) {
	t.Parallel()
	url, v, now := startPrometheus(t, ""), newVault(t), time.Now().Unix()
	from := now - 3600 - 300
	store(t, url, from, now-20, 15, [2]int64{from + 900, from + 1200})
	s := serve(t, t.TempDir(), "--config", v.put("availd.yaml", `nats: {users: [{name: lyon, password_file: pass}]}`))
	probe := func(delay string) *exec.Cmd {
		cmd := availdCommand(context.Background(), t, "probe", "--data-dir", v.dir, "--nats-url", s.nats, "--nats-user", "lyon", "--nats-password-file", v.pass,
			"--config", v.put("site.yaml", fmt.Sprintf(`prometheus: [{url: %q, query: probe_success, every: 1s, delay: %s}]`, url, delay)))
		check(t, cmd.Start())
		t.Cleanup(func() {
			_ = cmd.Process.Kill() // It may have ended already.
			_ = cmd.Wait()
		})
		return cmd
	}
	first := probe("1h")
	awaitStates(s, map[string]string{"paris": "available"})
	check(t, first.Process.Signal(syscall.SIGTERM))
	check(t, first.Wait())
	probe("0s")
	awaitLengths(s, "paris", "available 900, unavailable 300, available 2671", 259)
}

const blackboxJob = `scrape_configs:
  - job_name: http
    scrape_interval: 1s
    metrics_path: /probe
    params: {module: [page], target: [%q]}
    static_configs: [{targets: [%q], labels: {instance: shop}}]
`

func TestTheBlackboxExporterIsFollowedLive(t *testing.T) {
	t.Parallel()
	var isDown atomic.Bool
	shop := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		if isDown.Load() {
			w.WriteHeader(http.StatusServiceUnavailable)
		}
	}))
	defer shop.Close()
	v := newVault(t)
	exporter := startProgram(t, "prometheus-blackbox-exporter", "--web.listen-address", "--config.file", v.put("blackbox.yml", `modules: {page: {prober: http}}`))
	url := startPrometheus(t, fmt.Sprintf(blackboxJob, shop.URL, exporter))
	s := serve(t, t.TempDir(), "--config", v.put("availd.yaml", fmt.Sprintf(`prometheus: [{url: %q, query: probe_success, every: 1s, delay: 0s}]`, url)))

	awaitStates(s, map[string]string{"shop": "available"})
	isDown.Store(true)
	awaitStates(s, map[string]string{"shop": "available unavailable"})
	isDown.Store(false)
	live := awaitStates(s, map[string]string{"shop": "available unavailable available"})

	ask := []string{"replay", "--prometheus", url, "--from", fmt.Sprint(live.Spans[0].Start.Unix()), "--spans", "--output", "json", "--query"}
	replayed := unmarshal[spanReport](t, availd(t, "", append(ask, "probe_success")...))
	if got, want := replayed.of("shop")[1], live.of("shop")[1]; got != want || len(live.Warnings) > 0 {
		t.Errorf("replay has the outage %v, and the daemon %v with the warnings %v", got, want, live.Warnings)
	}
	out, err := availdCommand(t.Context(), t, append(ask, "up")...).CombinedOutput()
	if err != nil || !strings.Contains(string(out), "use probe_success") {
		t.Errorf("up, which has missed the outage, gives %v and no warning:\n%s", err, out)
	}
	v.refused("not the status of a line", strings.Join(append(ask, "probe_duration_seconds"), " "))
}
