package contract

import (
	"cmp"
	"math/big"
	"strconv"
	"strings"

	"github.com/availd/availd/internal/model/exact"
	"github.com/availd/availd/internal/model/quality"
	"github.com/availd/availd/internal/model/timeline"
)

// HasLimits reports whether o bounds loss or delay.
func (o *Objective) HasLimits() bool { return o.Limits != [quality.NumMeasures]exact.Ratio{} }

// Exceeds reports whether a measure is over its limit in either direction. It is not ok unless o has that limit, and
// there is a figure to hold against it.
func (o *Objective) Exceeds(m quality.Measure, q quality.Directions) (exceeds, ok bool) {
	limit := o.Limits[m]
	if limit.Den == 0 {
		return false, false
	}
	most := new(big.Rat).SetFrac(new(big.Int).SetUint64(limit.Num), new(big.Int).SetUint64(limit.Den))
	for _, f := range q {
		if f == nil {
			continue
		}
		if value := f.Exact(m); value != nil {
			exceeds, ok = exceeds || value.Cmp(most) > 0, true
		}
	}
	return exceeds, ok
}

// MetWith is Met for the limits on loss and delay too. Unless something is missed, it is ok only if every limit has a figure.
func (o *Objective) MetWith(t timeline.Totals, q quality.Directions) (met, ok bool) {
	met, ok = o.Met(t)
	if !ok || !met {
		return met, ok
	}
	for m := range quality.NumMeasures {
		exceeds, hasFigure := o.Exceeds(m, q)
		if exceeds {
			return false, true
		}
		ok = ok && (hasFigure || o.Limits[m].Den == 0)
	}
	return true, ok
}

// VerdictWith is Verdict for the limits on loss and delay too. Those decide nothing unless their figures cover min_observed of the time.
func (o *Objective) VerdictWith(t timeline.Totals, unobserved int64, doubted bool, q quality.Directions) Verdict {
	verdict := o.Verdict(t, unobserved, doubted)
	if verdict == Missed || !o.HasLimits() {
		return verdict
	}
	var covered int64
	for _, f := range q {
		if f != nil {
			covered = max(covered, f.Seconds)
		}
	}
	coversEnough := cmp.Or(o.MinObserved, defaultMinObserved).ReachedBySums(exact.SumOf(uint64(covered)), exact.SumOf(uint64(t.Available+unobserved)))
	onlyLimits := Objective{Limits: o.Limits}
	met, ok := onlyLimits.MetWith(t, q)
	switch {
	case !ok || !coversEnough:
		return Undecided
	case !met:
		return Missed
	default:
		return verdict
	}
}

// LimitTexts puts each of o's limits into words, such as "loss ≤ 0.1%".
func (o *Objective) LimitTexts() (texts []string) {
	for m := range quality.NumMeasures {
		limit := o.Limits[m]
		if limit.Den == 0 {
			continue
		}
		value, unit := limit.Float(), " ms"
		if m == quality.Loss {
			value, unit = 100*value, "%"
		}
		number := strings.TrimSuffix(strings.TrimRight(strconv.FormatFloat(value, 'f', 9, 64), "0"), ".")
		texts = append(texts, m.Words()+" ≤ "+number+unit)
	}
	return texts
}
