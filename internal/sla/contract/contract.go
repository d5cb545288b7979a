// Package contract holds what was agreed about connections: when they are in
// service, when in maintenance, how they form paths, and what they must achieve.
// It is applied when figures are read, so a change restates the past.
package contract

import (
	"slices"

	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/calendar"
	"github.com/availd/availd/internal/model/timeline"
)

// A Rule gives the connections and paths that it matches their terms.
type Rule struct {
	Match     []profile.Glob
	Schedule  *calendar.Weekly // nil if they are always in service
	Objective *Objective       // nil if they have none
}

// Maintenance excludes time from the connections and paths that it matches.
type Maintenance struct {
	Match  []profile.Glob
	Names  []string // are matched exactly, even if they hold the characters of a glob
	Once   []timeline.Range
	Weekly *calendar.Weekly // in place of Once
}

// A Contract never changes. The zero Contract excludes and demands nothing.
type Contract struct {
	Paths []Path // in order of name

	rules            []Rule
	maintenance      []Maintenance
	ruleIndex        profile.Index
	maintenanceIndex profile.Index
}

// New returns a contract. To each name it applies the first rule that matches, and all maintenance that matches.
func New(rules []Rule, maintenance []Maintenance, paths []Path) *Contract {
	c := &Contract{Paths: paths, maintenance: maintenance}
	// Rules that say nothing of terms need not be looked up for each connection.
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
