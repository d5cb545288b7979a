package credit

import (
	"time"

	"github.com/availd/availd/internal/model/calendar"
	"github.com/availd/availd/internal/model/timeline"
)

// A Contract is its versions, in order of Since.
type Contract struct {
	Versions []Terms
	Zone     *time.Location
}

// A Month is counted from the January of the year 0.
type Month int

// MonthOf returns the month that holds a second in a zone.
func MonthOf(second int64, zone *time.Location) Month {
	year, month, _ := time.Unix(second, 0).In(zone).Date()
	return Month(12*year + int(month) - 1)
}

func (m Month) String() string { return m.first().Format("2006-01") }

func (m Month) first() time.Time {
	return time.Date(int(m)/12, time.Month(m%12+1), 1, 0, 0, 0, 0, time.UTC)
}

// CycleStart returns the first second of the cycle that starts in a month. A short month starts it on its last day.
func (t *Terms) CycleStart(m Month, zone *time.Location) int64 {
	days := m.first().AddDate(0, 1, -1).Day()
	second, _ := calendar.ParseTime(m.first().AddDate(0, 0, min(t.CycleDay, days)-1).Format(time.DateOnly), zone)
	return second
}

// Cycle returns the one that starts in a month.
func (c *Contract) Cycle(m Month) timeline.Range {
	// startOf goes by the version that is in force when the cycle would start by that version's own cycle_day.
	startOf := func(m Month) int64 {
		start := c.Versions[0].CycleStart(m, c.Zone)
		for i := range c.Versions {
			if own := c.Versions[i].CycleStart(m, c.Zone); c.Versions[i].Since <= own {
				start = own
			}
		}
		return start
	}
	return timeline.Range{From: startOf(m), To: startOf(m + 1)}
}

// TermsAt returns the version that is in force at a second, or nil.
func (c *Contract) TermsAt(second int64) (terms *Terms) {
	for i := range c.Versions {
		if c.Versions[i].Since <= second {
			terms = &c.Versions[i]
		}
	}
	return terms
}

// IsCycle reports whether a range can be a cycle: it starts and ends at midnight, in two months that follow each other.
// Its days cannot be checked, since an earlier or a later version of the contract may have set them.
func IsCycle(r timeline.Range, zone *time.Location) bool {
	isMidnight := func(second int64) bool { return calendar.Day.Holding(second, zone).From == second }
	return isMidnight(r.From) && isMidnight(r.To) && MonthOf(r.To, zone) == MonthOf(r.From, zone)+1
}

// MonthHolding returns the month in which the cycle that holds a second starts.
func (c *Contract) MonthHolding(second int64) Month {
	m := MonthOf(second, c.Zone)
	if second < c.Cycle(m).From {
		return m - 1
	}
	return m
}

// ClaimBy returns the last day to claim for a period that ends at a second, as a date. It is empty if there is no limit.
func (t *Terms) ClaimBy(end int64, zone *time.Location) string {
	const day = 24 * 3600
	if t.ClaimWithin == 0 {
		return ""
	}
	// Whole days are days of the calendar, whatever the clocks do meanwhile.
	lastSecond := time.Unix(end-1, 0).In(zone).AddDate(0, 0, int(t.ClaimWithin/day))
	return lastSecond.Add(time.Duration(t.ClaimWithin%day) * time.Second).Format(time.DateOnly)
}
