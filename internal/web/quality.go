package web

import (
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/availd/availd/internal/model/quality"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/report"
	"github.com/availd/availd/internal/sla/theme"
	"github.com/availd/availd/internal/web/plot"
	"github.com/availd/availd/internal/wire/display"
)

// A direction is the loss and delay of one direction, as a connection's page shows them.
type direction struct {
	plot.Picture
	Title         string
	Facts         []fact // none if no bin counts in the range
	Interruptions []theme.Lane
}

// A fact is a figure, with the objective's limit on it if there is one.
type fact struct {
	Label, Value string
	Limit        *report.Target
}

func directionsOf(a *report.Account, r timeline.Range, clock theme.Clock) (directions []direction) {
	for _, graph := range a.Graphs {
		d := direction{Picture: plot.Draw(graph.Cells, r, clock), Title: "Loss and delay", Interruptions: a.Strip.Interruptions()}
		if len(a.Graphs) > 1 {
			d.Title += ", " + strings.ToLower(report.DirectionNames[graph.Dir])
		}
		d.Facts = factsOf(a.Figures, a.Quality[graph.Dir])
		directions = append(directions, d)
	}
	return directions
}

// factsOf lists the figures of one direction of whole. One without a value is listed only if it has a limit.
func factsOf(whole report.Figures, f *quality.Figures) (facts []fact) {
	if f == nil || f.Seconds == 0 {
		return nil
	}
	words := report.QualityWords{Figures: f}
	limit := func(m quality.Measure) *report.Target {
		target := whole.Limit(m, quality.Directions{f})
		if target != nil {
			target.Text = strings.TrimPrefix(target.Text, m.Words()+" ") // The fact's label names the measure.
		}
		return target
	}
	for _, fact := range []fact{
		{"Loss", words.Loss(), limit(quality.Loss)},
		{"Least delay", words.Least(), nil},
		{"Median", words.Percentile(50), nil},
		{"Mean", words.Mean(), limit(quality.DelayMean)},
		{"p95", words.Percentile(95), limit(quality.DelayP95)},
		{"p99", words.Percentile(99), limit(quality.DelayP99)},
		{"Greatest", words.Greatest(), nil},
		{"Jitter", words.Jitter(), limit(quality.Jitter)},
	} {
		if fact.Value != "-" || fact.Limit != nil {
			facts = append(facts, fact)
		}
	}
	if f.HighLossSeconds > 0 {
		facts = append(facts, fact{Label: "High loss", Value: display.Length(f.HighLossSeconds)})
	}
	if f.HighLossRuns > 0 {
		facts = append(facts, fact{Label: "High-loss runs", Value: humanize.Comma(f.HighLossRuns)})
	}
	return facts
}
