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

// VerdictWith is Verdict for the limits on loss and delay too. One of those decides nothing unless its figure can be relied on.
func (o *Objective) VerdictWith(t timeline.Totals, unobserved int64, doubted bool, q quality.Directions) Verdict {
	verdict := o.Verdict(t, unobserved, doubted)
	if verdict == Missed || !o.HasLimits() {
		return verdict
	}
	for m := range quality.NumMeasures {
		if o.Limits[m].Den == 0 {
			continue
		}
		reliable := q
		isDoubtful := false
		for dir, f := range q {
			if f != nil && f.Exact(m) != nil && !o.canRelyOn(f, m, t.Available, unobserved) {
				reliable[dir], isDoubtful = nil, true
			}
		}
		exceeds, hasFigure := o.Exceeds(m, reliable)
		if exceeds {
			return Missed
		}
		if isDoubtful || !hasFigure {
			verdict = Undecided
		}
	}
	return verdict
}

// canRelyOn reports whether a figure covers min_observed of the time and little else, and is fine enough for its limit.
func (o *Objective) canRelyOn(f *quality.Figures, m quality.Measure, available, unobserved int64) bool {
	isMostOf := func(part, whole int64) bool {
		return cmp.Or(o.MinObserved, defaultMinObserved).ReachedBySums(exact.SumOf(uint64(max(part, 0))), exact.SumOf(uint64(whole)))
	}
	inside := min(f.Seconds-f.Outside, available)
	covered := inside
	if m != quality.Loss {
		covered -= f.Undelayed
	}
	return isMostOf(covered, available+unobserved) && isMostOf(inside, f.Seconds) && !f.Straddles(m, o.Limits[m].Float())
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
