package contract

import (
	"encoding/binary"
	"slices"

	"github.com/availd/availd/internal/model/calendar"
	"github.com/availd/availd/internal/model/timeline"
)

// Terms are a contract as it applies to one name.
type Terms struct {
	Excluded timeline.Mask
	*Rule
}

// Objective returns the objective by which a range that starts at a second is judged, or nil.
// If the circuit comes into service later, the one in force then counts.
func (t Terms) Objective(second int64) *Objective { return t.Objectives.At(max(second, t.Life.Since)) }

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
	terms := Terms{Rule: noRule}
	if r.excludes || r.demands {
		terms.Rule = r.Rule(name)
	}
	r.match(name)
	r.key, r.once = r.key[:0], append(r.once[:0], terms.Life.Outside(r.within)...)
	for _, i := range r.matches {
		if m := &r.maintenance[i]; m.Weekly != nil {
			r.key = binary.AppendUvarint(r.key, uint64(i))
		} else {
			r.once = m.appendRanges(r.once, r.within)
		}
	}
	if terms.Schedule != nil || len(r.key) > 0 {
		terms.Excluded = r.windows(terms.Schedule)
	}
	if len(r.once) > 0 {
		terms.Excluded = terms.Excluded.With(r.once)
	}
	return terms
}

// match sets r.matches. The single windows of a former name belong to its history, and so go with that.
func (r *Reading) match(name string) {
	r.matches = r.maintenanceIndex.AppendAll(r.matches[:0], name)
	for _, former := range r.formerNames[name] {
		for _, i := range r.maintenanceIndex.AppendAll(nil, former) {
			if r.maintenance[i].Weekly == nil {
				r.matches = append(r.matches, i)
			}
		}
	}
	r.matches = slices.DeleteFunc(r.matches, func(i int) bool { return !r.extents[i].Overlaps(r.within) })
	slices.Sort(r.matches)
	r.matches = slices.Compact(r.matches)
}

// InMaintenance reports whether a connection or a path is in maintenance during some of r's range.
func (r *Reading) InMaintenance(name string) bool {
	r.match(name)
	return slices.ContainsFunc(r.matches, func(i int) bool { return len(r.maintenance[i].appendRanges(r.once[:0], r.within)) > 0 })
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
		if m := &r.maintenance[i]; m.Weekly != nil {
			ranges = m.appendRanges(ranges, r.within)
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
