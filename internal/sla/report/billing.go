package report

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/availd/availd/internal/model/calendar"
	"github.com/availd/availd/internal/sla/credit"
	"github.com/availd/availd/internal/sla/statement"
)

// CurrentCycle is the period that stands for each contract's cycle under way.
const CurrentCycle = "current"

// A Claim is a query for a statement of credits.
type Claim struct {
	Query // selects the circuits; its range holds every cycle that may be meant
	Head  statement.Head
}

// ParseClaim is Parse for a statement of credits. Its period is a month, in which the cycles start, and its from and to
// cut a part out of those. Without a period, the cycles are those that hold from, or else those of last month.
func (p Params) ParseClaim(zone *time.Location, now time.Time) (*Claim, error) {
	period := p.Period
	p.Period, p.Output = "", string(Text)
	q, err := p.Parse(zone, now)
	if err != nil {
		return nil, err
	}
	c := &Claim{Query: q, Head: statement.Head{AsMeasured: p.AsMeasured, Selection: q.selection()}}
	billing := &c.Head.Billing
	billing.Part = statement.Range{q.From, q.To}
	switch {
	case period == CurrentCycle:
		billing.Holding = now.Unix()
	case period == "" && q.From != 0:
		billing.Holding = q.From
	default:
		billing.Month, err = parseMonth(period, now.Unix(), zone)
		if err != nil {
			return nil, QueryError{fmt.Errorf("period: %w", err)}
		}
	}
	first, last := billing.Month, billing.Month
	c.Head.Period = billing.Month.String()
	if billing.Holding != 0 {
		last = credit.MonthOf(billing.Holding, zone)
		first, c.Head.Period = last-1, "the cycle that holds "+time.Unix(billing.Holding, 0).In(zone).Format(time.DateOnly)
	}
	const otherZones = 2 * 24 * 3600
	fromTheFirst := credit.Terms{CycleDay: 1}
	c.From, c.To = max(fromTheFirst.CycleStart(first, zone)-otherZones, 1), fromTheFirst.CycleStart(last+2, zone)+otherZones
	return c, nil
}

func parseMonth(period string, now int64, zone *time.Location) (credit.Month, error) {
	if period == "" {
		period = "last-month"
	}
	if period == "this-month" { // As a range it ends now, and so is no whole month.
		return credit.MonthOf(now, zone), nil
	}
	named, err := calendar.Named(period, now, zone)
	if err != nil || named != calendar.Month.Holding(named.From, zone) {
		return 0, errors.New("a statement is about the cycles that start in one month: give one such as 2026-03 or last-month, or else current")
	}
	return credit.MonthOf(named.From, zone), nil
}

// selection says in words what q selects. The same selection always has the same words.
func (q Query) selection() string {
	var parts []string
	add := func(what, value string) {
		if value != "" {
			parts = append(parts, fmt.Sprintf("%s %q", what, value))
		}
	}
	add("name", strings.Join(q.Names, ", "))
	add("names like", string(q.Match))
	add("group", q.Group)
	for _, key := range slices.Sorted(maps.Keys(q.Labels)) {
		parts = append(parts, fmt.Sprintf("%s %q", key, strings.Join(slices.Sorted(slices.Values(q.Labels[key])), " or ")))
	}
	for i, second := range []int64{q.From, q.To} {
		if second != 0 {
			parts = append(parts, []string{"from ", "to "}[i]+time.Unix(second, 0).UTC().Format(time.RFC3339))
		}
	}
	return strings.Join(parts, ", ")
}
