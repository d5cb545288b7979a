// Package contract holds what was agreed about connections: when they are in
// service, when in maintenance, how they form paths, and what they must achieve.
// It is applied when figures are read, so a change restates the past.
package contract

import (
	"encoding/binary"
	"slices"

	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/calendar"
	"github.com/availd/availd/internal/model/timeline"
)

// A Rule gives the connections and paths that it matches their terms.
type Rule struct {
	Match     []profile.Glob
	Schedule  *calendar.Weekly // nil: always in service
	Objective *Objective       // nil: none
}

// Maintenance excludes time from the connections and paths that it matches.
type Maintenance struct {
	Match  []profile.Glob
	Names  []string // too, whatever they hold
	Once   []timeline.Range
	Weekly *calendar.Weekly // in place of Once
}

// A Contract never changes. The zero Contract excludes and demands nothing.
type Contract struct {
	Paths []Path // by name

	rules            []Rule
	maintenance      []Maintenance
	ruleIndex        profile.Index
	maintenanceIndex profile.Index
}

// New returns the contract in which the first of rules that matches a name
// applies, and all maintenance that does.
func New(rules []Rule, maintenance []Maintenance, paths []Path) *Contract {
	c := &Contract{Paths: paths, maintenance: maintenance}
	if slices.ContainsFunc(rules, func(r Rule) bool { return r.Schedule != nil || r.Objective != nil }) {
		c.rules = rules
	}
	for i, r := range c.rules {
		c.ruleIndex.Add(i, r.Match)
	}
	for i, m := range maintenance {
		c.maintenanceIndex.Add(i, m.Match)
		for _, name := range m.Names {
			c.maintenanceIndex.AddName(i, name)
		}
	}
	return c
}

// Excludes reports whether c may exclude any time.
func (c *Contract) Excludes() bool {
	return len(c.maintenance) > 0 || slices.ContainsFunc(c.rules, func(r Rule) bool { return r.Schedule != nil })
}

// Demands reports whether c has any objective.
func (c *Contract) Demands() bool {
	return slices.ContainsFunc(c.rules, func(r Rule) bool { return r.Objective != nil })
}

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
	held   int // ranges in those

	matches []int            // scratch
	key     []byte           // scratch
	once    []timeline.Range // scratch
}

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

// Terms returns those of a connection or a path.
func (r *Reading) Terms(name string) Terms {
	var rule Rule
	if i, ok := r.ruleIndex.First(name); ok {
		rule = r.rules[i]
	}
	r.matches, r.key, r.once = r.maintenanceIndex.AppendAll(r.matches[:0], name), r.key[:0], r.once[:0]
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
		return slices.ContainsFunc(m.Once, func(once timeline.Range) bool { return once.From < r.within.To && r.within.From < once.To })
	})
}

// windows returns the time outside schedule, and in the weekly ones among r.matches.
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
	if r.held += len(ranges); r.held > maxHeld {
		clear(r.weekly)
		r.held = len(ranges)
	}
	mask := timeline.NewMask(ranges)
	r.weekly[weeklyKey{schedule, string(r.key)}] = mask
	return mask
}
