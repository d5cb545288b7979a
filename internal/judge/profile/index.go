package profile

import "strings"

// An Index finds the numbered entries whose globs match a name. Names that are
// spelt out cost no search, so an inventory may be as long as the fleet.
type Index struct {
	byName map[string][]int
	globs  []indexedGlob // those with wildcards
}

type indexedGlob struct {
	glob  Glob
	entry int
}

// Add adds an entry, whose number must be above those before.
func (x *Index) Add(entry int, globs []Glob) {
	for _, glob := range globs {
		if strings.ContainsAny(string(glob), "*?") {
			x.globs = append(x.globs, indexedGlob{glob, entry})
		} else {
			x.AddName(entry, string(glob))
		}
	}
}

// AddName is like Add for a single name, in which * and ? stand for themselves.
func (x *Index) AddName(entry int, name string) {
	if x.byName == nil {
		x.byName = map[string][]int{}
	}
	x.byName[name] = append(x.byName[name], entry)
}

// First returns the lowest entry that matches name.
func (x *Index) First(name string) (entry int, ok bool) {
	if named := x.byName[name]; named != nil {
		entry, ok = named[0], true
	}
	for _, g := range x.globs {
		if ok && g.entry >= entry {
			break
		}
		if g.glob.Matches(name) {
			return g.entry, true
		}
	}
	return entry, ok
}

// AppendAll appends the entries that match name, once for each of their globs that does.
func (x *Index) AppendAll(entries []int, name string) []int {
	entries = append(entries, x.byName[name]...)
	for _, g := range x.globs {
		if g.glob.Matches(name) {
			entries = append(entries, g.entry)
		}
	}
	return entries
}
