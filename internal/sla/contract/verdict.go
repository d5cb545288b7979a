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

var defaultMinObserved = exact.Ratio{Num: 9, Den: 10}

// Verdict judges a range with the totals t and so many unobserved seconds.
// doubted says that a warning which could hide an outage touches the range.
func (o *Objective) Verdict(t timeline.Totals, unobserved int64, doubted bool) Verdict {
	met, counted := o.Met(t)
	observed, inService := exact.SumOf(uint64(t.Observed())), exact.SumOf(uint64(t.Observed()+unobserved))
	seenEnough := cmp.Or(o.MinObserved, defaultMinObserved).ReachedBySums(observed, inService)

	atBest := t
	atBest.Available += unobserved
	metAtBest, _ := o.Met(atBest)

	switch {
	case !counted:
		return Undecided
	case !met && (seenEnough || !metAtBest):
		return Missed
	case met && seenEnough && !doubted:
		return Met
	default:
		return Undecided
	}
}
