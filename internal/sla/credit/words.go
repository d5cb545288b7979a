package credit

import (
	"fmt"
	"strings"
)

// These words are in signed statements, which are checked by writing them again. So they must not change within one version of that format.

// Words names m for people.
func (m Measure) Words() string {
	if q, ok := m.OfQuality(); ok {
		return q.Words()
	}
	if m == Outages {
		return "number of outages"
	}
	return string(m)
}

// Show gives a value of m with its unit.
func (m Measure) Show(value Number) string {
	switch {
	case m.IsRatio():
		return value.Times(hundred).Shown(0, 6) + "%"
	case m == Downtime && value.IsWhole() && value.value().Num().IsInt64():
		return Duration(value.value().Num().Int64())
	case m == Downtime:
		return value.Shown(0, 3) + " s"
	case m == Outages:
		return value.Shown(0, 3)
	default:
		return value.Shown(0, 3) + " ms"
	}
}

// Duration gives an exact length of time, such as "45 s" or "3 d 2 h 5 s".
func Duration(seconds int64) string {
	var parts []string
	for _, unit := range []struct {
		name    string
		seconds int64
	}{{"d", 24 * 3600}, {"h", 3600}, {"min", 60}, {"s", 1}} {
		if n := seconds / unit.seconds; n != 0 {
			parts = append(parts, fmt.Sprint(n, " ", unit.name))
		}
		seconds %= unit.seconds
	}
	if parts == nil {
		return "0 s"
	}
	return strings.Join(parts, " ")
}

// ShowStep gives the condition of one of t's steps, such as "at least 2 h".
func (t *Term) ShowStep(s *Step) string {
	return strings.ReplaceAll(string(s.Bound), "_", " ") + " " + t.Measure.Show(s.Value)
}

// ShowPay gives a pay, such as "10% of the charge".
func (t *Terms) ShowPay(p Pay) string {
	if p.Share.IsZero() {
		return t.Show(p.Amount)
	}
	return p.Share.Share() + " of the charge"
}

// ShowRate gives a term's rate, such as "10% of the charge for every whole 2 h beyond 6 h".
func (t *Terms) ShowRate(term *Term) string {
	r, m := term.Then, term.Measure
	side := "beyond"
	if m == Availability {
		side = "below"
	}
	switch r.Round {
	case RoundNone:
		return fmt.Sprintf("%s for every %s %s %s, in proportion", t.ShowPay(r.Pay), m.Show(r.Every), side, m.Show(r.After))
	case RoundUp:
		return fmt.Sprintf("%s for every %s, or part of that, %s %s", t.ShowPay(r.Pay), m.Show(r.Every), side, m.Show(r.After))
	default:
		return fmt.Sprintf("%s for every whole %s %s %s", t.ShowPay(r.Pay), m.Show(r.Every), side, m.Show(r.After))
	}
}

// ShowTerm puts a whole term into sentences.
func (t *Terms) ShowTerm(term *Term) string {
	subject := map[Each]string{EachPeriod: "the period", EachOutage: "each outage", EachDay: "each day"}[term.Each]
	var steps []string
	for i := range term.Steps {
		steps = append(steps, term.ShowStep(&term.Steps[i])+" pays "+t.ShowPay(term.Steps[i].Pay))
	}
	text := fmt.Sprintf("By the %s of %s: ", term.Measure.Words(), subject)
	switch {
	case steps == nil:
		text += t.ShowRate(term) + "."
	case len(steps) == 1:
		text += steps[0] + "."
	default:
		text += strings.Join(steps, "; ") + ". Only the last step that fits pays."
	}
	if steps != nil && term.Then != nil {
		text += " Add " + t.ShowRate(term) + "."
	}
	if !term.Cap.IsZero() {
		text += fmt.Sprintf(" This term pays at most %s for %s.", t.ShowPay(term.Cap), subject)
	}
	return text
}
