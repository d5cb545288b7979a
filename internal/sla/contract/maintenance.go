package contract

import (
	"cmp"
	"slices"

	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/calendar"
	"github.com/availd/availd/internal/model/timeline"
)

// Maintenance excludes time from the connections and paths that it matches.
type Maintenance struct {
	Match  []profile.Glob
	Names  []string // are matched exactly, even if they hold the characters of a glob
	Once   []timeline.Range
	Weekly *calendar.Weekly // in place of Once
	Life   Life             // bounds Weekly
	Grounds
}

// Grounds say why time is excluded.
type Grounds struct {
	Source         Source
	Reason, Ticket string
	Entry, Author  string // of the journal's entry, if that is the source
}

// A Source is the kind of agreement that excludes time. The zero Source is maintenance in the configuration.
type Source uint8

// The sources.
const (
	FromMaintenance Source = iota
	FromNotice
	FromJournal
	FromSchedule
	FromLife
)

func (s Source) String() string {
	return [...]string{"maintenance", "notice", "journal", "schedule", "life"}[s]
}

// extent returns a range that holds all that m excludes.
func (m *Maintenance) extent() (extent timeline.Range) {
	if m.Weekly != nil {
		return timeline.Range{From: m.Life.Since, To: cmp.Or(m.Life.Until, timeline.All.To)}
	}
	for _, once := range m.Once {
		extent = extent.Union(once)
	}
	return extent
}

// appendRanges appends the parts of within that m excludes.
func (m *Maintenance) appendRanges(ranges []timeline.Range, within timeline.Range) []timeline.Range {
	if m.Weekly != nil {
		return append(ranges, m.Weekly.Ranges(within.Intersect(m.extent()))...)
	}
	for _, once := range m.Once {
		if once.Overlaps(within) {
			ranges = append(ranges, once.Intersect(within))
		}
	}
	return ranges
}

// An Exclusion is a stretch of time that does not count, and the reason for that.
type Exclusion struct {
	timeline.Range
	Grounds
	Routine bool // it comes every week, and nobody has given a reason for it
}

// Exclusions lists all that excludes some of r's range from a connection or a path, in order of time. They may overlap.
func (r *Reading) Exclusions(name string) (list []Exclusion) {
	add := func(ranges []timeline.Range, grounds Grounds, routine bool) {
		for _, stretch := range ranges {
			list = append(list, Exclusion{stretch, grounds, routine})
		}
	}
	rule := r.Rule(name)
	for _, outside := range rule.Life.Outside(r.within) {
		grounds := Grounds{Source: FromLife, Reason: "no longer in service"}
		if outside.From < rule.Life.Since {
			grounds.Reason = "not yet in service"
		}
		list = append(list, Exclusion{Range: outside, Grounds: grounds})
	}
	if rule.Schedule != nil {
		closed := timeline.NewMask(rule.Schedule.Ranges(r.within)).Complement(r.within)
		add(closed, Grounds{Source: FromSchedule, Reason: "outside the hours of service"}, true)
	}
	r.match(name)
	list = slices.Grow(list, len(r.matches))
	for _, i := range r.matches {
		m := &r.maintenance[i]
		r.once = m.appendRanges(r.once[:0], r.within)
		if m.Weekly != nil {
			add(timeline.NewMask(r.once).Ranges(r.within), m.Grounds, m.Reason == "" && m.Ticket == "")
		} else {
			add(r.once, m.Grounds, false)
		}
	}
	slices.SortStableFunc(list, func(a, b Exclusion) int { return cmp.Compare(a.From, b.From) })
	return list
}
