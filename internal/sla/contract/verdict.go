package contract

import (
	"cmp"

	"github.com/availd/availd/internal/model/exact"
	"github.com/availd/availd/internal/model/timeline"
)

// A Verdict says whether an objective was met, as far as the evidence can tell.
type Verdict string

// The verdicts.
const (
	Met       Verdict = "met"
	Missed    Verdict = "missed"
	Undecided Verdict = "undecided"
)

// defaultMinObserved is the share of the time in service that a verdict needs, unless the objective names another.
var defaultMinObserved = exact.Ratio{Num: 9, Den: 10}

// Verdict judges a range with the totals t and so many unobserved seconds.
// doubted says that a warning which could hide an outage touches the range.
func (o *Objective) Verdict(t timeline.Totals, unobserved int64, doubted bool) Verdict {
	met, counted := o.Met(t)
	if !counted {
		return Undecided
	}
	observed, inService := exact.SumOf(uint64(t.Observed())), exact.SumOf(uint64(t.Observed()+unobserved))
	seenEnough := cmp.Or(o.MinObserved, defaultMinObserved).ReachedBySums(observed, inService)

	if met {
		if seenEnough && !doubted {
			return Met
		}
		return Undecided
	}

	// With too little observed, a miss stands only if the unobserved time could not have made up for it.
	atBest := t
	atBest.Available += unobserved
	metAtBest, _ := o.Met(atBest)
	if seenEnough || !metAtBest {
		return Missed
	}
	return Undecided
}
