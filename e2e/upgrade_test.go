package e2e

import (
	"os"
	"path/filepath"
	"testing"
)

// goOnFrom starts a daemon on a copy of a fixture's data directory, and sends it the rest of the fixture's records.
func goOnFrom(t *testing.T, fixture string) (s *server, dir string, want figures) {
	file := func(name string) string { return filepath.Join("../testdata/formats", fixture, name) }
	dir = t.TempDir()
	check(t, os.CopyFS(dir, os.DirFS(file("data"))))
	s = serve(t, dir, "--config", file("config.yaml"))
	s.publish(readFile(t, file("after.ndjson")))
	return s, dir, unmarshal[figures](t, readFile(t, file("expected.json")))
}

func TestAnEarlierDaemonKilledInMidOutageGoesOnToTheSameFigures(t *testing.T) {
	t.Parallel()
	s, dir, want := goOnFrom(t, "1-killed")
	s.awaitReport("", want)
	s.awaitSeries(`availd_log_holes_total{partition="main"} 0`)
	for _, name := range []string{"sparse", "blind", "slow-totals"} { // their warnings began before the kill
		s.await("/api/v1/report?to=2026-03-01T00:00:30Z&name="+name, `"code": "unjudged"`)
	}
	s.awaitSeries(`availd_events_pending{partition="main"} 0`)
	entries := 0
	for _, event := range s.events() {
		if e := unmarshal[fields](t, event); string(e["conn"]) == `"i357"` {
			entries++
		}
	}
	if entries != 2 {
		t.Errorf("%d events of one outage", entries)
	}
	if _, err := os.Stat(filepath.Join(dir, "main.sqlite.format1")); err != nil {
		t.Errorf("the old ledger was not kept: %v", err)
	}
}

func TestUnsetClocksInAnEarlierLedgerAreLeftOut(t *testing.T) {
	t.Parallel()
	s, dir, want := goOnFrom(t, "1-unset-clocks")
	for range 2 {
		s.awaitReport("", want)
		for _, name := range []string{"down-first", "up-first", "busy", "only", "atm"} {
			s.await("/api/v1/report?name="+name, `"code": "clock"`)
		}
		s.await("/api/v1/report?from=1970-01-02&to=2000-01-01&name=busy", `"unavailable_seconds": 0,`)
		s.awaitSeries(`availd_group_unavailable_connections{group="all"} 0`)
		s.kill()
		s = serve(t, dir, "--config", "../testdata/formats/1-unset-clocks/config.yaml")
	}
}
