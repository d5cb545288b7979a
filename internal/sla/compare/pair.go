package compare

import (
	"iter"
	"slices"

	"github.com/availd/availd/internal/model/timeline"
)

// A group is outages that belong together: a run of those of each side. Either run may be empty.
type group [2][]timeline.Range

// pair sorts outages into groups, in order of time. It counts the pairs that agree, and returns the other groups.
func pair(all group, tolerance int64) (agreeing int, differing []group) {
	for near := range all.split(tolerance) {
		// A line that flaps has outages closer together than the tolerance. If they agree one by one, their overlaps do not matter.
		if near.agrees(tolerance) {
			agreeing += len(near[0])
			continue
		}
		for _, g := range near.byOverlap(tolerance) {
			if g.agrees(tolerance) {
				agreeing += len(g[0])
			} else {
				differing = append(differing, g)
			}
		}
	}
	return agreeing, differing
}

// split yields the parts of g between which neither side has an outage for more than gap seconds. A gap of -1 parts outages that only touch.
func (g group) split(gap int64) iter.Seq[group] {
	return func(yield func(group) bool) {
		var from, next [2]int
		var end int64
		for next[0] < len(g[0]) || next[1] < len(g[1]) {
			side := 0
			if next[0] == len(g[0]) || (next[1] < len(g[1]) && g[1][next[1]].From < g[0][next[0]].From) {
				side = 1
			}
			o := g[side][next[side]]
			if next != from && o.From-end > gap {
				if !yield(group{g[0][from[0]:next[0]], g[1][from[1]:next[1]]}) {
					return
				}
				from = next
			}
			end = max(end, o.To)
			next[side]++
		}
		if next != from {
			yield(group{g[0][from[0]:], g[1][from[1]:]})
		}
	}
}

// byOverlap groups the outages that overlap. Two that overlap nothing still go together if they are of different sides, and within the tolerance.
func (g group) byOverlap(tolerance int64) (groups []group) {
	for next := range g.split(-1) {
		if len(groups) > 0 {
			last := &groups[len(groups)-1]
			side, isAlone := last.loneSide()
			nextSide, nextIsAlone := next.loneSide()
			areOpposite := isAlone && nextIsAlone && side != nextSide
			if areOpposite && next[nextSide][0].From-last[side][0].To <= tolerance {
				last[nextSide] = next[nextSide]
				continue
			}
		}
		groups = append(groups, next)
	}
	return groups
}

// loneSide returns the side of g's outage, if it has only one.
func (g group) loneSide() (side int, isAlone bool) {
	return len(g[1]), len(g[0])+len(g[1]) == 1
}

// agrees reports whether the sides have as many outages, and each starts and ends within the tolerance of its fellow.
func (g group) agrees(tolerance int64) bool {
	return slices.EqualFunc(g[0], g[1], func(a, b timeline.Range) bool { return isNear(a, b, tolerance) })
}

func isNear(a, b timeline.Range, tolerance int64) bool {
	return max(a.From-b.From, b.From-a.From, a.To-b.To, b.To-a.To) <= tolerance
}
