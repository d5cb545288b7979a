package report

import (
	"cmp"
	"context"
	"slices"

	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/model/quality"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/contract"
	"github.com/availd/availd/internal/sla/history"
	"github.com/availd/availd/internal/sla/journal"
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

	Periods    []PeriodFigures
	Latest     []Outage    // the latest outages, newest first
	Exclusions []Exclusion // all of them, in order; only if outages are listed
	Graphs     []Graph     // of loss and delay, if it has any and they were asked for
	Strip      *theme.Strip
	Warnings   []engine.Warning
}

// PeriodFigures are the figures of one period, with its range.
type PeriodFigures struct {
	timeline.Range
	Figures
}

// Detail says how much an Account is to hold.
type Detail struct {
	Now        int64 // the second that its Standing is about
	Cells      int   // of its strip
	Outages    int   // the most that it lists
	GraphCells int   // 0 leaves its graphs out
}

// Accounts works the answer out for a page, in place of Emit. It holds all of the answer
// in memory, so the query should select only a few connections and paths.
func (r *Report) Accounts(ctx context.Context, detail Detail) ([]*Account, error) {
	present := standing.NewPresent(r.terms.Contract, detail.Now)
	meters := make([]timeline.Meter, len(r.periods))
	var accounts []*Account
	err := r.eachSource(ctx, func(src *source) (err error) {
		a := &Account{
			Name: src.Name, Perspective: src.Perspective, Connection: src.conn, Path: src.path,
			Figures: src.wholeFigures(r.span),
			Latest:  src.latestOutages(detail.Outages, r.notes(src.Name)),
			Strip:   src.strip(r.span, detail.Cells),
		}
		if src.conn != nil {
			a.Standing = present.Connection(src.conn)
		} else {
			a.Standing = present.Path(src.path, r.members)
		}
		a.Warnings, err = r.warningsOf(ctx, circuit{src.Name, src.conn, src.path}, r.span)
		if detail.Outages > 0 {
			a.Exclusions = src.exclusions(r.terms.Exclusions(src.Name))
		}
		src.measure(r.periods, meters)
		for i, period := range r.periods {
			a.Periods = append(a.Periods, PeriodFigures{Range: period, Figures: src.figures(period, meters[i].Totals)})
		}
		accounts = append(accounts, a)
		return cmp.Or(err, r.addQuality(ctx, a, src, detail))
	})
	return accounts, err
}

func (r *Report) addQuality(ctx context.Context, a *Account, src *source, detail Detail) error {
	periods, whole, err := r.qualityByPeriod(ctx, src)
	if err != nil {
		return err
	}
	// A page's range mostly starts within a quarter, which is no news.
	a.Warnings = append(a.Warnings, r.qualityWarnings(src, whole, a.Available, int64(quality.Quarter))...)
	if !whole.Any() {
		return nil
	}
	a.Quality = whole
	for i := range periods {
		a.Periods[i].Quality = periods[i]
	}
	if detail.GraphCells > 0 {
		a.Graphs, err = r.graphs(ctx, src.conn, detail.GraphCells)
	}
	return err
}

// latestOutages returns the last n outages, newest first.
func (src *source) latestOutages(n int, notes []*journal.Entry) []Outage {
	var latest []Outage
	for o := range timeline.Outages(src.spans, src.Excluded) {
		latest = append(latest, Outage{Subject: src.Subject, Outage: o})
		if len(latest) > n {
			latest = latest[1:]
		}
	}
	for i := range latest {
		latest[i].Notes = notesOn(latest[i].Outage, notes)
	}
	slices.Reverse(latest)
	return latest
}
