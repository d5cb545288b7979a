package fleet

import (
	"context"

	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/contract"
	"github.com/availd/availd/internal/sla/history"
	"github.com/availd/availd/internal/sla/running"
)

// Sums are the figures of each group over the current periods.
type Sums struct {
	Periods []running.Period
	Groups  map[string]*Sum
}

// A Sum is the figures of some connections, added up.
type Sum struct {
	Connections, Unavailable int
	Totals                   [][timeline.NumPerspectives]timeline.Totals // for each period; only what the gauges need is kept
}

func newSums(periods []running.Period) Sums {
	s := Sums{periods, map[string]*Sum{}}
	s.group(profile.GroupAll)
	return s
}

func newSum(periods []running.Period) Sum {
	return Sum{Totals: make([][timeline.NumPerspectives]timeline.Totals, len(periods))}
}

// group returns the sum of a group, and makes an empty one if there is none.
func (s *Sums) group(name string) *Sum {
	if s.Groups[name] == nil {
		s.Groups[name] = new(newSum(s.Periods))
	}
	return s.Groups[name]
}

// addWhole adds all of a connection's figures to its groups, as they are at the second now.
func (s *Sums) addWhole(ctx context.Context, c *history.Connection, totals *running.Totals, terms *contract.Reading, now int64) error {
	whole := newSum(s.Periods)
	whole.count(c.Retired, c.IsDown(now))
	if !c.NeverHeard() {
		excluded := terms.Terms(c.Name).Excluded
		for p := range c.Perspectives {
			for i, period := range s.Periods {
				meter, err := totals.Meter(ctx, c, p, period, excluded)
				if err != nil {
					return err
				}
				whole.Totals[i][p] = meter.Totals
			}
		}
	}
	for name := range c.Rule.Groups {
		s.group(name).add(&whole)
	}
	return nil
}

func (s *Sum) add(t *Sum) {
	s.Connections += t.Connections
	s.Unavailable += t.Unavailable
	for i := range s.Totals {
		for p := range s.Totals[i] {
			s.Totals[i][p].Add(t.Totals[i][p])
		}
	}
}

func (s *Sum) count(retired, unavailable bool) {
	if !retired {
		s.Connections++
	}
	if unavailable {
		s.Unavailable++
	}
}
