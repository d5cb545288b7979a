package credit

import (
	"errors"
	"fmt"
	"slices"
)

// The limits of a contract bound the work of checking and of applying it.
const (
	MaxTerms = 20
	MaxSteps = 100
)

// Check returns what is wrong with t, if anything is. Terms that pass can be applied to any facts.
func (t *Terms) Check() error {
	switch {
	case t.CycleDay < 1 || t.CycleDay > 31:
		return errors.New("cycle_day is not from 1 to 31")
	case t.Decimals < 0 || t.Decimals > 4:
		return errors.New("the currency cannot have that many decimals")
	case min(t.PeriodLength, t.MinOutage, t.ClaimWithin) < 0:
		return errors.New("a length of time is negative")
	case len(t.Credits) == 0 || len(t.Credits) > MaxTerms:
		return fmt.Errorf("credits must have from 1 to %d terms", MaxTerms)
	}
	for i := range t.Credits {
		if err := t.CheckTerm(&t.Credits[i]); err != nil {
			return fmt.Errorf("credits[%d]: %w", i, err)
		}
	}
	return nil
}

// CheckTerm returns what is wrong with one of t's terms, such as a step that can never apply.
func (t *Terms) CheckTerm(term *Term) error {
	_, isQuality := term.Measure.OfQuality()
	switch {
	case !slices.Contains(Measures(), term.Measure) || !slices.Contains([]Each{EachPeriod, EachOutage, EachDay}, term.Each):
		return errors.New("its measure or its each is unknown")
	case isQuality && term.Each == EachOutage:
		return fmt.Errorf("%s counts only in available time, so it can never apply to an outage: write each: day or each: period", term.Measure)
	case len(term.Steps) == 0 && term.Then == nil:
		return errors.New("pays nothing: give it steps, then, or both")
	case len(term.Steps) > MaxSteps:
		return fmt.Errorf("has more than %d steps", MaxSteps)
	}
	least, most := t.valuesOf(term)
	if r := term.Then; r != nil {
		switch {
		case r.Every.Sign() <= 0:
			return errors.New("then: every must be above 0")
		case r.times(term.Measure, least).Sign() == 0 && !most.IsZero() && r.times(term.Measure, most).Sign() == 0:
			return fmt.Errorf("then can never apply, since the %s of each %s lies between %s and %s", term.Measure.Words(), term.Each, term.Measure.Show(least), term.Measure.Show(most))
		}
	}
	return term.checkSteps(least, most)
}

// valuesOf returns the least and the greatest value that a term's measure can have. The greatest may not be set.
func (t *Terms) valuesOf(term *Term) (least, most Number) {
	const hour = 3600
	switch {
	case term.Measure.IsRatio():
		return Whole(0), one
	case term.Measure == Outages && term.Each == EachOutage:
		return one, one
	case term.Measure != Downtime:
		return Whole(0), Number{}
	case term.Each == EachOutage:
		return Whole(max(t.MinOutage, 1)), Number{}
	case term.Each == EachDay:
		return Whole(0), Whole(25 * hour)
	default:
		return Whole(0), Whole(62 * 24 * hour) // A change of cycle_day can make one long period.
	}
}

// trials returns a value on each bound and on either side of it, in rising order.
func (t *Term) trials(least, most Number) []Number {
	nudge := Fraction(1, 1e18).Times(Fraction(1, 1e18))
	if t.Measure == Downtime || t.Measure == Outages {
		nudge = one
	}
	values := []Number{least}
	for _, step := range t.Steps {
		at := step.Value
		if nudge == one {
			at = at.Floor()
		}
		values = append(values, at.Minus(nudge), at, at.Plus(nudge))
	}
	slices.SortFunc(values, Number.Compare)
	return slices.DeleteFunc(values, func(v Number) bool { return v.Compare(least) < 0 || (!most.IsZero() && v.Compare(most) > 0) })
}

// PaysLessForWorse reports whether some value of one of t's terms earns less by its steps than a better one does. That is allowed, but seldom meant.
func (t *Terms) PaysLessForWorse(term *Term) bool {
	values := term.trials(t.valuesOf(term))
	if term.Measure == Availability {
		slices.Reverse(values)
	}
	var better Pay
	for _, value := range values {
		var pay Pay
		if i := term.paying(value); i >= 0 {
			pay = term.Steps[i].Pay
		}
		isComparable := pay.IsZero() || pay.Share.IsZero() == better.Share.IsZero()
		if isComparable && term.Then == nil && pay.of(one).Compare(better.of(one)) < 0 {
			return true
		}
		better = pay
	}
	return false
}

// checkSteps finds a step that pays for none of the trials, and so never does.
func (t *Term) checkSteps(least, most Number) error {
	values := t.trials(least, most)
	pays := map[int]bool{}
	for _, value := range values {
		pays[t.paying(value)] = true
	}
	for i, step := range t.Steps {
		switch {
		case !slices.Contains(Bounds(), step.Bound):
			return fmt.Errorf("step %d has no bound", i+1)
		case pays[i]:
		case slices.ContainsFunc(values, step.fits):
			return fmt.Errorf("step %d (%s) can never apply, since a later one fits whenever it does: the last that fits pays, so list them from the mildest to the worst", i+1, t.ShowStep(&step))
		default:
			return fmt.Errorf("step %d (%s) can never apply, since the %s of each %s cannot be that", i+1, t.ShowStep(&step), t.Measure.Words(), t.Each)
		}
	}
	return nil
}
