package report

import (
	"context"
	"slices"

	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/contract"
	"github.com/availd/availd/internal/sla/history"
	"github.com/availd/availd/internal/sla/standing"
	"github.com/availd/availd/internal/sla/theme"
)

// An Account is what a report has on one connection or path, from one perspective.
type Account struct {
	Name        string
	Perspective timeline.Perspective
	Connection  *history.Connection // nil for a path
	Path        *contract.Path      // nil for a connection
	standing.Standing
	Figures // of the whole range

	Periods  []PeriodFigures
	Latest   []timeline.Outage // newest first
	Strip    *theme.Strip
	Warnings []engine.Warning
}

// PeriodFigures are those of one period.
type PeriodFigures struct {
	timeline.Range
	Figures
}

// Detail says how much an Account is to hold.
type Detail struct {
	Now     int64
	Cells   int // of its strip
	Outages int
}

// Accounts returns those of r's connections and paths, in place of writing r.
func (r *Report) Accounts(ctx context.Context, detail Detail) (accounts []*Account, err error) {
	present, meters := standing.NewPresent(r.terms.Contract, detail.Now), make([]timeline.Meter, len(r.periods))
	err = r.each(ctx, func(h *source) {
		a := &Account{Name: h.Name, Perspective: h.Perspective, Connection: h.conn, Path: h.path, Strip: h.strip(r.span, detail.Cells)}
		if h.conn != nil {
			a.Standing, a.Warnings = present.Connection(h.conn), r.connectionWarnings(h.conn)
		} else {
			a.Standing, a.Warnings = present.Path(h.path, r.members), r.pathWarnings(h.path)
		}

		r.measure(h, meters)
		for i, period := range r.periods {
			a.Periods = append(a.Periods, PeriodFigures{period, h.figures(period, meters[i].Totals)})
		}
		a.Figures = h.whole(r.span)

		for o := range timeline.Outages(h.spans, h.Excluded) {
			a.Latest = append(a.Latest, o)
			a.Latest = a.Latest[max(len(a.Latest)-detail.Outages, 0):]
		}
		slices.Reverse(a.Latest)
		accounts = append(accounts, a)
	})
	return accounts, err
}

func (h *source) strip(r timeline.Range, cells int) *theme.Strip {
	return theme.NewStrip(r, cells, h.spans, h.Excluded)
}
