package report

import (
	"slices"

	"github.com/availd/availd/internal/method"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/timeline"
)

// A Layout says which of the optional columns a table for people needs.
type Layout struct {
	ByPeriod   bool                     // the range is cut into several periods
	Excludes   bool                     // the contract may exclude some time
	Demands    bool                     // the contract has an objective
	Samples    bool                     // some connection is sampled
	Service    bool                     // some connection has the service perspective too
	Quality    [record.Reverse + 1]bool // some connection has loss or delay in that direction
	OwnFigures []*method.Figures        // those of the methods that judged the report's connections
}

// Layout returns the columns that r needs. It is known before any row, since a table is written as it goes.
func (r *Report) Layout() Layout {
	layout := Layout{ByPeriod: len(r.periods) > 1, Excludes: r.terms.Excludes(), Demands: r.terms.Demands()}
	used := map[*method.Figures]bool{}
	for _, c := range r.conns {
		layout.Samples = layout.Samples || c.Rule.Profile.Samples || c.Resolution(r.span) != 0
		for p := range c.Perspectives {
			layout.Service = layout.Service || p == timeline.Service
		}
		for dir := range c.QualityDirections {
			layout.Quality[dir] = true
		}
		for _, era := range c.Eras(r.span) {
			used[ownFigures[era.Method]] = true
		}
	}
	layout.OwnFigures = slices.DeleteFunc(OwnFigures(), func(own *method.Figures) bool { return !used[own] })
	return layout
}
