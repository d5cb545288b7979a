package e2e

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func status(conn string, second int, event string) string {
	return fmt.Sprintf(`{"conn":%q,"ts":%d,"event":%q}`+"\n", conn, epoch+second, event)
}

func TestAnImportFillsWhatIsUnobservedAndReplacesOnlyIfTold(t *testing.T) {
	t.Parallel()
	s := serve(t, t.TempDir())
	s.publish(oneOutage)
	before := s.await("/api/v1/report?name=a", networkRow+`"available_seconds": 170, "unavailable_seconds": 30,`)
	s.awaitSeries(`availd_events_pending{partition="main"} 0`)
	events := len(s.events())

	// The list's first outage disagrees with 20 s that were measured, and its second lies beyond them.
	list := filepath.Join(t.TempDir(), "a.csv")
	check(t, os.WriteFile(list, []byte("start,end\n2026-03-01T00:01:20Z,2026-03-01T00:02:00Z\n2026-03-01T00:05:00Z,2026-03-01T00:06:00Z\n"), 0o600))
	if e := amend(t, s.nats, "", "import", "--dry-run", list); e.Filled != 60 || e.Conflicting != 20 || len(s.entries()) != 0 {
		t.Errorf("the dry run gave %+v, and left %+v", e, s.entries())
	}
	filling := amend(t, s.nats, "", "import", "--reason", "the carrier's list", list)
	if filling.Filled != 60 || filling.Conflicting != 20 || filling.Replaced != 0 {
		t.Errorf("got %+v", filling)
	}
	requireIn(t, s.body("/api/v1/report?name=a"), `"available_seconds": 170, "unavailable_seconds": 90, "idle_seconds": 0, "unobserved_seconds": 100,`)
	requireIn(t, s.body("/api/v1/report?name=a&spans=true"), `"origin": "import `+filling.ID, `"origin": "measured"`)
	if retry := amend(t, s.nats, "", "import", "--reason", "the carrier's list", list); retry.ID != filling.ID {
		t.Errorf("a retry made %+v", retry)
	}

	replacing := amend(t, s.nats, "", "import", "--reason", "agreed", "--replace", list)
	if replacing.Filled != 0 || replacing.Replaced != 20 {
		t.Errorf("got %+v", replacing)
	}
	requireIn(t, s.body("/api/v1/report?name=a"), `"available_seconds": 150, "unavailable_seconds": 110,`)
	if got := s.body("/api/v1/report?name=a&as_measured=true"); got != before || len(s.events()) != events {
		t.Errorf("%d events became %d, and as measured:\n%s", events, len(s.events()), got)
	}
	for _, e := range []entry{filling, replacing} {
		amend(t, s.nats, "", "journal", "revoke", e.ID, "--reason", "wrong line")
	}
	if got := s.body("/api/v1/report?name=a"); got != before {
		t.Errorf("after revoking:\n%s", got)
	}
}

func TestAnImportMovesTheGaugesAndNoCounter(t *testing.T) {
	t.Parallel()
	s := serve(t, t.TempDir())
	s.publish(seconds("a", 100, 200, good))
	s.awaitSeries(`availd_available_seconds_total{connection="a",perspective="network"} 100`)
	amend(t, s.nats, seconds("a", 0, 100, bad)+seconds("b", 0, 100, good), "import", "--reason", "history", "-")
	page := s.body("/metrics")
	requireIn(t, page,
		`availd_availability_ratio{connection="a",period="total",perspective="network"} 0.5`,
		`availd_availability_ratio{connection="b",period="total",perspective="network"} 1`,
		`availd_unavailable_seconds_total{connection="a",perspective="network"} 0`,
		`availd_outages_total{connection="a",perspective="network"} 0`,
		`availd_alarm{connection="a",partition="main"} 0`)
	check(t, s.gaugesEqualReports("total"))
}

func TestImportingTheLogMendsALateBacklog(t *testing.T) {
	t.Parallel()
	s := serve(t, t.TempDir())
	now := int(time.Now().Unix()) - epoch - 30
	start := now - 600
	// Each connection has a past, a live record after a silence, and then the backlog of that silence.
	early := seconds("counted", start-60, start, good) + `{"conn":"held","judge_as":"x147-status","event":"active","ts":` + fmt.Sprint(epoch+start-60) + "}\n"
	live := seconds("counted", now, now+20, good) + seconds("fresh", now, now+20, good) + status("held", now, "active") + status("held", now+19, "active")
	backlog := seconds("counted", start, start+100, good) + seconds("counted", start+100, start+160, bad) + seconds("counted", start+160, now, good) +
		seconds("fresh", start, now-15, good) + seconds("fresh", now-15, now, bad) +
		status("held", start+200, "inactive") + status("held", start+245, "active")
	s.publish(early + live)
	s.await("/api/v1/report?name=fresh", `"network".*"available_seconds": 20,`)
	s.await("/api/v1/report?name=held", `"network".*"available_seconds": 680,`)
	s.await("/api/v1/report?name=counted", `"network".*"available_seconds": 80,`)
	s.publish(backlog)
	s.await("/api/v1/report", `availd import --from-log`)

	e := amend(t, s.nats, "", "import", "--from-log", "--reason", "late backlog")
	if e.Filled != 1200 || e.Replaced != 45 {
		t.Errorf("got %+v", e)
	}
	s.awaitReport("", unmarshal[figures](t, availd(t, early+backlog+live, "replay", "--output", "json", "-")))
	if report := s.body("/api/v1/report"); strings.Contains(report, `"late"`) {
		t.Errorf("a warning stays:\n%s", report)
	}
	if retry := amend(t, s.nats, "", "import", "--from-log", "--reason", "late backlog"); retry.ID != e.ID {
		t.Errorf("a retry made %+v", retry)
	}

	// A record that comes later still is warned of again.
	s.publish(status("held", start+400, "inactive"))
	s.await("/api/v1/report?name=held", `"code": "late"`)
}

// Each backlog leaves the daemon with a wrong figure, which the import must turn into that of a replay, warnings included.
func TestImportingTheLogMendsEveryKindOfLateRecord(t *testing.T) {
	t.Parallel()
	reading := func(minute int) string {
		return seconds("a", 60*minute, 60*minute+1, fmt.Sprintf(`"cumulative":true,"max_interval":100,"sent":%d,"lost":%d`, 100*minute, 100*min(max(minute-12, 0), 3)))
	}
	readings := func(from, to int) (records string) {
		for minute := from; minute < to; minute++ {
			records += reading(minute)
		}
		return records
	}
	heartbeats := fmt.Sprintf(`{"ts":%d,"event":"heartbeat","seconds":1300}`+"\n", epoch+501)
	for name, c := range map[string]struct{ method, live, backlog string }{
		"unknown":        {"x147-status", status("a", 0, "active") + status("a", 500, "inactive") + status("a", 1200, "active") + status("a", 1800, "active"), status("a", 600, "unknown")},
		"retire":         {"x147-status", status("a", 0, "active") + status("a", 500, "inactive") + heartbeats, status("a", 700, "retire")},
		"a cut run":      {"y1563", seconds("a", 0, 100, good) + seconds("a", 100, 105, bad) + seconds("a", 700, 800, good), seconds("a", 105, 130, bad) + seconds("a", 130, 700, good)},
		"running totals": {"sampled", readings(0, 10) + readings(20, 41), readings(10, 20)},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := serve(t, t.TempDir(), "--method", c.method, quickTicks)
			s.publish(c.live)
			s.await("/api/v1/report?name=a&spans=true", `"state": "(un)?available"[^\n]*\],$`)
			s.publish(c.backlog)
			s.await("/api/v1/report", "availd import --from-log")
			amend(t, s.nats, "", "import", "--from-log", "--reason", "late")

			query := []string{"--name", "a", "--from", fmt.Sprint(epoch), "--to", fmt.Sprint(epoch + 3000), "--output", "json"}
			want := availd(t, c.live+c.backlog, append([]string{"replay", "--method", c.method, "-"}, query...)...)
			if got := availd(t, "", append([]string{"report", "--server", s.http}, query...)...); got != want {
				t.Errorf("got:\n%s\nreplay:\n%s", got, want)
			}
		})
	}
}

func TestAListOfOutagesIsImportedAsItIsWritten(t *testing.T) {
	t.Parallel()
	s := serve(t, t.TempDir(), "--config", writeConfig(t, "{profiles: {default: {method: sampled}}, connections: [{match: new, formerly: [old]}], paths: {both: {parallel: [new, spare]}}}"))
	const list = "conn,start,end\nnew,2026-03-01 00:01,2026-03-01 00:02\nnew,2026-03-03 10:00,2026-03-03 12:00\nnew,2026-03-05 10:00,2026-03-05 10:05\n"
	s.publish(seconds("old", 0, 200, good) + seconds("spare", 0, 100, good) + status("spare", 99, "retire") + status("old", 199, "retire"))
	s.await("/api/v1/report?name=new", `"available_seconds": 200,`)
	if e := amend(t, s.nats, list, "import", "--reason", "list", "-"); e.Filled != 7500 || e.Conflicting != 60 {
		t.Errorf("got %+v", e)
	}
	requireIn(t, s.body("/api/v1/report?name=new"), `"unavailable_seconds": 7500,`, `"outages": 2,`)
	if e := amend(t, s.nats, list, "import", "--reason", "list", "--replace", "-"); e.Replaced != 60 {
		t.Errorf("got %+v", e)
	}
	check(t, s.gaugesEqualReports("total"))

	// What is imported of a retired member does not bring it back into its path.
	amend(t, s.nats, "conn,start,end\nspare,2026-03-02 00:00,2026-03-02 00:01\n", "import", "--reason", "list", "-")
	requireIn(t, s.body("/api/v1/report?name=both"), `"unavailable_seconds": 7520,`)
}

func TestALiveOutageShowsWhileAYearIsImported(t *testing.T) {
	t.Parallel()
	const connections, day = 1000, 24 * 3600
	now := int(time.Now().Unix()) - epoch
	dice := rand.New(rand.NewPCG(17, 1))
	var year strings.Builder
	for start := now - 365*day; start < now-day; start += day {
		for i := range connections {
			name := fmt.Sprint("line-", i)
			year.WriteString(status(name, start+10*i, []string{"active", "inactive"}[dice.IntN(2)]))
		}
	}
	s := serve(t, t.TempDir())
	importing := availdCommand(t.Context(), t, "import", "--nats-url", s.nats, "--method", "x147-status", "--reason", "a year", "-")
	importing.Stdin = strings.NewReader(year.String())
	done := make(chan error, 1)
	go func() {
		out, err := importing.CombinedOutput()
		if err != nil {
			err = fmt.Errorf("%w: %s", err, out)
		}
		done <- err
	}()

	// One outage after another is timed, until one has come after the import.
	for round, isOver := 0, false; !isOver; round++ {
		select {
		case err := <-done:
			check(t, err)
			isOver = true
		default:
		}
		name, began := fmt.Sprint("live-", round), time.Now()
		second := int(began.Unix()) - epoch
		s.publish(seconds(name, second-15, second, bad))
		s.await("/metrics?detail=summary", fmt.Sprintf(`^availd_alarm{connection=%q,partition="main"} 1$`, name))
		// An outage takes ten seconds to be one, which leaves five of the fifteen.
		if took := time.Since(began); took > 5*time.Second {
			t.Errorf("outage %d took %s to show", round, took)
		}
	}
	if rows := strings.Count(s.body("/api/v1/report?match=line-*"), `"kind": "connection", "name": "line-999", "method": "x147-status"`); rows != 1 {
		t.Errorf("the last connection has %d rows", rows)
	}
}
