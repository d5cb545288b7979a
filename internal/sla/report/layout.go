package report

import (
	"slices"

	"github.com/availd/availd/internal/sla/history"
)

// A Layout says which of the optional columns a table for people needs.
type Layout struct{ ByPeriod, Excludes, Exchanges, Demands, Samples bool }

// Layout returns the columns that r needs.
func (r *Report) Layout() Layout {
	return Layout{
		ByPeriod: len(r.periods) > 1, Excludes: r.terms.Excludes(), Demands: r.terms.Demands(),
		Exchanges: slices.ContainsFunc(r.conns, func(c *history.Connection) bool { return slices.ContainsFunc(c.Eras(r.span), isExchange) }),
		Samples:   slices.ContainsFunc(r.conns, func(c *history.Connection) bool { return c.Rule.Profile.Samples || c.Resolution(r.span) != 0 }),
	}
}
