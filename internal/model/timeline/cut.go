package timeline

import (
	"cmp"
	"iter"
	"slices"
)

// Range returns the seconds of s.
func (s Span) Range() Range { return Range{s.Start, s.End} }

// Sort puts spans that do not overlap in order.
func Sort(spans []Span) {
	slices.SortFunc(spans, func(a, b Span) int { return cmp.Compare(a.Start, b.Start) })
}

// Cut yields the parts of s between the edges of m, each with whether it lies in m.
func (m Mask) Cut(s Span) iter.Seq2[Span, bool] {
	return func(yield func(Span, bool) bool) {
		part := s
		for part.Start < s.End {
			in, until := m.Run(part.Start)
			part.End, part.EndsOutage = min(until, s.End), s.EndsOutage && s.End <= until
			if !yield(part, in) {
				return
			}
			part.Start = part.End
		}
	}
}

// Inside returns a copy of the parts of spans that lie in m.
func Inside(spans []Span, m Mask) []Span { return keep(spans, m, true) }

// Outside returns a copy of the parts of spans that do not lie in m.
func Outside(spans []Span, m Mask) []Span { return keep(spans, m, false) }

func keep(spans []Span, m Mask, wanted bool) []Span {
	kept := make([]Span, 0, len(spans))
	for _, s := range spans {
		for part, in := range m.Cut(s) {
			if in == wanted {
				kept = append(kept, part)
			}
		}
	}
	return kept
}

// MaskOf returns the seconds of spans that are in one of the given states or, if none is given, all their seconds.
func MaskOf(spans []Span, states ...State) Mask {
	var ranges []Range
	for _, s := range spans {
		if len(states) == 0 || slices.Contains(states, s.State) {
			ranges = append(ranges, s.Range())
		}
	}
	return NewMask(ranges)
}
