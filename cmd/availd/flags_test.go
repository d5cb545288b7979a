package main

import (
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/spf13/cobra"

	"github.com/availd/availd/internal/app/config"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/wire/codec"
)

func TestEveryCommandHasASummaryAndAnExample(t *testing.T) {
	for queue := []*cobra.Command{rootCommand()}; len(queue) > 0; queue = queue[1:] {
		cmd := queue[0]
		if cmd.Short == "" || !strings.Contains(cmd.Example, cmd.CommandPath()) {
			t.Errorf("%s has the summary %q and the example %q", cmd.CommandPath(), cmd.Short, cmd.Example)
		}
		queue = append(queue, cmd.Commands()...)
	}
}

func TestFaultsInFlagsAreUsageErrors(t *testing.T) {
	// If a fault went unnoticed, these would keep the command away from a real daemon and its data.
	harmless := map[string][]string{
		"publish": {"--nats-url", "nats://127.0.0.1:0"},
		"serve":   {"--data-dir", t.TempDir(), "--http-listen", "127.0.0.1:0", "--nats-listen", "127.0.0.1:0"},
	}
	for line, want := range map[string]string{
		"publish --partition a,a -":          `"a" is listed twice`,
		"publish --connect-timeout 0s -":     "must be above 0",
		"replay --map sent -":                "is not FIELD=COLUMN",
		"replay --seconds -1 -":              "--seconds must be from 1",
		"replay --timezone Nowhere -":        "--timezone",
		"serve --log-format xml":             "neither console nor json",
		"serve --log-level loud":             "is not one of debug",
		"simulate --duration 10ms":           "must be 1s or more",
		"report --server http://":            "--server is not a URL",
		"check --config one.yaml other.yaml": "name one file",
	} {
		args := strings.Fields(line)
		root := rootCommand()
		root.SetArgs(append(args, harmless[args[0]]...))
		root.SetIn(strings.NewReader(""))
		root.SetErr(io.Discard)
		err := root.ExecuteContext(t.Context())
		if !isUsageError(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want a usage error with %q", line, err, want)
		}
	}
}

func TestADaemonsFlagsWinOverItsFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "availd.yaml")
	if err := os.WriteFile(path, []byte("partitions: [east]\nnats: {url: 'nats://127.0.0.1:1'}"), 0o600); err != nil {
		t.Fatal(err)
	}
	flags := daemonFlags{configFlags: configFlags{path: path}, natsListen: "127.0.0.1:0", partitions: []string{"west"}}
	cfg, err := flags.load()
	if err != nil {
		t.Fatal(err)
	}
	if cfg.NATS.URL != "" || cfg.NATS.Listen != "127.0.0.1:0" || !slices.Equal(cfg.Partitions, []string{"west"}) {
		t.Errorf("got the URL %q, the address %q and the partitions %q", cfg.NATS.URL, cfg.NATS.Listen, cfg.Partitions)
	}
}

func TestLineProtocolTakesMappingsFromFlagsAlone(t *testing.T) {
	cfg, err := config.Load("", config.Overrides{})
	if err != nil {
		t.Fatal(err)
	}
	cfg.FileInput = codec.Input{Fields: map[string]string{"sent": "tx", "lost": "drops"}}
	flags := inputFlags{maps: []string{" Lost =missed"}}
	options, err := flags.options(cfg)
	if err != nil {
		t.Fatal(err)
	}
	if want := map[string]string{"sent": "tx", "lost": "missed"}; !maps.Equal(options.Input.Fields, want) {
		t.Errorf("files are read by %v, want %v", options.Input.Fields, want)
	}
	if want := map[string]string{"lost": "missed"}; !maps.Equal(options.Points.Fields, want) {
		t.Errorf("line protocol is read by %v, want %v", options.Points.Fields, want)
	}
	if cfg.FileInput.Fields["lost"] != "drops" {
		t.Error("the flags changed the configuration")
	}
}

func TestWhereASimulationStarts(t *testing.T) {
	now := time.Date(2026, 3, 1, 12, 0, 0, 0, time.UTC)
	for want, flags := range map[string]simulateFlags{
		"2026-01-01 00:00:00": {},
		"2026-03-01 12:00:00": {live: true},
		"2026-03-01 11:00:00": {target: publishFlags{url: "nats://127.0.0.1:1"}},
		"2026-02-01 00:00:00": {live: true, start: "2026-02-01"},
	} {
		flags.method, flags.duration, flags.plan.Connections = "all", time.Hour, 1
		err := flags.complete(now)
		got := time.Unix(flags.plan.Start, 0).UTC().Format(time.DateTime)
		if err != nil || got != want || flags.plan.End != flags.plan.Start+3600 {
			t.Errorf("got %s for %d s and %v, want %s for an hour", got, flags.plan.End-flags.plan.Start, err, want)
		}
	}
}

func TestOnlyAConnectionsOwnPastIsAStepBack(t *testing.T) {
	newest := newestSeconds{}
	for _, step := range []struct {
		conn   string
		second int64
		want   bool
	}{{"a", 1000, false}, {"a", 999, false}, {"b", 100, false}, {"a", 100, true}} {
		if got := newest.stepsBack(&record.Record{Conn: []byte(step.conn), Second: step.second}); got != step.want {
			t.Errorf("%s at %d: got %t", step.conn, step.second, got)
		}
	}
}
