package report

import (
	"slices"
	"strings"
)

// A Measuring is one way in which some circuits of a report were measured.
type Measuring struct {
	Text   string // in sentences about one circuit
	First  string // the name of the first circuit that was measured so
	Others int64  // how many more were
}

// Measurings tells how r's circuits, and the members of its paths, were measured. The commonest way comes first.
func (r *Report) Measurings() []Measuring {
	var all []Measuring
	indexes := map[string]int{}
	add := func(name, text string) {
		if i, isKnown := indexes[text]; isKnown {
			all[i].Others++
			return
		}
		indexes[text] = len(all)
		all = append(all, Measuring{Text: text, First: name})
	}

	told := map[string]bool{}
	for _, c := range r.circuits() {
		if c.path != nil {
			add(c.name, "It is a path, which is put together from its members, and is known only as finely as they are.")
		}
		for _, conn := range r.connectionsOf(c) {
			if told[conn.Name] {
				continue
			}
			told[conn.Name] = true
			if conn.NeverHeard() {
				add(conn.Name, "Nothing has ever been heard from it.")
			} else if sentences := slices.Compact(r.sentencesOf(conn, r.span)); len(sentences) > 0 {
				add(conn.Name, strings.Join(sentences, " "))
			}
		}
	}
	slices.SortStableFunc(all, func(a, b Measuring) int { return int(b.Others - a.Others) })
	return all
}
