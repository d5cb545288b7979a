package timeline

import (
	"cmp"
	"slices"
	"sort"
)

// never is past any timestamp.
const never = 1 << 60

// All is a range that holds every second.
var All = Range{To: never}

// A Range is the Unix seconds [From, To). The zero Range is empty.
type Range struct{ From, To int64 }

// Seconds returns the length of r.
func (r Range) Seconds() int64 { return r.To - r.From }

// Union returns the least range that holds r and s.
func (r Range) Union(s Range) Range {
	switch {
	case r == Range{}:
		return s
	case s == Range{}:
		return r
	}
	return Range{min(r.From, s.From), max(r.To, s.To)}
}

// Intersect returns the seconds that lie in both r and s. If there are none, its length is 0 or less.
func (r Range) Intersect(s Range) Range { return Range{max(r.From, s.From), min(r.To, s.To)} }

// Overlaps reports whether a second lies in both r and s.
func (r Range) Overlaps(s Range) bool { return r.From < s.To && s.From < r.To }

// Clip returns the part of s that lies in r, if any does.
func (r Range) Clip(s Span) (clipped Span, ok bool) {
	s.EndsOutage = s.EndsOutage && s.End <= r.To
	s.Start, s.End = max(s.Start, r.From), min(s.End, r.To)
	return s, s.Start < s.End
}

// A Mask is a set of seconds: those that a contract excludes. The zero Mask is empty.
type Mask struct {
	// Two layers with no second in common, so that years of weekly windows can
	// be shared by connections that each have a few ranges of their own.
	own, shared layer
}

// NewMask returns the seconds that lie in any of ranges, which it reorders and keeps.
func NewMask(ranges []Range) Mask { return Mask{shared: newLayer(ranges)} }

// With returns the seconds of m and of a few more ranges.
func (m Mask) With(ranges []Range) Mask {
	if m.Empty() {
		return Mask{own: newLayer(slices.Clone(ranges))}
	}
	own := slices.Clone(m.own.ranges)
	for _, r := range ranges {
		own = append(own, m.Complement(r)...)
	}
	return Mask{newLayer(own), m.shared}
}

// Empty reports whether m has no second.
func (m Mask) Empty() bool { return len(m.own.ranges)+len(m.shared.ranges) == 0 }

// Equal reports whether m and n are evidently the same: made in the same way, from the same shared ranges.
func (m Mask) Equal(n Mask) bool {
	a, b := m.shared.ranges, n.shared.ranges
	if len(a) != len(b) {
		return false
	}
	sameShared := len(a) == 0 || &a[0] == &b[0]
	return sameShared && slices.Equal(m.own.ranges, n.own.ranges)
}

// Within returns how many seconds of r are in m.
func (m Mask) Within(r Range) int64 {
	if m.Empty() {
		return 0
	}
	return m.own.before(r.To) - m.own.before(r.From) + m.shared.before(r.To) - m.shared.before(r.From)
}

// Run reports whether second is in m, and the first later second of which that is not so.
func (m Mask) Run(second int64) (in bool, until int64) {
	for until = second; ; in = true {
		own, shared := m.own.around(until), m.shared.around(until)
		switch {
		case until >= never:
			return in, never
		case own.From <= until:
			until = own.To
		case shared.From <= until:
			until = shared.To
		case in:
			return true, until
		default:
			return false, min(own.From, shared.From)
		}
	}
}

// Ranges returns the stretches of within that are in m, in order.
func (m Mask) Ranges(within Range) []Range { return m.runs(within, true) }

// Complement returns the ranges of within that m lacks, in order.
func (m Mask) Complement(within Range) []Range { return m.runs(within, false) }

func (m Mask) runs(within Range, wanted bool) (ranges []Range) {
	within.To = min(within.To, never)
	for at := within.From; at < within.To; {
		in, until := m.Run(at)
		if in == wanted {
			ranges = append(ranges, Range{at, min(until, within.To)})
		}
		at = until
	}
	return ranges
}

// trim returns r from its first to its last second outside m. It must have one.
func (m Mask) trim(r Range) Range {
	if in, until := m.Run(r.From); in {
		r.From = until
	}
	for {
		if own := m.own.around(r.To - 1); own.From < r.To {
			r.To = own.From
		} else if shared := m.shared.around(r.To - 1); shared.From < r.To {
			r.To = shared.From
		} else {
			return r
		}
	}
}

// A layer is a set of seconds that can count how many lie before any second, in logarithmic time.
type layer struct {
	ranges []Range // in order, and apart
	sums   []int64 // sums[i] is the number of seconds in ranges[:i+1]
}

func newLayer(ranges []Range) layer {
	slices.SortFunc(ranges, func(a, b Range) int { return cmp.Compare(a.From, b.From) })
	l := layer{ranges: ranges[:0]}
	for _, r := range ranges {
		if n := len(l.ranges) - 1; n >= 0 && r.From <= l.ranges[n].To {
			l.ranges[n].To = max(l.ranges[n].To, r.To)
		} else if r.From < r.To {
			l.ranges = append(l.ranges, r)
		}
	}
	l.sums = make([]int64, 0, len(l.ranges))
	var sum int64
	for _, r := range l.ranges {
		sum += r.Seconds()
		l.sums = append(l.sums, sum)
	}
	return l
}

// around returns the range that holds second, or else the next.
func (l *layer) around(second int64) Range {
	if i := sort.Search(len(l.ranges), func(i int) bool { return l.ranges[i].To > second }); i < len(l.ranges) {
		return l.ranges[i]
	}
	return Range{never, never}
}

// before returns how many seconds of l lie before second.
func (l *layer) before(second int64) int64 {
	i := sort.Search(len(l.ranges), func(i int) bool { return l.ranges[i].From >= second }) - 1
	if i < 0 {
		return 0
	}
	return l.sums[i] - max(l.ranges[i].To-second, 0)
}
