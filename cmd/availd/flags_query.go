package main

import (
	"github.com/spf13/cobra"

	"github.com/availd/availd/internal/sla/report"
)

// registerQuery adds the flags that report and replay share.
func registerQuery(cmd *cobra.Command, p *report.Params) {
	flags := cmd.Flags()
	flags.StringVar(&p.From, "from", "", "start of the range: RFC 3339, Unix `time` or a date (default: the first record)")
	flags.StringVar(&p.To, "to", "", "end of the range, which is not part of it: a `time` as for --from")
	flags.StringVar(&p.Period, "period", "", "the range by `name`: today, yesterday, this-week, last-month, 2026-03 and the like")
	flags.StringVar(&p.By, "by", "", "a row for each `period`: 15m, hour, day, week, month, quarter or year")
	registerSelection(cmd, p)
	flags.StringVar(&p.Output, "output", "text", "`format` of the report: text, json, csv, or html for a statement")
	flags.BoolVar(&p.Spans, "spans", false, "list every span of time, with its state and profile, in place of the figures")
}

// registerSelection adds the flags that choose connections and paths, which settle has too.
func registerSelection(cmd *cobra.Command, p *report.Params) {
	flags := cmd.Flags()
	flags.StringVar(&p.Match, "match", "", "only the connections and paths that fit this `glob`")
	flags.StringVar(&p.Name, "name", "", "only the connection or path of exactly this `name`")
	flags.StringVar(&p.Group, "group", "", "only the connections of this `group`")
	flags.StringArrayVar(&p.Labels, "label", nil, "only the connections and paths with this label, as `KEY=VALUE`; repeatable")
	flags.BoolVar(&p.AsMeasured, "as-measured", false, "leave the journal's exclusions, notes and imports out")
}
