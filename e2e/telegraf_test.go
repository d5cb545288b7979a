package e2e

import (
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

const shippedTelegraf = "../deploy/telegraf/"

// TestTheShippedInputsReadTelegrafsLines has lines of the shapes that Telegraf 1.37.2 writes, with the shipped
// files and with plainer ones. Each stands for ten seconds between two that say that all is well.
func TestTheShippedInputsReadTelegrafsLines(t *testing.T) {
	t.Parallel()
	type feed struct{ conn, series, well string }
	ping := feed{
		"ping/192.0.2.1", "ping,host=vm,url=192.0.2.1",
		"result_code=0i,packets_transmitted=3i,packets_received=3i,percent_packet_loss=0,ttl=64i," +
			"minimum_response_ms=0.02,average_response_ms=0.04,maximum_response_ms=0.052,standard_deviation_ms=0.014",
	}
	port := feed{"if/192.0.2.1/wan", "interface,device=192.0.2.1,host=vm,ifName=wan", "ifOperStatus=1i,ifAdminStatus=1i"}
	circuit := feed{"pvc/192.0.2.1/4/102", "pvc,device=192.0.2.1,frCircuitDlci=102,frCircuitIfIndex=4,host=vm", "frCircuitState=2i"}
	for _, c := range []struct {
		feed
		name, fields, want string
	}{
		{ping, "all lost", "result_code=1i,packets_transmitted=3i,packets_received=0i,percent_packet_loss=100", "unavailable"},
		{ping, "most lost", "result_code=0i,packets_transmitted=3i,packets_received=1i,percent_packet_loss=66.7", "unavailable"},
		{ping, "one lost before a deadline", "result_code=1i,packets_transmitted=3i,packets_received=2i,percent_packet_loss=33.3", "available"},
		{ping, "no route without the script", "result_code=2i", "unavailable"},
		{ping, "a failure of the collector", "result_code=1i", "unobserved"},
		{port, "down", "ifOperStatus=2i,ifAdminStatus=1i", "unavailable"},
		{port, "shut", `ifAdminStatus=2i,ifOperStatus="shut"`, "idle"},
		{port, "up alone", "ifOperStatus=1i", "available"},
		{port, "down alone", "ifOperStatus=2i", "unavailable"},
		{port, "testing", "ifOperStatus=3i", "unavailable"},
		{port, "unknown", "ifOperStatus=4i", "unobserved"},
		{port, "dormant", "ifOperStatus=5i", "idle"},
		{port, "notPresent", "ifOperStatus=6i", "unavailable"},
		{port, "lowerLayerDown", "ifOperStatus=7i", "unavailable"},
		{port, "a word from the MIB", `ifOperStatus="up"`, "available"},
		{port, "not in the MIB", "ifOperStatus=0i", "unobserved"},
		{circuit, "inactive", "frCircuitState=3i", "unavailable"},
		{circuit, "invalid", "frCircuitState=1i", "unobserved"},
	} {
		t.Run(c.name, func(t *testing.T) {
			var lines strings.Builder
			for i, fields := range []string{c.well, c.fields, c.well} {
				fmt.Fprintf(&lines, "%s %s %d000000000\n", c.series, fields, epoch+10*i)
			}
			out := availd(t, lines.String(), "replay", "--config", shippedTelegraf+"availd.yaml", "--spans", "--output", "json", "-")
			report := unmarshal[spanReport](t, out)
			got := map[string]time.Duration{}
			for _, span := range report.of(c.conn) {
				got[span.State] += span.End.Sub(span.Start)
			}
			want := map[string]time.Duration{"available": 11 * time.Second}
			want[c.want] += 10 * time.Second
			if !maps.Equal(got, want) || len(report.Warnings) > 0 {
				t.Errorf("want %v and no warnings, got:\n%s", want, out)
			}
		})
	}
}

// TestTheShippedFilesInARealTelegraf changes only the hosts to ping. The test starts itself again in a network namespace, so
// that the example addresses and ports are its own, and nothing that Telegraf sends can leave the machine.
func TestTheShippedFilesInARealTelegraf(t *testing.T) {
	if os.Getenv("AVAILD_TELEGRAF") == "" {
		t.Skip("set AVAILD_TELEGRAF to the absolute path of a Telegraf, as docs/internals/testing.md says")
	}
	const deviceVariable = "AVAILD_TEST_DEVICE_NAMESPACE"
	if device := os.Getenv(deviceVariable); device != "" {
		watchCutsWithTelegraf(t, namespace(device))
		return
	}
	t.Parallel()
	collector, device := newNamespace(t, "collector"), newNamespace(t, "device")
	collector.ip(t,
		"link add wan type veth peer name wan netns "+string(device),
		"address add 192.0.2.254/24 dev wan",
		"link set wan up",
		"route add "+lossyHost+" via 192.0.2.1",
		"route add "+unroutedHost+" via 192.0.2.1")
	device.ip(t,
		"address add 192.0.2.1/24 dev wan",
		"address add "+lossyHost+" dev lo",
		"address add "+unroutedHost+" dev lo",
		"link set wan up",
		"link add near type veth peer name far",
		"link set near up",
		"link set far up")
	for _, link := range []string{"wan", "near", "far"} {
		device.awaitLink(t, link)
	}

	inner := collector.command(t, must(os.Executable()), "-test.v", "-test.run=^"+t.Name()+"$")
	inner.Env = append(os.Environ(), deviceVariable+"="+string(device))
	out, err := inner.CombinedOutput()
	t.Logf("%s", out)
	check(t, err)
}

// These are addresses of the device, which the test cuts in two different ways.
const (
	lossyHost    = "198.51.100.1"
	unroutedHost = "203.0.113.1"
)

// watchCutsWithTelegraf runs in the collector's namespace. The daemon restarts during the cuts, and must miss nothing.
func watchCutsWithTelegraf(t *testing.T, device namespace) {
	const collector = namespace("")
	v := newVault(t)
	startSNMPAgent(v, device)
	logins := "nats: {users: [{name: paris, password_file: pass}]}\n"
	args := []string{"--nats-listen", "127.0.0.1:4222", "--config", v.put("availd.yaml", readFile(t, shippedTelegraf+"availd.yaml")+logins)}
	dir := t.TempDir()
	s := serve(t, dir, args...)

	pings := pingFile(v, "ping.conf", "192.0.2.1", lossyHost, unroutedHost, "nowhere.invalid")
	log := startTelegraf(t, os.Getenv("PATH"), pings, shippedTelegraf+"if-mib.conf", shippedTelegraf+"frame-relay.conf")
	pathWithoutPing := t.TempDir()
	check(t, os.Symlink(must(exec.LookPath("sh")), filepath.Join(pathWithoutPing, "sh")))
	logWithoutPing := startTelegraf(t, pathWithoutPing, pingFile(v, "no-ping.conf", "127.0.0.1"))

	want := map[string]string{
		"ping/192.0.2.1":       "available",
		"ping/" + lossyHost:    "available",
		"ping/" + unroutedHost: "available",
		"if/192.0.2.1/wan":     "available",
		"if/192.0.2.1/near":    "available",
		"if/192.0.2.1/far":     "available",
		"pvc/192.0.2.1/4/102":  "available",
		"pvc/192.0.2.1/4/103":  "unavailable",
	}
	awaitStates(s, want)

	device.ip(t, "address delete "+lossyHost+"/32 dev lo", "link set far down")
	collector.ip(t, "route delete "+unroutedHost)
	cut := time.Now()
	want["ping/"+lossyHost] += " unavailable"
	want["ping/"+unroutedHost] += " unavailable"
	awaitStates(s, map[string]string{"ping/" + lossyHost: want["ping/"+lossyHost], "ping/" + unroutedHost: want["ping/"+unroutedHost]})

	s.stop()
	log.await(t, `(?s)(Error writing to outputs\.nats.*){3}`)
	device.ip(t, "address add "+lossyHost+" dev lo", "link set far up")
	collector.ip(t, "route add "+unroutedHost+" via 192.0.2.1")
	mended := time.Now()
	s = serve(t, dir, args...)

	want["ping/"+lossyHost] += " available"
	want["ping/"+unroutedHost] += " available"
	want["if/192.0.2.1/near"] += " unavailable available"
	want["if/192.0.2.1/far"] += " idle available"
	want["ping/nowhere.invalid"] = "unobserved"
	want["ping/127.0.0.1"] = "unobserved"
	want["pvc/192.0.2.1/4/104"] = "unobserved"
	report := awaitStates(s, want)

	const pingInterval, pollInterval = 5 * time.Second, 10 * time.Second
	const agentCache = 3 * time.Second // snmpd reads its interfaces again only after this long
	for _, c := range []struct {
		conn, state string
		within      time.Duration
	}{
		{"ping/" + lossyHost, "unavailable", pingInterval},
		{"ping/" + unroutedHost, "unavailable", pingInterval},
		{"if/192.0.2.1/near", "unavailable", pollInterval + agentCache},
		{"if/192.0.2.1/far", "idle", pollInterval + agentCache},
	} {
		spans := slices.DeleteFunc(report.of(c.conn), func(span stretch) bool { return span.State != c.state })
		startError, endError := spans[0].Start.Sub(cut), spans[len(spans)-1].End.Sub(mended)
		t.Logf("%s: of a cut of %v, the start is off by %v and the end by %v", c.conn, mended.Sub(cut), startError, endError)
		if max(startError.Abs(), endError.Abs(), (endError-startError).Abs()) > c.within {
			t.Errorf("%s: want the start, the end and the length right within %v", c.conn, c.within)
		}
	}
	for _, span := range report.of("ping/" + lossyHost) {
		if span.State == "unavailable" && !span.Start.Equal(span.Start.Truncate(pingInterval)) {
			t.Errorf("a lost round is stamped %v, which is not its start", span.Start)
		}
	}
	if len(report.Warnings) > 0 {
		t.Errorf("got the warnings %v", report.Warnings)
	}
	s.awaitSeries(`availd_records_total{outcome="invalid",partition="main"} 0`)
	log.await(t, `ping: nowhere\.invalid: `)
	logWithoutPing.await(t, `ping: .*not found`)
}

// awaitStates returns the daemon's report once each connection has gone through just the wanted states.
func awaitStates(s *server, want map[string]string) (report spanReport) {
	s.Helper()
	eventually(s, func() error {
		_, body := s.get("/api/v1/report?spans=true")
		report = unmarshal[spanReport](s, body)
		for conn, states := range want {
			if got := report.statesOf(conn); got != states {
				return fmt.Errorf("%s: got %q, want %q\n%s", conn, got, states, &s.log)
			}
		}
		return nil
	})
	return report
}

// pingFile writes the shipped ping.conf with other hosts.
func pingFile(v *vault, name string, hosts ...string) (path string) {
	shipped := readFile(v, shippedTelegraf+"ping.conf")
	return v.put(name, strings.Replace(shipped, "192.0.2.1", strings.Join(hosts, `", "`), 1))
}

// startTelegraf runs the given files and the shipped output with a collector's login, and returns Telegraf's log.
func startTelegraf(t *testing.T, searchPath string, files ...string) *output {
	cmd := exec.CommandContext(t.Context(), os.Getenv("AVAILD_TELEGRAF"), "--config", shippedTelegraf+"output.conf")
	for _, file := range files {
		cmd.Args = append(cmd.Args, "--config", file)
	}
	cmd.Env = []string{"PATH=" + searchPath, "AVAILD_NATS_USER=paris", "AVAILD_NATS_PASSWORD=" + password}
	log := runUntilTheEnd(t, cmd)
	log.await(t, `Connected to existing stream`)
	return log
}

// startSNMPAgent serves the device's real interfaces, and three made-up circuits: active, inactive and invalid.
func startSNMPAgent(v *vault, device namespace) {
	config := "agentaddress udp:192.0.2.1:161\nrocommunity public\ndontLogTCPWrappersConnects yes\n"
	for dlci, state := range map[int]int{102: 2, 103: 3, 104: 1} {
		for column, value := range []int{4, dlci, state} {
			config += fmt.Sprintf("override .1.3.6.1.2.1.10.32.2.1.%d.4.%d integer %d\n", column+1, dlci, value)
		}
	}
	cmd := device.command(v.T, "snmpd", "-f", "-Lo", "-C", "-c", v.put("agent.conf", config))
	cmd.Env = append(os.Environ(), "MIBS=", "SNMP_PERSISTENT_DIR="+v.dir)
	runUntilTheEnd(v.T, cmd).await(v, `NET-SNMP version`)
}
