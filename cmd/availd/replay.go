package main

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/availd/availd/internal/app/config"
	"github.com/availd/availd/internal/app/replay"
	"github.com/availd/availd/internal/ingest"
	"github.com/availd/availd/internal/ingest/access"
	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/encode"
	"github.com/availd/availd/internal/sla/report"
	"github.com/availd/availd/internal/source"
	"github.com/availd/availd/internal/source/input"
	"github.com/availd/availd/internal/wire/display"
)

type replayFlags struct {
	configFlags
	input      inputFlags
	params     report.Params
	natsURL    string
	login      access.Login
	partitions []string
}

func replayCommand() *cobra.Command {
	var f replayFlags
	cmd := &cobra.Command{
		Use:   "replay FILE...",
		Short: "Judge files of records, or a daemon's log, without changing anything",
		Long: `Replay runs the daemon's engine over files, in whatever order their rows are,
and prints the figures. A file may have any of the formats that --format lists,
and may be gzipped; - is standard input. If a record is invalid, the figures of the others
are still printed, and the exit status is 1.

With --nats-url it judges what a daemon's log still holds instead, to try
another configuration out.`,
		Example: `  availd replay records.ndjson
  availd replay --conn dish --map ts=Time --map loss_ratio=Drops export.csv
  availd replay --method y1563 ping.log
  availd replay --method x147-flr --block 5m --period 2026-03 --by day --output csv polls.ndjson
  availd replay --config stricter.yaml --nats-url nats://127.0.0.1:4222`,
		Args: func(cmd *cobra.Command, args []string) error {
			switch {
			case f.natsURL != "" && len(args) > 0:
				return errors.New("give either files or --nats-url")
			case f.natsURL != "":
				return nil
			case len(f.partitions) > 0:
				return errors.New("--partition goes with --nats-url")
			}
			return needFiles(cmd, args)
		},
		RunE: f.run,
	}
	f.register(cmd)
	f.input.register(cmd)
	registerQuery(cmd, &f.params)
	registerLogin(cmd, &f.login)
	cmd.Flags().StringVar(&f.natsURL, "nats-url", "", "`URL` of the NATS server whose log to judge, in place of files")
	cmd.Flags().StringSliceVar(&f.partitions, "partition", nil, "`names` of the partitions to read there (default: those of the configuration)")
	return cmd
}

func (f *replayFlags) run(cmd *cobra.Command, paths []string) error {
	cfg, err := f.load()
	if err != nil {
		return err
	}
	query, err := f.params.Parse(cfg.Zone, time.Now())
	if err != nil {
		return err
	}
	if _, err := report.Of(query, cfg.Contract); err != nil {
		return err // the report is too large whatever the input holds, so the input need not be read
	}
	for _, warning := range cfg.Warnings {
		cmd.PrintErrln("Warning:", display.Line(warning))
	}
	var result *replay.Result
	if f.natsURL != "" {
		result, err = f.judgeLog(cmd, cfg)
	} else {
		result, err = f.judgeFiles(cmd, cfg, query, paths)
	}
	if err != nil {
		return err
	}
	tellChoices(cmd, result.Chosen)
	figures, err := report.Of(query, cfg.Contract, result.Engines...)
	if err != nil {
		return err
	}
	// The figures come first, and then whatever casts doubt on them.
	writeErr := encode.For(query.Output).Write(cmd.Context(), cmd.OutOrStdout(), figures)
	incomplete := report.Incomplete(figures.Faults())
	rejected := tellRejects(cmd, result)
	return errors.Join(writeErr, incomplete, rejected)
}

// judgeLog judges what the logs of the partitions still hold.
func (f *replayFlags) judgeLog(cmd *cobra.Command, cfg *config.Config) (*replay.Result, error) {
	bar := progress(cmd, "reading")
	bus, err := ingest.Connect(f.natsURL, f.login)
	if err != nil {
		return nil, err
	}
	defer bus.Close()
	partitions := f.partitions
	if len(partitions) == 0 {
		partitions = cfg.Partitions
	}
	eachOnce := slices.Compact(slices.Sorted(slices.Values(partitions)))
	return replay.Log(cmd.Context(), cfg.Policy, bus, eachOnce, bar)
}

func (f *replayFlags) judgeFiles(cmd *cobra.Command, cfg *config.Config, query report.Query, paths []string) (_ *replay.Result, err error) {
	bar := progress(cmd, "reading")
	options, err := f.input.options(cfg)
	if err != nil {
		return nil, err
	}
	options.Range = timeline.Range{From: query.From, To: query.To}
	in, err := input.Open(paths, cmd.InOrStdin(), options, bar)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, in.Close()) }()
	in.OnNote(noteTeller(cmd, bar))
	return replay.Files(cmd.Context(), cfg.Policy, in, bar)
}

// tellChoices says which methods were chosen for the user, and why.
func tellChoices(cmd *cobra.Command, chosen map[string]string) {
	const shown = 3
	for _, choice := range []struct{ method, why string }{
		{profile.SampledMethod, "checks or polls that come every so often"},
		{profile.StatusMethod, "changes of status"},
	} {
		var names []string
		for _, name := range slices.Sorted(maps.Keys(chosen)) {
			if chosen[name] == choice.method {
				names = append(names, display.Name(name))
			}
		}
		if more := len(names) - shown; more > 0 {
			names = append(names[:shown], fmt.Sprintf("and %d more", more))
		}
		if len(names) > 0 {
			cmd.PrintErrf("Judged by the method %s, as %s: %s. --method chooses another.\n", choice.method, choice.why, strings.Join(names, ", "))
		}
	}
}

// tellRejects accounts for the records that were not accepted, and fails if one was invalid.
func tellRejects(cmd *cobra.Command, result *replay.Result) error {
	for _, r := range result.Rejects {
		tellReject(cmd, r.Place, r.Reason)
	}
	for _, name := range result.Empty {
		cmd.PrintErrln(display.Line(name + ": it has no records"))
	}
	var others []string
	for outcome := record.Duplicate; outcome <= record.Ignored; outcome++ {
		if n := result.Tally[outcome]; n > 0 {
			others = append(others, fmt.Sprintf("%d %s", n, outcome))
		}
	}
	if len(others) > 0 {
		cmd.PrintErrf("%s accepted; %s\n", display.Count(result.Tally[record.Accepted], "record"), strings.Join(others, ", "))
	}
	if result.Tally[record.Ignored] > 0 {
		cmd.PrintErrln("An event is ignored if the connection's method does not read it, and a line if no input has its measurement: check --method or --config.")
	}
	return invalidRecords(result.Tally[record.Invalid])
}

func tellReject(cmd *cobra.Command, at source.Place, reason error) {
	cmd.PrintErrln(display.Line(fmt.Sprintf("%s: %v", at, reason)))
}

// invalidRecords returns the error that n invalid records end a command with, or nil if there were none.
func invalidRecords(n uint64) error {
	switch {
	case n == 0:
		return nil
	case n > replay.MaxRejects:
		return fmt.Errorf("%d invalid records left out; %d of them are shown", n, replay.MaxRejects)
	default:
		return fmt.Errorf("%s left out", display.Count(n, "invalid record"))
	}
}
