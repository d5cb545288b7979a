package e2e

import (
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"
)

func writeConfig(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "availd.yaml")
	check(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func requireLines(t *testing.T, page string, lines ...string) {
	t.Helper()
	for _, line := range lines {
		if absent, ok := strings.CutPrefix(line, "no "); ok && strings.Contains(page, absent) {
			t.Errorf("%s is on the page", absent)
		} else if !ok && !slices.Contains(strings.Split(page, "\n"), line) {
			t.Errorf("%s is not on the page:\n%s", line, grep(page, "^availd"))
		}
	}
}

func grep(text, pattern string) string {
	return strings.Join(regexp.MustCompile("(?m)"+pattern+".*").FindAllString(text, -1), "\n")
}

func TestTheDemoShowsAnOutageSoon(t *testing.T) {
	t.Parallel()
	s := launch(t, "demo", "--nats-listen", "127.0.0.1:0")
	s.log.await(t, `"connection unavailable".*"sim-atm-001"`)
	s.awaitSeries(`availd_unavailable{connection="sim-atm-001"} 1`)

	type connections struct{ Connections []struct{ Since time.Time } }
	_, body := s.get("/api/v1/connections?match=sim-atm-001")
	if since := unmarshal[connections](t, body).Connections[0].Since; time.Since(since) > 30*time.Second {
		t.Errorf("the outage began at %s", since)
	}
	s.awaitSeries(`availd_outages_total{connection="sim-atm-001",perspective="network"} 25`)
}

func TestMetrics(t *testing.T) {
	t.Parallel()
	s := serve(t, t.TempDir(), "--config", writeConfig(t, `connections: [{match: "vc-*", group: emea, labels: {customer: "a\"b"}}]`))
	s.publish(seconds("vc-down", 0, 30, good) + seconds("vc-down", 30, 40, bad) + seconds("vc-up", 0, 20, good) +
		seconds("undecided", 0, 3, bad) + seconds("gone", 0, 10, good) + seconds("gone", 9, 10, `"event":"retire"`))

	s.awaitSeries(`availd_unavailable{connection="vc-down"} 1`)
	requireLines(t, s.awaitSeries(`availd_available_seconds_total{connection="vc-up",perspective="network"} 20`),
		`availd_availability_ratio{connection="vc-down",period="total",perspective="network"} 0.75`,
		`availd_mtbo_seconds{connection="vc-down",period="total",perspective="service"} 30`,
		`availd_mtbo_seconds{connection="vc-up",period="total",perspective="network"} +Inf`,
		`availd_unavailable_seconds_total{connection="vc-down",perspective="network"} 10`,
		`availd_last_observed_timestamp_seconds{connection="vc-down"} 1.772323239e+09`,
		`availd_connection_info{connection="vc-up",customer="a\"b",group="emea",method="i357"} 1`,
		`availd_group_mtbo_seconds{group="emea",period="total",perspective="network"} 50`,
		`availd_group_mtbo_seconds{group="all",period="total",perspective="network"} 60`,
		`availd_group_connections{group="all"} 3`,
		`availd_records_total{outcome="accepted",partition="main"} 74`,
		`availd_unavailable{connection="undecided"} 0`,
		`availd_outages_total{connection="undecided",perspective="network"} 0`,
		`no availd_availability_ratio{connection="undecided"`,
		`no connection="gone"`,
	)
	_, summary := s.get("/metrics?detail=summary")
	requireLines(t, summary, `availd_unavailable{connection="vc-down"} 1`, `availd_group_unavailable_connections{group="emea"} 1`, `no "vc-up"`)

	s.publish(seconds("vc-down", 40, 60, good))
	s.log.await(t, `"connection unavailable".*"conn":"vc-down","at":"2026-03-01T00:00:30Z","declared_at":"2026-03-01T00:00:40Z","cause":"cell_loss"`)
	s.log.await(t, `"connection available".*"conn":"vc-down","at":"2026-03-01T00:00:40Z"`)
}

const hostileName = "a\"b\\c\nd\x1b[2J\u009b{e=1}"

func TestPromtoolAcceptsThePage(t *testing.T) {
	t.Parallel()
	s := serve(t, t.TempDir(), "--config", writeConfig(t, `connections: [{match: "a*", group: g, labels: {site: x}}]`))
	s.publish(seconds(hostileName, 0, 20, bad) + seconds("plain", 0, 20, good))
	requirePromtool(t, s.await("/metrics", `^availd_unavailable\{connection="a\\"b\\\\c\\nd.*\} 1$`))
}

func requirePromtool(t *testing.T, page string) {
	need(t, "promtool")
	promtool := exec.CommandContext(t.Context(), "promtool", "check", "metrics")
	promtool.Stdin = strings.NewReader(page)
	if out, err := promtool.CombinedOutput(); err != nil {
		t.Errorf("%v\n%s", err, out)
	}
}

func TestBadRecordsCostOnlyThemselves(t *testing.T) {
	t.Parallel()
	s := serve(t, t.TempDir())
	message := "not JSON\n" + seconds(hostileName, 0, 15, bad) + seconds(hostileName, 14, 15, good) +
		fmt.Sprintf(`{"conn":"early","ts":%d,"cc":1}`+"\n", time.Now().Unix()+3600) +
		seconds(hostileName, 0, 1, good) + seconds("x", 0, 1, `"event":"active"`)
	js := jetStream(t, s.nats)
	_, err := js.Publish(t.Context(), "availd.in.main.paris.1", []byte(message))
	check(t, err)

	requireLines(t, s.awaitSeries(`availd_records_total{outcome="accepted",partition="main"} 15`),
		`availd_records_total{outcome="invalid",partition="main"} 2`, `availd_records_total{outcome="duplicate",partition="main"} 1`,
		`availd_records_total{outcome="late",partition="main"} 1`, `availd_records_total{outcome="ignored",partition="main"} 1`,
		`no connection="early"`, `no connection="x"`)
	type rejects struct {
		Rejects []struct {
			Source, Reason string
			Line           int
		}
	}
	_, body := s.get("/api/v1/rejects")
	if got := fmt.Sprint(unmarshal[rejects](t, body)); !regexp.MustCompile(`paris.1 ts is in the future.* 18}.*set seq 17}.*not a JSON object.* 1}`).MatchString(got) {
		t.Errorf("got %s", got)
	}

	_, err = js.Publish(t.Context(), "availd.in.main.x", []byte(strings.Repeat("junk\n", 250)))
	check(t, err)
	if got := unmarshal[rejects](t, s.await("/api/v1/rejects", `"line": 250`)).Rejects; len(got) != 100 || got[99].Line != 151 {
		t.Errorf("got %v", got)
	}

	s.log.await(t, "connection unavailable")
	_, table := s.get("/api/v1/report?output=text")
	if text := s.log.String() + table; strings.ContainsAny(text, "\x1b\u009b") || strings.Contains(text, "\nd") {
		t.Errorf("a name got through in %q", text)
	}
}

func TestAStormIsSampledInTheLog(t *testing.T) {
	t.Parallel()
	s := serve(t, t.TempDir(), "--method", "x147-loopback")
	var storm strings.Builder
	for i := range 2000 {
		storm.WriteString(seconds(fmt.Sprint("vc-", i), 0, 1, `"event":"loopback","ok":false`))
	}
	s.publish(storm.String() + fmt.Sprintf(`{"ts":%d,"event":"heartbeat"}`, epoch))
	s.await("/metrics?detail=summary", `^availd_group_unavailable_connections\{group="all"\} 2000$`)
	s.stop()
	if n := strings.Count(s.log.String(), "connection unavailable"); n < 100 || n > 300 {
		t.Errorf("%d lines", n)
	}
}

func TestQueries(t *testing.T) {
	t.Parallel()
	s := serve(t, t.TempDir())
	for _, name := range []string{"e", "b", "d", "a", "c", "f"} {
		s.publish(seconds(name, 0, 1, good))
	}
	s.awaitSeries(`availd_group_connections{group="all"} 6`)

	type page struct {
		Connections []struct{ Name, State string }
		Next        string
	}
	for query, want := range map[string]string{
		"limit=2": "{[{a available} {b available}] b}", "limit=2&after=d": "{[{e available} {f available}] }", "match=z*": "{[] }",
	} {
		if _, body := s.get("/api/v1/connections?" + query); fmt.Sprint(unmarshal[page](t, body)) != want {
			t.Errorf("%s: got %s", query, body)
		}
	}
	for path, want := range map[string]string{
		"/api/v1/report?from=2026-03-02&to=2026-03-01": "is not after from",
		"/api/v1/report?from=yesterday":                "neither Unix time nor RFC 3339",
		"/api/v1/report?form=2026-03-01":               "unknown parameter",
		"/api/v1/connections?limit=0":                  "is not from 1 to",
		"/metrics?detail=some":                         "neither full nor summary",
	} {
		if status, body := s.get(path); status != http.StatusBadRequest || !strings.Contains(body, want) {
			t.Errorf("%s: got %d %s", path, status, body)
		}
	}
	if status, _ := s.get("/-/healthy"); status != http.StatusOK {
		t.Errorf("healthy: %d", status)
	}
}

func TestWhatIsInUseIsAOneLineError(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	s := serve(t, dir)
	for want, args := range map[string][]string{
		"in use by another availd":                   {"--data-dir", dir},
		"in use; choose another address with --http": {"--http-listen", strings.TrimPrefix(s.http, "http://")},
		"in use; choose another address with --nats": {"--nats-listen", strings.TrimPrefix(s.nats, "nats://")},
	} {
		free := []string{"serve", "--data-dir", t.TempDir(), "--http-listen", "127.0.0.1:0", "--nats-listen", "127.0.0.1:0"}
		if out := fails(t, 1, append(free, args...)...); strings.Count(out, "\n") != 1 || !strings.Contains(out, want) {
			t.Errorf("%v: %s", args, out)
		}
	}
}
