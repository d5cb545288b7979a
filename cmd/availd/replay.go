package main

import (
	"errors"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/availd/availd/internal/app/config"
	"github.com/availd/availd/internal/app/replay"
	"github.com/availd/availd/internal/ingest"
	"github.com/availd/availd/internal/ingest/access"
	"github.com/availd/availd/internal/sla/encode"
	"github.com/availd/availd/internal/sla/report"
	"github.com/availd/availd/internal/wire/display"
)

type replayFlags struct {
	judgingFlags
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
  availd replay --prometheus http://localhost:9090 --query probe_success --period last-month
  availd replay --config stricter.yaml --nats-url nats://127.0.0.1:4222`,
		Args: func(cmd *cobra.Command, args []string) error {
			switch {
			case f.natsURL != "" && len(args) > 0:
				return errors.New("give either files or --nats-url")
			case f.natsURL != "" && f.prometheus.isGiven():
				return errors.New("give either --prometheus or --nats-url")
			case f.natsURL != "":
				return nil
			case len(f.partitions) > 0:
				return errors.New("--partition goes with --nats-url")
			}
			return f.prometheus.needInput(cmd, args)
		},
		RunE: f.run,
	}
	f.register(cmd)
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
		result, err = f.judge(cmd, cfg, query, paths)
	}
	if err != nil {
		return err
	}
	tellReading(cmd, result)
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
