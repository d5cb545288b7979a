// Package contract holds what was agreed about connections: when they are in
// service, when in maintenance, how they form paths, and what they must achieve.
// It is applied when figures are read, so a change restates the past.
package contract

import (
	"slices"

	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/calendar"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/credit"
)

// A Rule gives the connections and paths that it matches their terms.
type Rule struct {
	Match      []profile.Glob
	Schedule   *calendar.Weekly // nil if they are always in service
	Objectives Objectives
	Life       Life
	Via        string   // the connection or path through which they are measured; may be empty
	Formerly   []string // earlier names; a rule that has some must match exactly one name
	Labels     map[string]string

	Credits *credit.Contract // nil unless they are settled
	Charge  credit.Number    // for each period, in place of that contract's
}

// A Life is the time in which a circuit exists. An end that is 0 is open.
type Life struct{ Since, Until int64 }

// Outside returns the parts of within that lie before l, and after it.
func (l Life) Outside(within timeline.Range) (ranges []timeline.Range) {
	if l.Since > within.From {
		ranges = append(ranges, timeline.Range{From: within.From, To: min(l.Since, within.To)})
	}
	if l.Until != 0 && l.Until < within.To {
		ranges = append(ranges, timeline.Range{From: max(l.Until, within.From), To: within.To})
	}
	return ranges
}

// A Contract never changes. The zero Contract excludes and demands nothing.
type Contract struct {
	Paths []Path // in order of name

	rules     []Rule
	ruleIndex profile.Index
	inventory map[string]*Rule // a row takes the place of the rules

	maintenance      []Maintenance
	maintenanceIndex profile.Index
	extents          []timeline.Range // of each maintenance, so that years of it can be passed over quickly

	// These say what any rule or row has, so that a fleet need not look up what none has.
	excludes, demands, settles bool
	uplinks                    []string
	formerNames                map[string][]string // by the present name, the latest first
	presentNames               map[string]string   // by each former name
}

// New returns a contract. To each name it applies its row of the inventory, or else
// the first rule that matches; and all maintenance that matches.
func New(rules []Rule, maintenance []Maintenance, paths []Path, inventory ...Circuit) *Contract {
	c := &Contract{Paths: paths, rules: rules, inventory: make(map[string]*Rule, len(inventory))}
	formerly := map[string][]string{}
	for i := range rules {
		c.ruleIndex.Add(i, rules[i].Match)
		c.note(&rules[i])
		if len(rules[i].Formerly) > 0 {
			formerly[string(rules[i].Match[0])] = rules[i].Formerly
		}
	}
	for i := range inventory {
		row := &inventory[i]
		c.inventory[row.Name] = &row.Rule
		c.note(&row.Rule)
		if len(row.Formerly) > 0 {
			formerly[row.Name] = row.Formerly
		}
	}
	slices.Sort(c.uplinks)
	c.uplinks = slices.Compact(c.uplinks)
	c.linkNames(formerly)
	return c.With(maintenance)
}

func (c *Contract) note(r *Rule) {
	c.excludes = c.excludes || r.Schedule != nil || r.Life != Life{}
	c.demands = c.demands || len(r.Objectives) > 0
	c.settles = c.settles || r.Credits != nil
	if r.Via != "" {
		c.uplinks = append(c.uplinks, r.Via)
	}
}

// With returns c with more maintenance, such as the exclusions of the journal.
func (c *Contract) With(more []Maintenance) *Contract {
	if len(more) == 0 {
		return c
	}
	wider := *c
	wider.maintenance, wider.maintenanceIndex = slices.Concat(c.maintenance, more), profile.Index{}
	wider.extents = make([]timeline.Range, len(wider.maintenance))
	for i, m := range wider.maintenance {
		wider.extents[i] = m.extent()
		wider.maintenanceIndex.Add(i, m.Match)
		for _, name := range m.Names {
			wider.maintenanceIndex.AddName(i, name)
		}
	}
	return &wider
}

// Excludes reports whether c may exclude any time.
func (c *Contract) Excludes() bool { return len(c.maintenance) > 0 || c.excludes }

// Demands reports whether c has any objective.
func (c *Contract) Demands() bool { return c.demands }

// Settles reports whether any connection or path earns credits.
func (c *Contract) Settles() bool { return c.settles }

var noRule = new(Rule)

// Rule returns the terms of a connection or a path. It never returns nil.
func (c *Contract) Rule(name string) *Rule {
	if row := c.inventory[name]; row != nil {
		return row
	}
	if i, ok := c.ruleIndex.First(name); ok {
		return &c.rules[i]
	}
	return noRule
}
