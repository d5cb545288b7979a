// Bench measures what availd costs, beside the yardsticks that docs/performance.md
// names, and prints a table. It needs Linux, and prometheus on the PATH for the peer.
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

	"github.com/availd/availd/internal/wire/display"
)

const fullSize, fullLength = 1_000_000, 10 * time.Minute

// A bench is one run. Only figures of the same run can be compared.
type bench struct {
	dir, availd string
	million     int // the size of the large fleet; the others are fractions of it
	long        time.Duration
	tenth       cost // in a fleet a tenth of that size
	table       *display.Table
}

var suites = []struct {
	name string
	run  func(*bench, context.Context) error
}{
	{"cpu", (*bench).cpu}, {"million", (*bench).large}, {"backlog", (*bench).backlog}, {"scrape", (*bench).scrape}, {"replay", (*bench).replay},
}

func main() {
	var names []string
	for _, suite := range suites {
		names = append(names, suite.name)
	}
	out := bufio.NewWriter(os.Stdout)
	b := &bench{table: display.NewTable(out, "WHAT", "MEASURED", "TARGET", "MET")}
	only := flag.String("only", strings.Join(names, ","), "`names` of the benchmarks to run")
	floor := flag.String("floor", "", "be the floor, on this `directory`; bench starts itself so")
	flag.IntVar(&b.million, "million", fullSize, "connections of the large fleet; the other sizes are fractions of it")
	flag.DurationVar(&b.long, "for", fullLength, "how long the large fleet runs")
	flag.Parse()

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	var err error
	switch chosen := strings.Split(*only, ","); {
	case *floor != "":
		err = beFloor(ctx, *floor)
	case slices.ContainsFunc(chosen, func(name string) bool { return !slices.Contains(names, name) }):
		err = fmt.Errorf("-only takes some of %s", strings.Join(names, ", "))
	case b.million < 1000 || b.million > 2_000_000 || b.long < 10*time.Second:
		err = errors.New("-million takes from 1000 to 2000000, and -for at least 10s")
	default:
		err = b.run(ctx, chosen)
		b.table.Flush()
		err = errors.Join(err, out.Flush())
	}
	if stop(); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func (b *bench) run(ctx context.Context, chosen []string) (err error) {
	root, err := os.MkdirTemp("", "availd-bench-")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(root)) }()
	b.availd, b.dir = filepath.Join(root, "availd"), filepath.Join(root, "work")
	if out, err := exec.CommandContext(ctx, "go", "build", "-o", b.availd, "github.com/availd/availd/cmd/availd").CombinedOutput(); err != nil {
		return fmt.Errorf("build availd: %w\n%s", err, out)
	}

	for _, suite := range suites {
		if !slices.Contains(chosen, suite.name) || ctx.Err() != nil {
			continue
		}
		fmt.Fprintln(os.Stderr, "running", suite.name)
		if err := errors.Join(os.RemoveAll(b.dir), os.Mkdir(b.dir, 0o750)); err != nil {
			return err
		}
		if failed := suite.run(b, ctx); failed != nil {
			err = errors.Join(err, fmt.Errorf("%s: %w", suite.name, failed))
		}
	}
	return err
}

// note adds a figure that has no target.
func (b *bench) note(what, measured string) { b.table.Add(what, measured, "", "") }

// judge adds a figure with its target. A smaller or shorter run has none, since fixed costs outweigh the rest.
func (b *bench) judge(what, measured, target string, met bool) {
	if b.million < fullSize || b.long < fullLength {
		b.note(what, measured)
		return
	}
	b.table.Add(what, measured, target, map[bool]string{true: "yes", false: "NO"}[met])
}

// scales judges what ten times the size costs.
func (b *bench) scales(what string, slower, larger float64) {
	b.judge(what, fmt.Sprintf("%.1f times the time, %.1f the memory", slower, larger), "about 10: 12", max(slower, larger) <= 12)
}
