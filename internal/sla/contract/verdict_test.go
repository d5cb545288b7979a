package contract

import (
	"testing"

	"github.com/availd/availd/internal/model/exact"
	"github.com/availd/availd/internal/model/timeline"
)

func TestVerdicts(t *testing.T) {
	ratio := Objective{Availability: exact.Ratio{Num: 99, Den: 100}}
	anyShare := Objective{Availability: ratio.Availability, MinObserved: exact.Ratio{Num: 0, Den: 1}}
	for name, c := range map[string]struct {
		Objective
		timeline.Totals
		unobserved int64
		doubted    bool
		want       Verdict
	}{
		"just enough observed":         {ratio, timeline.Totals{Available: 800, Idle: 100}, 100, false, Met},
		"a second too little":          {ratio, timeline.Totals{Available: 899}, 101, false, Undecided},
		"any share will do":            {anyShare, timeline.Totals{Available: 1}, 999, false, Met},
		"a warning may hide an outage": {ratio, timeline.Totals{Available: 1000}, 0, true, Undecided},
		"missed, warning or not":       {ratio, timeline.Totals{Available: 891, Unavailable: 10, Outages: 1}, 99, true, Missed},
		"the rest could make up":       {ratio, timeline.Totals{Available: 90, Unavailable: 10, Outages: 1}, 900, false, Undecided},
		"the rest could not":           {ratio, timeline.Totals{Available: 90, Unavailable: 10, Outages: 1}, 899, false, Missed},
		"nor for its MTBO":             {Objective{MTBO: 1000}, timeline.Totals{Available: 90, Unavailable: 2, Outages: 2}, 1900, false, Missed},
		"nothing counted":              {ratio, timeline.Totals{Idle: 1000}, 0, false, Undecided},
	} {
		if got := c.Verdict(c.Totals, c.unobserved, c.doubted); got != c.want {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
}
