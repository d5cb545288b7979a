package e2e

import (
	"fmt"
	"net"
	"os"
	"strings"
	"syscall"
	"testing"
	"time"
)

func (s *server) reload(path, text string) {
	s.Helper()
	before := strings.Count(s.log.String(), "reload")
	check(s, os.WriteFile(path, []byte(text), 0o600))
	check(s, s.cmd.Process.Signal(syscall.SIGHUP))
	eventually(s, func() error {
		if strings.Count(s.log.String(), "reload") == before {
			return fmt.Errorf("no reload in:\n%s", &s.log)
		}
		return nil
	})
}

func TestMaintenanceRestatesThePastAndLeavesTheCounters(t *testing.T) {
	t.Parallel()
	config := writeConfig(t, "")
	s := serve(t, t.TempDir(), "--config", config, quickTicks, quickCheckpoints)
	s.publish(flapping("a", 0, 100))
	const (
		ratio   = `availd_availability_ratio{connection="a",period="total",perspective="network"} `
		counter = `availd_unavailable_seconds_total{connection="a",perspective="network"} 1000`
	)
	s.awaitSeries(ratio + "0.5")
	s.awaitCheckpoint() // so that the past comes from the ledger

	s.reload(config, fmt.Sprintf("maintenance: [{match: a, start: %d, end: %d}]", epoch, epoch+1990))
	_, page := s.get("/metrics")
	requireLines(t, page, ratio+"1", counter, `availd_group_availability_ratio{group="all",period="total",perspective="network"} 1`)
	s.await("/api/v1/report?match=a", `"excluded_seconds": 1990, "outages": 0,`)

	s.reload(config, "maintenance: [{match: a}]")
	s.log.await(t, `reload failed; keeping the old configuration.*availd.yaml:1: maintenance\[0\]: needs either start and end`)
	requireLines(t, s.awaitSeries("availd_config_last_reload_successful 0"), ratio+"1")

	s.reload(config, "{}")
	_, page = s.get("/metrics")
	requireLines(t, page, ratio+"0.5", counter, "availd_config_last_reload_successful 1")
}

// awaitCheckpoint waits until the ledger holds all that has been acknowledged.
func (s *server) awaitCheckpoint() {
	now := float64(time.Now().UnixMilli()) / 1000
	eventually(s, func() error {
		if stamp := s.metric(`availd_checkpoint_timestamp_seconds{partition="main"}`); stamp <= now {
			return fmt.Errorf("the checkpoint is at %f", stamp)
		}
		return nil
	})
}

func TestAReloadedProfileAppliesFromThenOn(t *testing.T) {
	t.Parallel()
	const lossy, lenient = `"sent":1000,"lost":5`, "profiles: {default: {clr: 1%}}"
	dir, config := t.TempDir(), writeConfig(t, "")
	s := serve(t, dir, "--config", config)
	s.publish(seconds("a", 0, 20, lossy))
	s.reload(config, lenient)
	s.publish(seconds("a", 20, 50, lossy))

	const want = `"start": "2026-03-01T00:00:00Z", "end": "2026-03-01T00:00:20Z", "seconds": 20, "state": "unavailable".*"clr=1/1024 .*\n` +
		`.*"seconds": 30, "state": "available".*"clr=1/100 `
	s.await("/api/v1/report?spans=true", want)
	s.await("/api/v1/report", "until 2026-03-01T00:00:20Z it was judged by an earlier profile")
	s.kill()
	s = serve(t, dir, "--config", config)
	s.await("/api/v1/report?spans=true", want)

	// Trying a configuration on the log changes nothing there.
	for tried, want := range map[string]string{"": "0", lenient: "50"} {
		out := availd(t, "", "replay", "--nats-url", s.nats, "--config", writeConfig(t, tried), "--output", "json")
		if got := string(unmarshal[figures](t, out).Rows[0]["available_seconds"]); got != want {
			t.Errorf("under %q: %s s available, want %s", tried, got, want)
		}
	}
	s.await("/api/v1/report?spans=true", want)
}

func TestAnInventoryOfNamesGoesThroughTheLog(t *testing.T) {
	t.Parallel()
	var config strings.Builder
	config.WriteString("connections:\n")
	for i := range 12_000 {
		fmt.Fprintf(&config, "- {match: vc-%06d, group: emea, labels: {customer: customer-number-%d}}\n", i, i)
	}
	s := serve(t, t.TempDir(), "--config", writeConfig(t, config.String()))
	s.publish(seconds("vc-011999", 0, 1, good))
	s.awaitSeries(`availd_connection_info{connection="vc-011999",customer="customer-number-11999",group="emea",method="i357"} 1`)
}

func TestGaugesHonourPeriodsExclusionsAndObjectives(t *testing.T) {
	t.Parallel()
	// The zone is one in which it is about noon, so that the day does not turn during the test.
	now := time.Now().Unix()
	zone := fmt.Sprintf("Etc/GMT%+d", time.Now().UTC().Hour()-12)
	s := serve(t, t.TempDir(), "--method", "x147-status", "--config", writeConfig(t, fmt.Sprintf(`
timezone: %s
metrics: {periods: [day, total]}
connections:
  - {match: [a, both], group: g, objective: {availability: 95%%, mtbo: 1h}}
maintenance:
  - {match: [b, both], start: %d, end: %d}
paths:
  both: {series: [a, b]}
`, zone, now-200, now+3600)))

	status := func(conn string, ago int64, event string) string {
		return fmt.Sprintf(`{"conn":%q,"ts":%d,"event":%q}`+"\n", conn, now-ago, event)
	}
	s.publish(status("a", 3*86400, "inactive") + status("a", 3*86400-1000, "inactive") + status("a", 3*86400-1000, "retire") +
		status("a", 1000, "active") + status("a", 500, "inactive") + status("a", 400, "active") + status("a", 1, "active") +
		status("b", 1000, "active") + status("b", 100, "inactive") + status("b", 1, "inactive"))

	page := s.awaitSeries(`availd_unavailable_seconds_total{connection="b",perspective="network"} 100`)
	requireLines(t, page,
		`availd_availability_ratio{connection="a",period="day",perspective="network"} 0.9`,
		`availd_mtbo_seconds{connection="a",period="day",perspective="network"} 900`,
		`availd_mtbo_seconds{connection="a",period="total",perspective="network"} 450`,
		`availd_group_availability_ratio{group="g",period="day",perspective="network"} 0.9`,
		`availd_objective_availability_ratio{connection="a"} 0.95`,
		`availd_objective_mtbo_seconds{connection="a"} 3600`,
		`availd_objective_met{connection="a",period="day",perspective="network"} 0`,
		`availd_budget_left_seconds{connection="a",period="day",perspective="network"} -50`,
		`availd_excluded{connection="a"} 0`,
		`availd_excluded{connection="b"} 1`,
		`availd_unavailable{connection="b"} 1`,
		`availd_availability_ratio{connection="b",period="day",perspective="network"} 1`,
		`availd_path_availability_ratio{path="both",period="day",perspective="network"} 0.875`,
		`availd_path_budget_left_seconds{path="both",period="day",perspective="network"} -60`,
		`availd_path_unavailable{path="both"} 1`,
		`availd_path_excluded{path="both"} 1`,
		`no period="month"`, `no availd_objective_met{connection="b"`,
	)
	t.Run("promtool", func(t *testing.T) { requirePromtool(t, page) })
}

func TestReportAndReplayPrintTheSame(t *testing.T) {
	t.Parallel()
	config := writeConfig(t, "timezone: Asia/Kolkata\nconnections: [{match: '*', objective: x137-national-a}]\npaths: {p: {parallel: [\"=1+1\", \"'; --\"]}}")
	records := flapping("=1+1", 0, 100) + flapping("'; --", 50, 150) + flapping("nul\x00", 0, 100)
	s := serve(t, t.TempDir(), "--config", config, quickTicks, quickCheckpoints)
	records += retireAll(t, records) // A retired member leaves its path, so both must have the retires.
	s.publish(records)
	s.awaitCheckpoint()

	for _, query := range []string{
		"--by 15m --output csv", "--period 2026-03 --output json", "--from 1772323505 --to 1772324805 --spans", "--match p", "--period last-year",
	} {
		args := strings.Fields(query)
		got := availd(t, "", append([]string{"report", "--server", s.http}, args...)...)
		if want := availd(t, records, append([]string{"replay", "--config", config, "-"}, args...)...); got != want {
			t.Errorf("%s: report:\n%.2000s\nreplay:\n%.2000s", query, got, want)
		}
	}

	for query, want := range map[string]string{
		"--by fortnight":                             `unknown period "fortnight"`,
		"--period next-month":                        `unknown period "next-month"`,
		"--from 2026-03-02 --to 2026-03-01":          "is not after from",
		"--from 1980-01-01 --to 4000-01-01 --by 15m": "more than 100000 periods",
	} {
		if out := fails(t, 2, append([]string{"report", "--server", s.http}, strings.Fields(query)...)...); !strings.Contains(out, want) {
			t.Errorf("%s: %s", query, out)
		}
	}
	s.stop()
	if out := fails(t, 1, "report", "--server", s.http); !strings.Contains(out, "cannot reach availd") {
		t.Error(out)
	}
}

func TestASlowReaderHoldsNothingUp(t *testing.T) {
	t.Parallel()
	s := serve(t, t.TempDir(), quickTicks, quickCheckpoints)
	s.publish(flapping("a", 0, 100))
	s.awaitCheckpoint()

	// Far more than the sockets hold, and only its first byte is ever read.
	conn, err := new(net.Dialer).DialContext(t.Context(), "tcp", strings.TrimPrefix(s.http, "http://"))
	check(t, err)
	defer func() { check(t, conn.Close()) }()
	fmt.Fprint(conn, "GET /api/v1/report?from=2025-01-01&to=2027-01-01&by=15m HTTP/1.1\r\nHost: x\r\n\r\n")
	_, err = conn.Read(make([]byte, 1))
	check(t, err)

	s.publish(flapping("a", 100, 200))
	s.awaitSeries(`availd_outages_total{connection="a",perspective="network"} 200`)
	s.awaitCheckpoint()
}

func TestAnExchangeHasItsInaccessibilityInReportsAndMetrics(t *testing.T) {
	t.Parallel()
	// Maintenance takes 10 s of a partial fault, whose share changes every second so that it fills rows of the ledger.
	config := writeConfig(t, fmt.Sprintf("profiles: {default: {method: e550}}\nmaintenance: [{start: %d, end: %d}]", epoch+5, epoch+15))
	var records strings.Builder
	for second := range 210 {
		records.WriteString(seconds("x", second, second+1, fmt.Sprint(`"setups":4,"setup_failures":`, 1+second%2*2)))
	}
	records.WriteString(seconds("x", 210, 260, `"setups":4,"setup_failures":4`) + seconds("x", 260, 410, `"setups":4`))
	dir := t.TempDir()
	s := serve(t, dir, "--config", config)
	s.publish(records.String())
	s.stop()

	s = serve(t, dir, "--config", config)
	page := s.awaitSeries(`availd_inaccessibility_ratio{connection="x",fault="total",period="total"} 0.125`)
	requireLines(t, page, `availd_inaccessibility_ratio{connection="x",fault="partial",period="total"} 0.25`, `availd_partial_seconds_total{connection="x"} 105`)
	s.await("/api/v1/report", `"partial_seconds": 100, "inaccessibility": 0.375, "total_hours_per_year": 1095, "partial_hours_per_year": 2190, "total_objective_met": false`)
	s.await("/api/v1/report?output=text", `1095.00, MISSED +2190.00, MISSED`)
	t.Run("promtool", func(t *testing.T) { requirePromtool(t, page) })
}
