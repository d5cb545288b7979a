package config

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/calendar"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/contract"
	"github.com/availd/availd/internal/sla/credit"
)

// terms gathers the keys that make up a contract.Contract.
type terms struct {
	config   *Config // for its zone, its probes and its inventory
	dir      string  // of the file
	profiles map[string]*profile.Profile

	schedules     map[string]*calendar.Weekly
	scheduleNames map[*calendar.Weekly]string
	maintenance   []contract.Maintenance
	sources       []noticeSource
	contracts     map[string]*credit.Contract
	paths         []contract.Path // in order of name

	rules      []*rule
	ruleIndex  profile.Index
	rows       []row
	rowsByName map[string]*row

	warnings []string
}

func (t *terms) warnf(format string, args ...any) {
	t.warnings = append(t.warnings, fmt.Sprintf(format, args...))
}

// readCircuits reads the inventory, and checks it and the rules against each other. The rules must have no faults.
func (t *terms) readCircuits(doc *document) error {
	t.dropShadowed(doc.name)
	rows := &document{name: t.config.Inventory.File, maxTold: maxRowFaults}
	if err := t.readInventory(rows); err != nil {
		return err
	}
	if err := rows.err(); err != nil {
		return err
	}
	t.checkLinks()
	return errors.Join(doc.err(), rows.err())
}

// contract returns the contract that has t's terms, and some more maintenance.
func (t *terms) contract(more []contract.Maintenance) *contract.Contract {
	rules := make([]contract.Rule, len(t.rules))
	for i, r := range t.rules {
		rules[i] = r.Rule
	}
	circuits := make([]contract.Circuit, len(t.rows))
	for i := range t.rows {
		circuits[i] = contract.Circuit{Name: t.rows[i].name, Rule: t.rows[i].Rule}
	}
	return contract.New(rules, slices.Concat(t.maintenance, more), t.paths, circuits...)
}

// path returns the path of a name, or nil.
func (t *terms) path(name string) *contract.Path {
	return (&contract.Contract{Paths: t.paths}).Path(name)
}

func (t *terms) readSchedules(n node) {
	t.schedules, t.scheduleNames = map[string]*calendar.Weekly{}, map[*calendar.Weekly]string{}
	for _, e := range n.entries() {
		w := &calendar.Weekly{Zone: t.config.Zone}
		given := e.fields(weeklyFields(w)...)
		if !given["weekly"] {
			e.failf(`has no weekly: list its hours of service, such as ["Mon-Fri 08:00-18:00"]`)
		}
		t.schedules[e.key], t.scheduleNames[w] = w, e.key
	}
}

func weeklyFields(w *calendar.Weekly) []field {
	return []field{
		{"timezone", into(&w.Zone, ParseZone)},
		{"weekly", func(n node) {
			for _, item := range n.oneOrMore() {
				w.Windows = append(w.Windows, valueOf(item, calendar.ParseWindows)...)
			}
		}},
	}
}

// readMaintenance reads a list whose items each have one window, weekly windows, or files of notices.
func (t *terms) readMaintenance(list node) {
	for _, n := range list.items() {
		m := contract.Maintenance{Match: []profile.Glob{"*"}}
		w := &calendar.Weekly{Zone: t.config.Zone}
		var once timeline.Range
		var source noticeSource
		when := func(text string) (int64, error) { return parseBound(text, w.Zone) }
		given := n.fields(append(weeklyFields(w),
			field{"match", func(n node) { m.Match = readGlobs(n) }},
			field{"start", into(&once.From, when)},
			field{"end", into(&once.To, when)},
			field{"reason", into(&m.Reason, notEmpty)},
			field{"ticket", into(&m.Ticket, notEmpty)},
			field{"ics", func(n node) { source.patterns = t.readPatterns(n) }},
		)...)
		m.Once = []timeline.Range{once}
		eitherEnd := given["start"] || given["end"]
		bothEnds := given["start"] && given["end"]
		switch {
		case given["ics"] && !given["weekly"] && !eitherEnd:
			source.zone, source.grounds = w.Zone, m.Grounds
			if given["match"] {
				source.match = m.Match
			}
			t.sources = append(t.sources, source)
			continue
		case given["ics"]:
			n.failf("takes its times from the notices: leave start, end and weekly out")
		case !given["weekly"] && !bothEnds:
			n.failf("needs either start and end, or weekly, or ics")
		case once.To != 0 && once.To <= once.From:
			n.failf("ends at %s, which is not after its start", utc(once.To))
		case given["weekly"]:
			m.Once, m.Weekly, m.Life = nil, w, contract.Life{Since: once.From, Until: once.To}
		}
		t.maintenance = append(t.maintenance, m)
	}
}

// escapeGlob makes the name of a directory match only itself.
var escapeGlob = strings.NewReplacer("*", "[*]", "?", "[?]", "[", "[[]")

// readPatterns reads patterns of file names, which are relative to the configuration file.
func (t *terms) readPatterns(n node) (patterns []string) {
	for _, item := range n.oneOrMore() {
		item.scalar(func(pattern string) error {
			_, err := filepath.Match(pattern, "")
			if err != nil || pattern == "" {
				return fmt.Errorf(`%q is not a pattern of file names, such as "notices/*.ics"`, pattern)
			}
			if !filepath.IsAbs(pattern) {
				pattern = filepath.Join(escapeGlob.Replace(t.dir), pattern)
			}
			patterns = append(patterns, pattern)
			return nil
		})
	}
	return patterns
}
