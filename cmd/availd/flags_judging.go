package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/availd/availd/internal/app/config"
	"github.com/availd/availd/internal/app/replay"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/report"
	"github.com/availd/availd/internal/source/input"
)

// judgingFlags say what replay and import are to judge, and how.
type judgingFlags struct {
	configFlags
	input      inputFlags
	prometheus prometheusFlags

	onlyOutages bool // a list of outages says nothing of other time
}

func (f *judgingFlags) register(cmd *cobra.Command) {
	f.configFlags.register(cmd)
	f.input.register(cmd)
	f.prometheus.register(cmd)
}

// judge judges the Prometheus server that the flags name, or else the files.
func (f *judgingFlags) judge(cmd *cobra.Command, cfg *config.Config, query report.Query, paths []string) (*replay.Result, error) {
	if f.prometheus.isGiven() {
		return f.judgePrometheus(cmd, cfg, query)
	}
	return f.judgeFiles(cmd, cfg, query, paths)
}

func (f *judgingFlags) judgePrometheus(cmd *cobra.Command, cfg *config.Config, query report.Query) (*replay.Result, error) {
	bar := progress(cmd, "downloading")
	defer bar.Clear()
	history, err := f.prometheus.history(cmd, f.input.conn, timeline.Range{From: query.From, To: query.To}, bar)
	if err != nil {
		return nil, err
	}
	history.Margin = 10 * 60
	return replay.Files(cmd.Context(), cfg.Policy, history, bar)
}

func (f *judgingFlags) judgeFiles(cmd *cobra.Command, cfg *config.Config, query report.Query, paths []string) (_ *replay.Result, err error) {
	bar := progress(cmd, "reading")
	options, err := f.input.options(cfg)
	if err != nil {
		return nil, err
	}
	options.OnlyOutages = f.onlyOutages
	options.Range = timeline.Range{From: query.From, To: query.To}
	in, err := input.Open(paths, cmd.InOrStdin(), options, bar)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, in.Close()) }()
	in.OnNote(noteTeller(cmd, bar))
	return replay.Files(cmd.Context(), cfg.Policy, in, bar)
}
