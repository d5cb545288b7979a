package e2e

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/gosnmp/gosnmp"

	"github.com/availd/availd/internal/source/snmp/snmptest"
)

// awaitPoll returns just after the next poll of a device, when the one after that is furthest away.
func awaitPoll(s *server, device string) {
	series := fmt.Sprintf(`availd_source_tries_total{kind="snmp",name=%q}`, device)
	before := s.metric(series)
	eventually(s, func() error {
		if s.metric(series) == before {
			return fmt.Errorf("%s stays at %v", series, before)
		}
		return nil
	})
}

// checkOutage requires that a connection's first outage has the given ends, to within a second and the agent's own delay.
func checkOutage(t *testing.T, report spanReport, conn string, start, end time.Time, delay time.Duration) {
	t.Helper()
	spans := report.of(conn)
	outage := spans[slices.IndexFunc(spans, func(span stretch) bool { return span.State == "unavailable" })]
	startError, endError := outage.Start.Sub(start.Truncate(time.Second)), outage.End.Sub(end.Truncate(time.Second))
	t.Logf("%s: the start is off by %v, and the end by %v", conn, startError, endError)
	if min(startError, endError) < -time.Second || max(startError, endError) > time.Second+delay {
		t.Errorf("%s: got %+v, want an outage from %v to %v", conn, outage, start, end)
	}
}

// TestSNMPAgainstARealAgent starts itself again in a network namespace, whose interfaces and ports are its own.
func TestSNMPAgainstARealAgent(t *testing.T) {
	const insideVariable = "AVAILD_TEST_SNMP_NAMESPACE"
	if os.Getenv(insideVariable) != "" {
		watchLinksWithSNMP(t)
		return
	}
	need(t, "snmpd")
	needNamespaces(t)
	t.Parallel()
	dependOnSources(t)
	inner := newNamespace(t, "snmp").command(t, must(os.Executable()), "-test.v", "-test.run=^"+t.Name()+"$")
	inner.Env = append(os.Environ(), insideVariable+"=1")
	out, err := inner.CombinedOutput()
	t.Logf("%s", out)
	check(t, err)
}

const agentConfig = `agentaddress udp:127.0.0.1:161,udp6:[::1]:161
dontLogTCPWrappersConnects yes
rocommunity ` + snmptest.Community + `
createUser ops SHA-256 auth-s3cret AES privacy-s3cret
rouser ops priv
`

const realDevices = `traps: {listen: "[::1]:1162"}
snmp:
  - {name: v2, target: 127.0.0.1, community_file: community, every: 7s, exclude: lo}
  - &v3 {name: v3, target: "::1", every: 10m, include: near,
     user: ops, auth: sha256, auth_password_file: auth, privacy: aes, privacy_password_file: privacy}
  - {<<: *v3, name: wrong-auth, target: 127.0.0.1, auth_password_file: privacy}
  - {<<: *v3, name: wrong-privacy, target: 127.0.0.1, privacy_password_file: auth}
`

func watchLinksWithSNMP(t *testing.T) {
	const device = namespace("")
	device.ip(t, "link add near type veth peer name far", "link set near up", "link set far up")
	device.awaitLink(t, "near")
	device.awaitLink(t, "far")
	v := newVault(t)
	agent := device.command(t, "snmpd", "-f", "-Lo", "-C", "-c", v.put("agent.conf", agentConfig))
	agent.Env = append(os.Environ(), "MIBS=", "SNMP_PERSISTENT_DIR="+v.dir)
	runUntilTheEnd(t, agent).await(t, `NET-SNMP version`)

	v.put("community", snmptest.Community)
	v.put("auth", "auth-s3cret")
	v.put("privacy", "privacy-s3cret")
	s := serve(t, t.TempDir(), "--config", v.put("availd.yaml", realDevices))
	awaitStates(s, map[string]string{"v2/near": "available", "v2/far": "available", "v3/near": "available"})

	// The device that is polled every ten minutes learns of each change only through a trap.
	trap := func() {
		client := &gosnmp.GoSNMP{Target: "::1", Port: 1162, Version: gosnmp.Version2c, Community: "any", Timeout: time.Second}
		check(t, client.Connect())
		linkDown := gosnmp.SnmpPDU{Name: ".1.3.6.1.6.3.1.1.4.1.0", Type: gosnmp.ObjectIdentifier, Value: ".1.3.6.1.6.3.1.1.5.3"}
		must(client.SendTrap(gosnmp.SnmpTrap{Variables: []gosnmp.SnmpPDU{linkDown}}))
		check(t, client.Close())
	}
	device.ip(t, "link set far down")
	cut := time.Now()
	awaitStates(s, map[string]string{"v2/near": "available unavailable"})
	trap()
	awaitPoll(s, "v2")
	device.ip(t, "link set far up")
	mended := time.Now()
	const outage = "available unavailable available"
	awaitStates(s, map[string]string{"v2/near": outage, "v2/far": "available idle available"})
	trap()
	report := awaitStates(s, map[string]string{"v3/near": outage, "v2/lo": "", "v3/far": "", "wrong-auth/near": "", "wrong-privacy/near": ""})

	const agentDelay = 4 * time.Second // the kernel may take one second to tell of a link, and snmpd three to look
	checkOutage(t, report, "v2/near", cut, mended, agentDelay)
	checkOutage(t, report, "v3/near", cut, mended, agentDelay)
	s.log.await(t, `wrong-auth.*check the user, the protocols and the passwords`)
	s.log.await(t, `wrong-privacy.*check the privacy protocol`)
	_, page := s.get("/")
	if len(report.Warnings) > 0 || strings.Contains(s.log.String()+page, "s3cret") {
		t.Errorf("got the warnings %v, or a secret in the page or the log:\n%s", report.Warnings, &s.log)
	}
}

// startSimulator serves the walks in testdata, and returns a client that can change them.
func startSimulator(t *testing.T) *gosnmp.GoSNMP {
	need(t, "snmpsimd")
	// The simulator refuses to stay root, so it needs a directory that anyone can use.
	dir := must(os.MkdirTemp("", "availd-snmpsim-")) //nolint:usetesting // the test's own directory is closed to other users
	t.Cleanup(func() { check(t, os.RemoveAll(dir)) })
	check(t, os.Chmod(dir, 0o777))
	check(t, os.CopyFS(filepath.Join(dir, "walks"), os.DirFS("testdata/snmpsim")))

	free := must(new(net.ListenConfig).ListenPacket(t.Context(), "udp", "127.0.0.1:0"))
	address := free.LocalAddr().(*net.UDPAddr).AddrPort()
	check(t, free.Close())
	cmd := exec.CommandContext(t.Context(), "snmpsimd", "--data-dir="+dir+"/walks", "--cache-dir="+dir+"/cache", "--agent-udpv4-endpoint="+address.String(),
		"--v3-user=ops", "--v3-auth-key=auth-s3cret", "--v3-auth-proto=SHA")
	if os.Geteuid() == 0 {
		cmd.Args = append(cmd.Args, "--process-user=nobody", "--process-group=nogroup")
	}
	runUntilTheEnd(t, cmd).await(t, `Listening at UDP`)

	client := &gosnmp.GoSNMP{Target: "127.0.0.1", Port: address.Port(), Version: gosnmp.Version2c, Community: "circuits", Timeout: 20 * time.Second}
	check(t, client.Connect())
	t.Cleanup(func() { check(t, client.Close()) })
	return client
}

func TestSNMPCircuitsInASimulator(t *testing.T) {
	t.Parallel()
	simulator := startSimulator(t)
	const frCircuit, atmVcl = ".1.3.6.1.2.1.10.32.2.1", ".1.3.6.1.2.1.37.1.7.1"
	change := func(frState, atmState int, stamps ...string) time.Time {
		uptime := must(simulator.Get([]string{".1.3.6.1.2.1.1.3.0"})).Variables[0].Value
		now := time.Now()
		values := []gosnmp.SnmpPDU{
			{Name: frCircuit + ".3.4.102", Type: gosnmp.Integer, Value: frState},
			{Name: atmVcl + ".4.9.0.32", Type: gosnmp.Integer, Value: atmState},
		}
		for _, stamp := range append(stamps, frCircuit+".11.4.102", atmVcl+".5.9.0.32") {
			values = append(values, gosnmp.SnmpPDU{Name: stamp, Type: gosnmp.TimeTicks, Value: uptime})
		}
		must(simulator.Set(values))
		return now
	}

	v := newVault(t)
	v.put("community", "circuits")
	v.put("auth", "auth-s3cret")
	s := serve(t, t.TempDir(), "--config", v.put("availd.yaml", fmt.Sprintf(`snmp:
  - {name: fr, target: "127.0.0.1:%d", every: 5s, tables: frame-relay, community_file: community}
  - {name: atm, target: "127.0.0.1:%[1]d", every: 5s, tables: atm, user: ops, auth: sha, auth_password_file: auth, context: circuits}
`, simulator.Port)))
	awaitStates(s, map[string]string{"fr/Se0/0/102": "available", "atm/ATM1/0/0.32": "available"})

	cut := change(3, 2)
	awaitStates(s, map[string]string{"fr/Se0/0/102": "available unavailable", "atm/ATM1/0/0.32": "available unavailable"})
	mended := change(2, 1, frCircuit+".11.4.105")
	report := awaitStates(s, map[string]string{
		"fr/Se0/0/102": "available unavailable available", "fr/Se0/0/103": "unavailable", "fr/Se0/0/104": "unobserved", "fr/Se0/0": "",
		"atm/ATM1/0/0.32": "available unavailable available", "atm/ATM1/0/0.33": "idle", "atm/ATM1/0/8.35": "unavailable", "atm/ATM1/0/8.36": "unobserved",
	})
	checkOutage(t, report, "fr/Se0/0/102", cut, mended, 0)
	checkOutage(t, report, "atm/ATM1/0/0.32", cut, mended, 0)
	warnings := fmt.Sprint(report.Warnings)
	if len(report.Warnings) != 1 || !strings.Contains(warnings, "code:unjudged") || !strings.Contains(warnings, "fr/Se0/0/105") {
		t.Errorf("got the warnings %s, want one for the circuit that flapped", warnings)
	}
}

func TestSNMPLeavesUnobservedWhatTheDaemonMissed(t *testing.T) {
	t.Parallel()
	agent := snmptest.New()
	agent.SetPort(1, "stays", 1)
	agent.SetPort(2, "goes", 1)
	port := must(agent.Listen(t.Context(), "127.0.0.1"))
	v, dir := newVault(t), t.TempDir()
	v.put("community", snmptest.Community)
	config := v.put("availd.yaml", fmt.Sprintf(`snmp: [{name: e, target: "127.0.0.1:%d", every: 1s, timeout: 500ms, community_file: community}]`, port))
	s := serve(t, dir, "--config", config)
	story := "available"
	awaitStates(s, map[string]string{"e/stays": story})

	const absence = 5 * time.Second
	for _, fault := range []func(){
		func() {
			check(t, s.cmd.Process.Signal(syscall.SIGSTOP))
			time.Sleep(absence)
			check(t, s.cmd.Process.Signal(syscall.SIGCONT))
		},
		func() {
			s.kill()
			agent.Set(snmptest.IfEntry+".8.2", gosnmp.Integer, nil)
			time.Sleep(absence)
			s = serve(t, dir, "--config", config)
		},
		func() {
			agent.Spoil(func(_, _ *gosnmp.SnmpPacket) bool { return false })
			time.Sleep(absence)
			agent.Spoil(nil)
		},
	} {
		fault()
		story += " unobserved available"
		report := awaitStates(s, map[string]string{"e/stays": story})
		if len(report.Warnings) > 0 {
			t.Errorf("got the warnings %v", report.Warnings)
		}
	}
	s.awaitSeries(`availd_source_connections{kind="snmp",name="e"} 1`)
	eventually(t, func() error {
		_, page := s.get("/metrics")
		if strings.Contains(page, "e/goes") || !strings.Contains(page, "e/stays") {
			return fmt.Errorf("the port that went while the daemon was down is not the only one retired:\n%s", page)
		}
		return nil
	})
}
