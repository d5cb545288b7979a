// Bench measures what availd costs, beside the yardsticks that docs/performance.md
// names, and prints a table. It needs Linux, and prometheus and fping on the PATH for the peers.
//
//	go run ./bench [-only NAME,...] [-million N] [-for DURATION]
package main

import (
	"bufio"
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/availd/availd/internal/wire/display"
)

// The targets hold for a run of this many connections and this length.
const (
	fullSize   = 1_000_000
	fullLength = 10 * time.Minute
)

// A bench is one run. Only figures of the same run can be compared.
type bench struct {
	dir       string        // is emptied before each suite
	availd    string        // is the path of the program under measurement
	fleetSize int           // counts the connections of the large fleet; the other sizes are fractions of it
	length    time.Duration // is how long the large fleet runs
	tenth     cost          // is that of one connection in a fleet a tenth of that size
	table     *display.Table
}

var suites = []struct {
	name string
	run  func(*bench, context.Context) error
}{
	{"cpu", (*bench).cpu},
	{"million", (*bench).large},
	{"backlog", (*bench).backlog},
	{"scrape", (*bench).scrape},
	{"replay", (*bench).replay},
	{"probes", (*bench).probes},
	{"snmp", (*bench).snmp},
	{"prometheus", (*bench).prometheus},
}

func main() {
	if err := run(); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run() error {
	var names []string
	for _, suite := range suites {
		names = append(names, suite.name)
	}
	out := bufio.NewWriter(os.Stdout)
	b := &bench{table: display.NewTable(out, "WHAT", "MEASURED", "TARGET", "MET")}
	only := flag.String("only", strings.Join(names, ","), "`names` of the benchmarks to run")
	floor := flag.String("floor", "", "be the floor, on this `directory`; bench starts itself so")
	flag.IntVar(&b.fleetSize, "million", fullSize, "connections of the large fleet; the other sizes are fractions of it")
	flag.DurationVar(&b.length, "for", fullLength, "how long the large fleet runs")
	flag.Parse()

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	if *floor != "" {
		return beFloor(ctx, *floor)
	}
	chosen := strings.Split(*only, ",")
	for _, name := range chosen {
		if !slices.Contains(names, name) {
			return fmt.Errorf("-only takes some of %s", strings.Join(names, ", "))
		}
	}
	if b.fleetSize < 1000 || b.fleetSize > 2_000_000 || b.length < 10*time.Second {
		return errors.New("-million takes from 1000 to 2000000, and -for at least 10s")
	}
	err := b.runSuites(ctx, chosen)
	b.table.Flush()
	return errors.Join(err, out.Flush())
}

// runSuites builds availd and runs the chosen suites. A suite that fails does not stop the next.
func (b *bench) runSuites(ctx context.Context, chosen []string) (err error) {
	root, err := os.MkdirTemp("", "availd-bench-")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(root)) }()
	b.availd, b.dir = filepath.Join(root, "availd"), filepath.Join(root, "work")
	if out, err := exec.CommandContext(ctx, "go", "build", "-o", b.availd, "github.com/availd/availd/cmd/availd").CombinedOutput(); err != nil {
		return fmt.Errorf("build availd: %w\n%s", err, out)
	}

	var failures []error
	for _, suite := range suites {
		if !slices.Contains(chosen, suite.name) || ctx.Err() != nil {
			continue
		}
		fmt.Fprintln(os.Stderr, "running", suite.name)
		if err := errors.Join(os.RemoveAll(b.dir), os.Mkdir(b.dir, 0o750)); err != nil {
			return err
		}
		if err := suite.run(b, ctx); err != nil {
			failures = append(failures, fmt.Errorf("%s: %w", suite.name, err))
		}
	}
	return errors.Join(failures...)
}

// note adds a figure that has no target.
func (b *bench) note(what, measured string) { b.table.Add(what, measured, "", "") }

// judge adds a figure with its target. A smaller or shorter run has none, since fixed costs outweigh the rest.
func (b *bench) judge(what, measured, target string, met bool) {
	if b.fleetSize < fullSize || b.length < fullLength {
		b.note(what, measured)
		return
	}
	verdict := "NO"
	if met {
		verdict = "yes"
	}
	b.table.Add(what, measured, target, verdict)
}

// scales judges what ten times the size costs.
func (b *bench) scales(what string, slower, larger float64) {
	b.judge(what, fmt.Sprintf("%.1f times the time, %.1f the memory", slower, larger), "about 10: 12", max(slower, larger) <= 12)
}

// count writes a number with commas between the thousands.
func count(n int) string { return humanize.Comma(int64(n)) }
