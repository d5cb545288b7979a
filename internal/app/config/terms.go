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
		given := e.fields(weeklyFields(w)...)
		if !given["weekly"] {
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
				w.Windows = append(w.Windows, valueOf(item, calendar.ParseWindows)...)
			}
		}},
	}
}

// ruleFields are the keys of a rule under connections that belong to the contract.
func (t *terms) ruleFields(r *contract.Rule) []field {
	return []field{
		{"schedule", into(&r.Schedule, t.schedule)},
		{"objective", func(n node) { r.Objectives = contract.Objectives{*readObjective(n)} }},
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

// readMaintenance reads a list whose items each have one window, weekly windows, or files of notices.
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
		m.Once = []timeline.Range{once}
		eitherEnd := given["start"] || given["end"]
		bothEnds := given["start"] && given["end"]
		switch {
		case given["ics"] && !given["weekly"] && !eitherEnd:
			source.zone = w.Zone
			if given["match"] {
				source.match = m.Match
			}
			t.sources = append(t.sources, source)
			continue
		case given["ics"]:
			n.failf("takes its times from the notices: leave start, end and weekly out")
		case given["weekly"] && !eitherEnd:
			m.Weekly = w
		case given["weekly"] || !bothEnds:
			n.failf("needs either start and end, or weekly, or ics")
		case once.To != 0 && once.To <= once.From:
			n.failf("ends at %s, which is not after its start", time.Unix(once.To, 0).UTC().Format(time.RFC3339))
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
