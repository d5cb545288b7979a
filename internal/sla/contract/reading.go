package contract

import (
	"encoding/binary"
	"slices"

	"github.com/availd/availd/internal/model/calendar"
	"github.com/availd/availd/internal/model/timeline"
)

// Terms are a contract as it applies to one name.
type Terms struct {
	Excluded  timeline.Mask
	Objective *Objective
}

// A Reading applies a contract to one range of time. It works out each set of
// weekly windows once, however many names share it. It is not safe for concurrent use.
type Reading struct {
	*Contract
	within timeline.Range
	weekly map[weeklyKey]timeline.Mask
	held   int // the number of ranges in those masks

	// These are used again by each call, so that a lookup need not allocate.
	matches []int            // the indexes of the maintenance that matches the name
	key     []byte           // the indexes of the weekly maintenance among that, as varints
	once    []timeline.Range // the ranges of the rest
}

// A weeklyKey is the same for all names that have the same schedule and the same weekly maintenance.
type weeklyKey struct {
	schedule    *calendar.Weekly
	maintenance string
}

// maxHeld bounds a Reading's memory when every name has windows of its own.
const maxHeld = 1 << 20

// Read returns a reading of c that is right for the seconds of within.
func (c *Contract) Read(within timeline.Range) *Reading {
	return &Reading{Contract: c, within: within, weekly: map[weeklyKey]timeline.Mask{}}
}

// Terms returns the excluded time and the objective of a connection or a path.
func (r *Reading) Terms(name string) Terms {
	var rule Rule
	if i, ok := r.ruleIndex.First(name); ok {
		rule = r.rules[i]
	}
	r.matches = r.maintenanceIndex.AppendAll(r.matches[:0], name)
	r.key, r.once = r.key[:0], r.once[:0]
	for _, i := range r.matches {
		if m := &r.maintenance[i]; m.Weekly != nil {
			r.key = binary.AppendUvarint(r.key, uint64(i))
		} else {
			r.once = append(r.once, m.Once...)
		}
	}

	terms := Terms{Objective: rule.Objective}
	if rule.Schedule != nil || len(r.key) > 0 {
		terms.Excluded = r.windows(rule.Schedule)
	}
	if len(r.once) > 0 {
		terms.Excluded = terms.Excluded.With(r.once)
	}
	return terms
}

// InMaintenance reports whether a connection or a path is in maintenance during some of r's range.
func (r *Reading) InMaintenance(name string) bool {
	r.matches = r.maintenanceIndex.AppendAll(r.matches[:0], name)
	return slices.ContainsFunc(r.matches, func(i int) bool {
		m := &r.maintenance[i]
		if m.Weekly != nil {
			return len(m.Weekly.Ranges(r.within)) > 0
		}
		overlaps := func(once timeline.Range) bool { return once.From < r.within.To && r.within.From < once.To }
		return slices.ContainsFunc(m.Once, overlaps)
	})
}

// windows returns the time that is outside schedule, or in the weekly maintenance among r.matches.
func (r *Reading) windows(schedule *calendar.Weekly) timeline.Mask {
	if mask, ok := r.weekly[weeklyKey{schedule, string(r.key)}]; ok {
		return mask
	}
	var ranges []timeline.Range
	if schedule != nil {
		ranges = timeline.NewMask(schedule.Ranges(r.within)).Complement(r.within)
	}
	for _, i := range r.matches {
		if w := r.maintenance[i].Weekly; w != nil {
			ranges = append(ranges, w.Ranges(r.within)...)
		}
	}
	r.held += len(ranges)
	if r.held > maxHeld {
		clear(r.weekly)
		r.held = len(ranges)
	}
	mask := timeline.NewMask(ranges)
	r.weekly[weeklyKey{schedule, string(r.key)}] = mask
	return mask
}
