package main

import (
	"cmp"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/availd/availd/internal/app/config"
	"github.com/availd/availd/internal/app/simulate"
	"github.com/availd/availd/internal/ingest/publisher"
	"github.com/availd/availd/internal/model/calendar"
	"github.com/availd/availd/internal/wire/display"
)

type simulateFlags struct {
	plan                 simulate.Plan
	target               publishFlags
	method, start, truth string
	duration             time.Duration
	live, printConfig    bool
}

// fixedStart makes a file depend on its seed alone.
const fixedStart = "2026-01-01"

func simulateCommand() *cobra.Command {
	var f simulateFlags
	cmd := &cobra.Command{
		Use:   "simulate",
		Short: "Make the feeds of synthetic collectors, with known outages",
		Long: `Simulate makes feeds for any method, with cuts, loss bursts just under and
over ten seconds, idle spells and a dead collector. Ten minutes show them all.
Records go to standard output, or to --nats-url, and the true outages to --truth.
Judge a feed by the same --method, or any of them by the file of --print-config.`,
		Example: `  availd simulate --seed 7 --truth truth.json | availd replay -
  availd simulate --method x147-status | availd replay --method x147-status -
  availd simulate --print-config > sim.yaml; availd serve --config sim.yaml &
  availd simulate --method all --live --nats-url nats://127.0.0.1:4222`,
		Args: cobra.NoArgs,
		RunE: f.run,
	}
	f.target.register(cmd, "", "`URL` of the NATS server (default: write to standard output)")
	flags := cmd.Flags()
	flags.Uint64Var(&f.plan.Seed, "seed", 1, "seed of the fault schedule")
	flags.IntVar(&f.plan.Connections, "connections", 10, "number of connections")
	flags.StringVar(&f.method, "method", "i357", "`method` that the feeds suit: all, "+strings.Join(simulate.Methods(), ", "))
	flags.DurationVar(&f.duration, "duration", 10*time.Minute, "length of the feeds")
	flags.StringVar(&f.start, "start", "", "first second, as a `time` (default: "+fixedStart+"; to NATS, one duration ago; live, now)")
	flags.BoolVar(&f.live, "live", false, "give each second when it is over, rather than at once")
	flags.StringVar(&f.truth, "truth", "", "`file` to write the true outages to, as JSON")
	flags.BoolVar(&f.printConfig, "print-config", false, "print a configuration that judges each simulated connection by its method, and exit")
	return cmd
}

func (f *simulateFlags) run(cmd *cobra.Command, _ []string) error {
	if f.printConfig {
		return printSimulatedConfig(cmd)
	}
	if err := f.complete(time.Now()); err != nil {
		return err
	}
	if err := f.writeTruth(cmd); err != nil {
		return err
	}
	if f.target.url == "" {
		return f.plan.Run(cmd.Context(), simulate.Lines(cmd.OutOrStdout()), f.live)
	}
	f.target.options.Source = "simulate"
	sent, err := f.target.publish(cmd, func(pub *publisher.Publisher) error { return f.plan.Run(cmd.Context(), pub, f.live) })
	if err == nil {
		cmd.PrintErrln(display.Count(sent, "record"), "acknowledged")
	}
	return err
}

// complete checks the flags, and fills in the rest of the plan.
func (f *simulateFlags) complete(now time.Time) (err error) {
	const maxConnections = 10_000_000
	f.plan.Methods = simulate.Methods()
	switch {
	case f.plan.Connections < 1 || f.plan.Connections > maxConnections:
		return usagef("--connections must be from 1 to %d", maxConnections)
	case f.duration < time.Second:
		return usagef("--duration must be 1s or more")
	case slices.Contains(f.plan.Methods, f.method):
		f.plan.Methods = []string{f.method}
	case f.method != "all":
		return usagef("--method: %q is not one of all, %s", f.method, strings.Join(f.plan.Methods, ", "))
	}

	switch {
	case f.start == "" && f.live:
		f.plan.Start = now.Unix()
	case f.start == "" && f.target.url != "":
		f.plan.Start = now.Add(-f.duration).Unix()
	default:
		f.plan.Start, err = calendar.ParseTime(cmp.Or(f.start, fixedStart), time.UTC)
		if err != nil {
			return usagef("--start: %w", err)
		}
	}
	f.plan.End = f.plan.Start + int64(f.duration/time.Second)
	return nil
}

// writeTruth writes the true outages to --truth, or else says how many there are.
func (f *simulateFlags) writeTruth(cmd *cobra.Command) error {
	truth := f.plan.Truth()
	if f.truth == "" {
		cmd.PrintErrf("The feeds hold %s; --truth FILE writes the list.\n", display.Count(len(truth.Outages), "true network outage"))
		return nil
	}
	text, err := truth.JSON()
	if err != nil {
		return err
	}
	return os.WriteFile(f.truth, text, 0o644)
}

func printSimulatedConfig(cmd *cobra.Command) error {
	cfg, err := config.Load("", config.Overrides{})
	if err != nil {
		return err
	}
	policy, err := simulate.Extend(cfg.Policy)
	if err != nil {
		return err
	}
	_, err = cmd.OutOrStdout().Write(config.MarshalPolicy(policy))
	return err
}
