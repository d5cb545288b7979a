package e2e

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// figures are a report in JSON, whatever fields it has.
type figures struct{ Rows, Outages []fields }

type fields map[string]json.RawMessage

func (f fields) key() string {
	if f["start"] != nil {
		return fmt.Sprintf("%s %s %s", f["name"], f["perspective"], f["start"])
	}
	return fmt.Sprintf("%s %s %s %s", f["kind"], f["name"], f["perspective"], f["from"])
}

// differ returns where got differs from want. Order does not matter, and got may have more fields.
func differ(got, want []fields) error {
	var errs []error
	if len(got) != len(want) {
		errs = append(errs, fmt.Errorf("%d entries, want %d", len(got), len(want)))
	}
	for _, w := range want {
		key := w.key()
		i := slices.IndexFunc(got, func(g fields) bool { return g.key() == key })
		if i < 0 {
			errs = append(errs, fmt.Errorf("%s: missing", key))
			continue
		}
		for name, value := range w {
			if have := got[i][name]; !sameValue(string(have), string(value)) {
				errs = append(errs, fmt.Errorf("%s: %s is %s, want %s", key, name, have, value))
			}
		}
	}
	return errors.Join(errs...)
}

func sameValue(a, b string) bool {
	x, errX := strconv.ParseFloat(a, 64)
	y, errY := strconv.ParseFloat(b, 64)
	closeNumbers := errX == nil && errY == nil && math.Abs(x-y) <= 1e-12*math.Abs(y)
	return a == b || closeNumbers
}

func (f figures) differ(want figures) error {
	return errors.Join(differ(f.Rows, want.Rows), differ(f.Outages, want.Outages))
}

// awaitReport waits until the daemon's answer to a query is want.
func (s *server) awaitReport(query string, want figures) {
	s.Helper()
	eventually(s, func() error {
		_, body := s.get("/api/v1/report?" + query)
		return unmarshal[figures](s, body).differ(want)
	})
}

// TestCases runs each worked example by replay, and through the daemon.
func TestCases(t *testing.T) {
	dirs, _ := filepath.Glob("../testdata/cases/*")
	if len(dirs) == 0 {
		t.Fatal("no cases")
	}
	for _, dir := range dirs {
		t.Run(filepath.Base(dir), func(t *testing.T) { runCase(t, dir) })
	}
}

// TestTraces does the same with real measurements. They are other people's, so they lie beside the repository.
func TestTraces(t *testing.T) {
	for _, name := range []string{"lte-drive", "starlink-autobahn", "github-incidents"} {
		t.Run(name, func(t *testing.T) { runCase(t, beside(t, "traces/"+name)) })
	}
}

func runCase(t *testing.T, dir string) {
	t.Parallel()
	config, input := filepath.Join(dir, "config.yaml"), filepath.Join(dir, "input.ndjson")
	args := strings.Fields(readFile(t, filepath.Join(dir, "args")))
	want := unmarshal[figures](t, readFile(t, filepath.Join(dir, "expected.json")))

	replayed := availd(t, "", append([]string{"replay", "--config", config, "--output", "json", input}, args...)...)
	check(t, unmarshal[figures](t, replayed).differ(want))

	records := readFile(t, input)
	s := serve(t, t.TempDir(), "--config", config)
	s.publish(records + retireAll(t, records))
	query := url.Values{}
	for pair := range slices.Chunk(args, 2) {
		query.Set(strings.TrimPrefix(pair[0], "--"), pair[1])
	}
	s.awaitReport(query.Encode(), want)
	if late := s.metric(`availd_records_total{outcome="late",partition="main"}`); late > 0 {
		t.Errorf("%v records were late", late)
	}
}

// retireAll returns a retire for each connection of records, at its last ts.
func retireAll(t *testing.T, records string) string {
	last := map[string]json.RawMessage{}
	for line := range strings.Lines(records) {
		if r := unmarshal[fields](t, line); r["conn"] != nil {
			last[string(r["conn"])] = r["ts"]
		}
	}
	var retires strings.Builder
	for conn, ts := range last {
		fmt.Fprintf(&retires, `{"conn":%s,"ts":%s,"event":"retire"}`+"\n", conn, ts)
	}
	return retires.String()
}

func TestSimulateIntoTheDaemonGivesBackTheTrueOutages(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	config, truth := filepath.Join(dir, "sim.yaml"), filepath.Join(dir, "truth.json")
	check(t, os.WriteFile(config, []byte(availd(t, "", "simulate", "--print-config")), 0o600))
	s := serve(t, dir, "--config", config)
	availd(t, "", "simulate", "--method", "all", "--seed", "7", "--connections", "50", "--duration", "31m", "--truth", truth, "--nats-url", s.nats)

	want := unmarshal[figures](t, readFile(t, truth)).Outages
	if len(want) < 50 {
		t.Fatalf("only %d true outages", len(want))
	}
	eventually(t, func() error {
		_, body := s.get("/api/v1/report")
		got := unmarshal[figures](t, body).Outages
		return differ(slices.DeleteFunc(got, func(f fields) bool { return string(f["perspective"]) != `"network"` }), want)
	})
	// The dead collector's time is neither up nor down.
	s.await("/api/v1/report?match=sim-atm-002", `"unobserved_seconds": 120,`)
}
