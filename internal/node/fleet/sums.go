package fleet

import (
	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/timeline"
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
