package survey

import "github.com/availd/availd/internal/model/record"

// What the default method needs of a feed.
const (
	fullRun     = 10 // seconds in a row, which make an outage
	longestStep = 2  // from one of them to the next, since it bridges a second
)

// runs measures how much of a feed's time lies in full runs, and how much in runs too short to show an outage.
type runs struct {
	from, to int64 // the one under way

	full, short int   // runs that have ended
	fullTime    int64 // in the full ones
	shortTime   int64 // from each short one to the next, where that is short too
	afterShort  int64 // from the start of the last run to that of the one under way, if the last was short
	longest     int64 // of the short ones
}

func (r *runs) add(second int64) {
	switch {
	case r.to == 0:
		r.from = second
	case second-(r.to-1) > longestStep:
		r.end(second)
		r.from = second
	}
	r.to = second + 1
}

// end ends the run under way, before one that starts at next.
func (r *runs) end(next int64) {
	length := r.to - r.from
	if length >= fullRun {
		r.full++
		r.fullTime, r.afterShort = r.fullTime+length, 0
		return
	}
	r.short++
	r.shortTime += r.afterShort
	r.afterShort, r.longest = min(next-r.from, record.MaxSeconds), max(r.longest, length)
}

func (r runs) hasFull() bool { return r.full > 0 || r.to-r.from >= fullRun }

// tooSparse reports whether the feed spends most of its time unable to make a run. One gap proves nothing.
func (r runs) tooSparse() bool {
	if r.to != 0 {
		r.end(r.to)
	}
	twoLoneRecords := r.short == 2 && r.full == 0 && r.longest == 1 && r.shortTime >= fullRun
	mostlyShort := r.short >= 3 && r.short > r.full && r.shortTime > r.fullTime
	return twoLoneRecords || mostlyShort
}

// A coverage is the time that a source's heartbeats vouch for.
type coverage struct{ from, to, seconds int64 }

func (c *coverage) add(r *record.Record) {
	if c.to == 0 {
		c.from = r.Second
	}
	c.seconds += max(r.End()-max(r.Second, c.to), 0)
	c.to = max(c.to, r.End())
}

// isDense reports whether the heartbeats cover at least half of their time, and so can make runs. c may be nil.
func (c *coverage) isDense() bool { return c != nil && 2*c.seconds >= c.to-c.from }
