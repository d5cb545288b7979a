package config

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/calendar"
	"github.com/availd/availd/internal/model/setting"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/contract"
)

// terms gathers the keys that make up a contract.Contract.
type terms struct {
	config      *Config // for its zone
	dir         string  // of the file
	schedules   map[string]*calendar.Weekly
	rules       []contract.Rule
	maintenance []contract.Maintenance
	sources     []noticeSource
	paths       []contract.Path
}

func (t *terms) readSchedules(n node) {
	t.schedules = map[string]*calendar.Weekly{}
	for _, e := range n.entries() {
		w := &calendar.Weekly{Zone: t.config.Zone}
		if given := e.fields(weeklyFields(w)...); !given["weekly"] {
			e.failf(`has no weekly: list its hours of service, such as ["Mon-Fri 08:00-18:00"]`)
		}
		t.schedules[e.key] = w
	}
}

func weeklyFields(w *calendar.Weekly) []field {
	return []field{
		{"timezone", into(&w.Zone, ParseZone)},
		{"weekly", func(n node) {
			for _, item := range n.oneOrMore() {
				var windows []calendar.Window
				into(&windows, calendar.ParseWindows)(item)
				w.Windows = append(w.Windows, windows...)
			}
		}},
	}
}

// ruleFields are the keys of a rule under connections that belong to the contract.
func (t *terms) ruleFields(r *contract.Rule) []field {
	return []field{
		{"schedule", into(&r.Schedule, t.schedule)},
		{"objective", func(n node) { r.Objective = readObjective(n) }},
	}
}

func (t *terms) schedule(name string) (*calendar.Weekly, error) {
	if w := t.schedules[name]; w != nil {
		return w, nil
	}
	known := strings.Join(slices.Sorted(maps.Keys(t.schedules)), ", ")
	return nil, fmt.Errorf("no schedule is named %q: define it under schedules, which has %s", name, cmp.Or(known, "none"))
}

func readObjective(n node) *contract.Objective {
	o := new(contract.Objective)
	if n.isScalar() {
		into(o, parsePreset)(n)
		return o
	}
	given := n.fields(
		keyField(setting.Share("availability", &o.Availability)),
		keyField(setting.Duration("mtbo", &o.MTBO, 1, century)),
		keyField(setting.Share("min_observed", &o.MinObserved)),
	)
	if !given["availability"] && !given["mtbo"] {
		n.failf("is empty: give availability, mtbo or both")
	}
	return o
}

func parsePreset(name string) (contract.Objective, error) {
	o, ok := contract.Preset(name)
	if !ok {
		return o, fmt.Errorf("unknown preset %q: write {availability: 99.9%%, mtbo: 1200h}, or use one of %s", name, contract.PresetNames())
	}
	return o, nil
}

func (t *terms) readMaintenance(list node) {
	for _, n := range list.items() {
		m := contract.Maintenance{Match: []profile.Glob{"*"}}
		w := &calendar.Weekly{Zone: t.config.Zone}
		var once timeline.Range
		var source noticeSource
		when := func(text string) (int64, error) {
			if text == "" {
				return 0, errors.New("is empty: give a time such as 2026-03-01T02:00:00Z")
			}
			return calendar.ParseTime(text, w.Zone)
		}
		given := n.fields(append(weeklyFields(w),
			field{"match", func(n node) { m.Match = readGlobs(n) }},
			field{"start", into(&once.From, when)},
			field{"end", into(&once.To, when)},
			field{"ics", func(n node) { source.patterns = t.readPatterns(n) }},
		)...)
		switch m.Once = []timeline.Range{once}; {
		case given["ics"] && !given["weekly"] && !given["start"] && !given["end"]:
			if source.zone = w.Zone; given["match"] {
				source.match = m.Match
			}
			t.sources = append(t.sources, source)
			continue
		case given["ics"]:
			n.failf("takes its times from the notices: leave start, end and weekly out")
		case given["weekly"] && !given["start"] && !given["end"]:
			m.Weekly = w
		case given["weekly"] || !given["start"] || !given["end"]:
			n.failf("needs either start and end, or weekly, or ics")
		case once.To != 0 && once.To <= once.From:
			n.failf("ends at %s, which is not after its start", time.Unix(once.To, 0).UTC().Format(time.RFC3339))
		}
		t.maintenance = append(t.maintenance, m)
	}
}

// readPatterns returns those of file names, which are relative to the configuration.
func (t *terms) readPatterns(n node) (patterns []string) {
	for _, item := range n.oneOrMore() {
		item.scalar(func(pattern string) error {
			if _, err := filepath.Match(pattern, ""); err != nil || pattern == "" {
				return fmt.Errorf(`%q is not a pattern of file names, such as "notices/*.ics"`, pattern)
			}
			if !filepath.IsAbs(pattern) {
				pattern = filepath.Join(strings.NewReplacer("*", "[*]", "?", "[?]", "[", "[[]").Replace(t.dir), pattern)
			}
			patterns = append(patterns, pattern)
			return nil
		})
	}
	return patterns
}

// maxParts bounds a path, which YAML's aliases could make endless.
const maxParts = 1000

func readPaths(n node) (paths []contract.Path) {
	entries := n.entries()
	names := map[string]bool{}
	for _, e := range entries {
		names[e.key] = true
	}
	for _, e := range entries {
		if e.isScalar() {
			e.failf("expected {series: [...]} or {parallel: [...]}")
			continue
		}
		r := pathReader{e, names, 0}
		paths = append(paths, contract.Path{Name: e.key, Part: r.part(e.node)})
	}
	slices.SortFunc(paths, func(a, b contract.Path) int { return cmp.Compare(a.Name, b.Name) })
	return paths
}

type pathReader struct {
	path  entry
	paths map[string]bool
	parts int
}

func (r *pathReader) part(n node) (p contract.Part) {
	switch r.parts++; {
	case r.parts > maxParts:
		r.path.failf("has more than %d parts, or contains itself", maxParts)
		return p
	case n.isScalar():
		into(&p.Member, r.member)(n)
		return p
	}
	list := func(n node) {
		for _, item := range n.oneOrMore() {
			p.Parts = append(p.Parts, r.part(item))
		}
	}
	given := n.fields(field{"series", list}, field{"parallel", list})
	if p.Parallel = given["parallel"]; len(given) != 1 {
		n.failf("needs either series or parallel")
	}
	return p
}

func (r *pathReader) member(name string) (string, error) {
	switch {
	case name == r.path.key:
		return "", fmt.Errorf("path %q names itself: its members must be connections", name)
	case r.paths[name]:
		return "", fmt.Errorf("%q is a path, and members must be connections: write its parts here", name)
	}
	return notEmpty(name)
}
