// Package calendar turns local time into ranges of seconds: calendar periods,
// and weekly windows.
package calendar

import (
	"fmt"
	"iter"
	"slices"
	"strings"
	"time"

	"github.com/availd/availd/internal/model/timeline"
)

const (
	minute = 60
	hour   = 60 * minute
	day    = 24 * hour
	week   = 7 * day
	monday = 4 * day // the first of 1970
)

// A Period is a kind of calendar period. It follows the wall clock: a day may
// have 23 or 25 hours, an hour that comes twice is two, and weeks start on Monday.
type Period uint8

// The periods. Total is all of time.
const (
	Total Period = iota
	QuarterHour
	Hour
	Day
	Week
	Month
	Quarter
	Year
	NumPeriods
)

var periodNames = []string{"total", "15m", "hour", "day", "week", "month", "quarter", "year"}

func (p Period) String() string { return periodNames[p] }

// ParsePeriod reads the name of a period.
func ParsePeriod(name string) (Period, error) {
	i := slices.Index(periodNames, name)
	if i < 0 {
		return 0, fmt.Errorf("unknown period %q: use one of %s, total", name, strings.Join(periodNames[1:], ", "))
	}
	return Period(i), nil
}

// wall returns the period that holds a wall-clock time. Both count seconds as if the zone were UTC.
func (p Period) wall(clock int64) timeline.Range {
	fixed := func(size, origin int64) timeline.Range {
		from := clock - ((clock-origin)%size+size)%size
		return timeline.Range{From: from, To: from + size}
	}
	months := func(n int) timeline.Range {
		year, month, _ := time.Unix(clock, 0).UTC().Date()
		from := time.Date(year, month-(month-1)%time.Month(n), 1, 0, 0, 0, 0, time.UTC)
		return timeline.Range{From: from.Unix(), To: from.AddDate(0, n, 0).Unix()}
	}
	switch p {
	case QuarterHour:
		return fixed(15*minute, 0)
	case Hour:
		return fixed(hour, 0)
	case Day:
		return fixed(day, 0)
	case Week:
		return fixed(week, monday)
	case Month:
		return months(1)
	case Quarter:
		return months(3)
	default:
		return months(12)
	}
}

// offset returns how far zone is ahead of UTC at a second, and a later second up to which that holds.
func offset(second int64, zone *time.Location) (offset, until int64) {
	t := time.Unix(second, 0).In(zone)
	_, east := t.Zone()
	if _, end := t.ZoneBounds(); !end.IsZero() {
		// Past its table of changes, Go ends a leap year's last zone a day early.
		if end.Unix() <= second {
			return int64(east), second - second%hour + hour
		}
		return int64(east), end.Unix()
	}
	return int64(east), timeline.All.To
}

// next returns the end of the period that holds second.
func (p Period) next(second int64, zone *time.Location) int64 {
	if p == Total {
		return timeline.All.To
	}
	east, until := offset(second, zone)
	wall := p.wall(second + east)
	for wall.To-east >= until {
		// The clocks change first. That ends the period if they jump out of it or,
		// for an hour or less, back to its start.
		second = until
		east, until = offset(second, zone)
		clock := second + east
		jumpedOut, beginsAgain := clock >= wall.To, p <= Hour && clock <= wall.From
		if jumpedOut || beginsAgain {
			return second
		}
	}
	return wall.To - east
}

// Holding returns the period that holds second.
func (p Period) Holding(second int64, zone *time.Location) timeline.Range {
	if p == Total {
		return timeline.All
	}
	// Start well before it, whatever the clocks did, and walk up.
	from := second - 2*p.wall(second).Seconds() - 3*hour
	for {
		to := p.next(from, zone)
		if to > second {
			return timeline.Range{From: from, To: to}
		}
		from = to
	}
}

// Split yields the parts of r that lie in each period.
func (p Period) Split(r timeline.Range, zone *time.Location) iter.Seq[timeline.Range] {
	return func(yield func(timeline.Range) bool) {
		for from := r.From; ; {
			to := min(p.next(from, zone), r.To)
			if !yield(timeline.Range{From: from, To: to}) || to == r.To {
				return
			}
			from = to
		}
	}
}

// date returns the day, or the longer period, that holds a date. Midnight is
// no safe way to it: where clocks change then, there may be none, or two.
func (p Period) date(date time.Time, zone *time.Location) timeline.Range {
	return p.Holding(time.Date(date.Year(), date.Month(), date.Day(), 12, 0, 0, 0, zone).Unix(), zone)
}

// Named returns the range that a name such as last-month or 2026-03 stands for.
// The current period ends with the second now.
func Named(name string, now int64, zone *time.Location) (timeline.Range, error) {
	for layout, p := range map[string]Period{time.DateOnly: Day, "2006-01": Month, "2006": Year} {
		if date, err := time.Parse(layout, name); err == nil && date.Year() > 1970 {
			return p.date(date, zone), nil
		}
	}
	which, kind, _ := strings.Cut(strings.NewReplacer("today", "this-day", "yesterday", "last-day").Replace(name), "-")
	p, err := ParsePeriod(kind)
	switch {
	case err != nil || p == Total:
	case which == "this":
		return timeline.Range{From: p.Holding(now, zone).From, To: now + 1}, nil
	case which == "last":
		return p.Holding(p.Holding(now, zone).From-1, zone), nil
	}
	return timeline.Range{}, fmt.Errorf("unknown period %q: use today, yesterday, a day, month or year such as 2026-03, or this- or last- before one of %s",
		name, strings.Join(periodNames[1:], ", "))
}
