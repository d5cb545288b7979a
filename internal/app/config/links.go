package config

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/sla/contract"
)

// dropShadowed warns of the rules whose dates and links cannot apply, and takes their former names away.
// A contract would follow those whatever rule came first.
func (t *terms) dropShadowed(file string) {
	for i, r := range t.rules {
		isAboutCircuits := r.Life != contract.Life{} || r.Via != "" || r.Formerly != nil
		if !isAboutCircuits {
			continue
		}
		for _, glob := range r.Match {
			if earlier := t.shadowOf(i, glob); earlier != nil {
				t.warnf("%s:%d: this rule never applies to %q, which the rule on line %d matches first: move it above that one", file, r.line, glob, earlier.line)
				r.Formerly = nil
				break
			}
		}
	}
}

// shadowOf returns a rule before the one with the given index that matches all that glob does, or nil.
func (t *terms) shadowOf(index int, glob profile.Glob) *rule {
	first, _ := t.ruleIndex.First(string(glob))
	if first >= index {
		return nil
	}
	covers := func(earlier profile.Glob) bool {
		// A ? matches the character *, but not all that it stands for.
		isSound := earlier == glob || !strings.Contains(string(glob), "*") || !strings.Contains(string(earlier), "?")
		return isSound && earlier.Matches(string(glob))
	}
	if !slices.ContainsFunc(t.rules[first].Match, covers) {
		return nil
	}
	return t.rules[first]
}

// checkLinks reports what cannot be true of the uplinks and the former names.
func (t *terms) checkLinks() {
	uplinks := map[string]*node{} // a place at which each is named
	var renamed []string
	note := func(name string, r *rule) {
		if r.Via != "" && uplinks[r.Via] == nil {
			uplinks[r.Via] = r.viaAt
		}
		if r.Formerly != nil {
			renamed = append(renamed, name)
		}
	}
	for _, r := range t.rules {
		note(string(r.Match[0]), r)
	}
	for i := range t.rows {
		note(t.rows[i].name, &t.rows[i].rule)
	}
	slices.Sort(renamed)
	renamed = slices.Compact(renamed)

	t.checkFormerNames(renamed, uplinks)
	findLoops(renamed, func(name string) []string { return t.ruleOf(name).Formerly }, func(loop []string) {
		t.ruleOf(loop[0]).formerlyAt.failf("the former names form a loop, %s: take one of them out", describeLoop(loop))
	})
	findLoops(slices.Sorted(maps.Keys(uplinks)), t.dependencies, t.reportViaLoop)
	for _, path := range t.paths {
		if r := t.ruleOf(path.Name); r.Via != "" && t.namesViaFor(r, path.Name) {
			t.warnf("%s: via does nothing for the path %q: give it to the members", r.viaAt.place(), path.Name)
		}
	}
}

func (t *terms) checkFormerNames(renamed []string, uplinks map[string]*node) {
	pathOf := map[string]string{}
	for _, path := range t.paths {
		for _, member := range path.Members() {
			pathOf[member] = path.Name
		}
	}
	successors := map[string]string{}
	for _, name := range renamed {
		r := t.ruleOf(name)
		at := r.formerlyAt
		if t.path(name) != nil {
			at.failf("%q is a path, whose history is that of its members: give the former names to those", name)
		}
		for _, former := range r.Formerly {
			row, other := t.rowsByName[former], successors[former]
			switch {
			case other == name:
				at.failf("%q is listed twice", former)
			case other != "":
				at.failf("%q is a former name of %q, and of %q too (%s): keep one", former, name, other, t.ruleOf(other).formerlyAt.place())
			case t.path(former) != nil:
				at.failf("%q is a path, and so cannot be a former name of %q", former, name)
			case pathOf[former] != "":
				at.failf("%q is a former name of %q, but a member of the path %q: write the present name there", former, name, pathOf[former])
			case uplinks[former] != nil:
				at.failf("%q is a former name of %q, but is named by via (%s): write the present name there", former, name, uplinks[former].place())
			case row != nil && row.Formerly == nil: // A row with former names of its own is a link in a chain.
				at.failf("%q is a former name of %q, but has a row of its own (%s:%d): delete that row", former, name, t.config.Inventory.File, row.line)
			}
			successors[former] = name
		}
	}
}

// dependencies returns the members of a path, and the uplink of a connection or a path.
func (t *terms) dependencies(name string) (names []string) {
	path, r := t.path(name), t.ruleOf(name)
	if path != nil {
		names = path.Members()
	}
	if r.Via == "" {
		return names
	}
	uplink := t.path(r.Via)
	isUplink := name == r.Via || uplink != nil && slices.Contains(uplink.Members(), name)
	isOnlyCaught := (isUplink || path != nil) && !t.namesViaFor(r, name)
	if isOnlyCaught {
		return names
	}
	return append(names, r.Via)
}

// namesViaFor reports whether r's via was written for that very name, and not for a glob.
func (t *terms) namesViaFor(r *rule, name string) bool {
	isFromRow := r.viaAt != t.firstRule(name).viaAt
	return isFromRow || slices.Contains(r.Match, profile.Glob(name))
}

// reportViaLoop places the fault at the first via in a loop. Every loop has one, since no path is a member of another.
func (t *terms) reportViaLoop(loop []string) {
	for i, name := range loop {
		r := t.ruleOf(name)
		if r.Via == loop[(i+1)%len(loop)] {
			fromHere := slices.Concat(loop[i:], loop[:i])
			r.viaAt.failf("the uplinks form a loop, %s: nothing can be measured through itself, so take one via out", describeLoop(fromHere))
			return
		}
	}
}

// findLoops follows next from each of starts, and reports the names on each loop that it comes upon.
func findLoops(starts []string, next func(name string) []string, report func(loop []string)) {
	const finished = -1
	var trail []string
	places := map[string]int{} // in trail
	var visit func(name string)
	visit = func(name string) {
		place, isSeen := places[name]
		if isSeen {
			if place != finished {
				report(trail[place:])
			}
			return
		}
		places[name] = len(trail)
		trail = append(trail, name)
		for _, other := range next(name) {
			visit(other)
		}
		trail = trail[:len(trail)-1]
		places[name] = finished
	}
	for _, name := range starts {
		visit(name)
	}
}

func describeLoop(loop []string) string {
	const shown = 10
	var steps []string
	for _, name := range loop[:min(len(loop), shown)] {
		steps = append(steps, fmt.Sprintf("%q", name))
	}
	if len(loop) > shown {
		steps = append(steps, fmt.Sprintf("%d more", len(loop)-shown))
	}
	return strings.Join(steps, " to ") + " to " + steps[0]
}
