package main

import (
	"time"

	"github.com/spf13/cobra"

	"github.com/availd/availd/internal/sla/report"
	"github.com/availd/availd/internal/web"
)

type reportFlags struct {
	serverFlags
	params report.Params
}

func reportCommand() *cobra.Command {
	var f reportFlags
	cmd := &cobra.Command{
		Use:   "report",
		Short: "Get figures from a running daemon",
		Long: `Report prints the figures and the outages of any range of time, under the
daemon's schedules, maintenance and objectives. Dates and periods are in the
daemon's timezone.`,
		Example: `  availd report --period last-month
  availd report --from 2026-01-01 --to 2027-01-01 --by month --match 'dlci-*' --output csv
  availd report --period last-month --group emea --output html > statement.html
  availd report --period yesterday --match vc-17 --spans`,
		Args: cobra.NoArgs,
		RunE: f.run,
	}
	f.register(cmd)
	registerQuery(cmd, &f.params)
	return cmd
}

func (f *reportFlags) run(cmd *cobra.Command, _ []string) error {
	// Only the daemon knows its zone, but a misspelt flag need not wait for it.
	withoutTimes := report.Params{Period: f.params.Period, By: f.params.By, Output: f.params.Output}
	if _, err := withoutTimes.Parse(time.UTC, time.Now()); err != nil {
		return err
	}
	return f.fetch(cmd, web.ReportPath, f.params.Values(), cmd.OutOrStdout())
}
