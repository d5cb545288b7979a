package e2e

import (
	"crypto/rand"
	"crypto/tls"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	natsserver "github.com/nats-io/nats-server/v2/server"
)

func TestAnEmptyFileAtAReloadDropsNoContract(t *testing.T) {
	t.Parallel()
	config := writeConfig(t, "")
	s := serve(t, t.TempDir(), "--config", config)
	s.publish(flapping("a", 0, 10))
	s.reload(config, "")
	s.awaitSeries("availd_config_last_reload_successful 1")

	const excluded = `"excluded_seconds": 100,`
	s.reload(config, fmt.Sprintf("maintenance: [{match: a, start: %d, end: %d}]", epoch, epoch+100))
	s.await("/api/v1/report?match=a", excluded)
	for i, truncated := range []string{"", "\n", "# The contracts of 2026\n---\n"} {
		s.reload(config, truncated)
		if refusals := strings.Count(s.log.String(), "the file is empty"); refusals != i+1 {
			t.Fatalf("%q was not refused:\n%s", truncated, &s.log)
		}
	}
	s.awaitSeries("availd_config_last_reload_successful 0")
	s.await("/api/v1/report?match=a", excluded)
}

// secret is short, since parsers quote only the start of a long value.
const secret = "hunter2"

func TestCheckRepeatsNoMisplacedSecret(t *testing.T) {
	t.Parallel()
	v := newVault(t)
	requireDiscretion := func(config, want string) {
		t.Helper()
		out := fails(t, 1, "check", v.put("availd.yaml", config))
		if !strings.Contains(out, want) || strings.Contains(out, secret) {
			t.Errorf("got %s, want %s", out, want)
		}
	}
	for web, want := range map[string]string{
		"\nbasic_auth_users: SECRET":                      "web.yml: line 2: a key or a value is misspelt",
		"SECRET: alice":                                   "line 1: a key or a value is misspelt",
		"basic_auth_users: {alice: *SECRET}":              "out of place",
		"basic_auth_users: {alice: SECRET}":               "is not a bcrypt hash",
		"tls_server_config: {cert: a, key_file: SECRET}":  "the file that key_file names: no such file",
		"tls_server_config: {min_version: SECRET}":        "unknown TLS version",
		"http_server_config: {headers: {SECRET: SECRET}}": "a header under",
	} {
		v.put("web.yml", strings.ReplaceAll(web, "SECRET", secret))
		requireDiscretion("http: {web_config_file: web.yml}", want)
	}
	for config, want := range map[string]string{
		"http: {web_config_file: missing.yaml}":                   "missing.yaml: no such file",
		"nats: {url: 'nats://a', user: a, password_file: SECRET}": "no such file",
		"nats: {users: [{name: a, password_env: SECRET}]}":        `the password of "a" is empty`,
		"nats: {users: [{name: a, password: *SECRET}]}":           "availd.yaml:1: not YAML",
		"nats: {listen: 'nats://a:SECRET@127.0.0.1:4222'}":        "is not an address to listen on",
	} {
		requireDiscretion(strings.ReplaceAll(config, "SECRET", secret), want)
	}
}

func TestARunningDaemonLogsNoMisplacedWebPassword(t *testing.T) {
	t.Parallel()
	v := newVault(t)
	for _, sound := range []string{"{}", "tls_server_config: {cert_file: cert.pem, key_file: key.pem}"} {
		s := launch(t, "serve", "--data-dir", t.TempDir(), "--nats-listen", "127.0.0.1:0", "--web-config-file", v.put("web.yml", sound))
		client := http.Client{Transport: &http.Transport{TLSClientConfig: &tls.Config{InsecureSkipVerify: true}, DisableKeepAlives: true}}
		visit := func() error {
			resp, err := client.Do(must(http.NewRequestWithContext(t.Context(), http.MethodGet, s.http+"/-/healthy", nil)))
			if err != nil {
				return err
			}
			return resp.Body.Close()
		}
		check(t, visit())

		v.put("web.yml", "basic_auth_users: "+secret)
		_ = visit() // over TLS, it fails at the handshake
		s.log.await(t, "line 1: ")
		s.stop()
		if strings.Contains(s.log.String(), secret) {
			t.Errorf("the password is in the log:\n%s", &s.log)
		}
	}
}

func TestAStatementOfManyPeriodsKeepsToItsLimit(t *testing.T) {
	t.Parallel()
	s := serve(t, t.TempDir())
	s.publish(seconds("a", 0, 20, good) + seconds("a", 30*24*3600, 30*24*3600+20, good))
	s.await("/api/v1/report", `"available_seconds": 40,`)
	_, page := s.get("/statement?period=2026-03&by=15m")
	// The group's total in each perspective is never left out.
	const limit, totals = 2000, 2
	rows, groupRows := strings.Count(page, `<th scope="row">`), strings.Count(page, `<tr class="group">`)
	if rows > limit+totals || groupRows == 0 || !strings.Contains(page, "more lines are left out") {
		t.Errorf("%d rows, of which %d are the group's", rows, groupRows)
	}
}

func TestAReloadThatCannotFitTheServerStopsNoJudging(t *testing.T) {
	t.Parallel()
	outside := must(natsserver.NewServer(&natsserver.Options{
		Host: "127.0.0.1", Port: -1, JetStream: true, StoreDir: t.TempDir(), NoSigs: true, MaxPayload: 64 << 10,
	}))
	outside.Start()
	t.Cleanup(outside.WaitForShutdown)
	t.Cleanup(outside.Shutdown)
	if !outside.ReadyForConnections(time.Minute) {
		t.Fatal("the server does not start")
	}
	config := writeConfig(t, "")
	s := launch(t, "serve", "--data-dir", t.TempDir(), "--config", config, "--nats-url", outside.ClientURL())
	s.await("/-/ready", "^ready")

	names := make([]string, 6000)
	for i := range names {
		names[i] = rand.Text() // which does not compress
	}
	s.reload(config, "connections: [{match: ["+strings.Join(names, ", ")+"]}]")
	s.log.await(t, "reload failed; keeping the old configuration.*raise its max_payload")
	s.publish(seconds("a", 0, 20, good))
	s.await("/api/v1/report", `"available_seconds": 20,`)
}
