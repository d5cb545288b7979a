package timeline

// Series returns the spans of parts in series: a second is unavailable if it is
// in any part; else unobserved if in any; else available if in any; else idle.
// Like its parts, the result leaves unobserved time out.
func Series(parts ...[]Span) []Span {
	return combine(parts, func(a, b Span) bool {
		if a.State == b.State {
			return a.Start <= b.Start // the first part to fail is the cause
		}
		return a.State > b.State
	})
}

// Parallel is Series for parts that protect each other: a second is available
// if it is in any part; else unobserved if in any; else idle if in any; else unavailable.
func Parallel(parts ...[]Span) []Span {
	rank := [...]int{Unavailable: 0, Idle: 1, Unobserved: 2, Available: 3}
	return combine(parts, func(a, b Span) bool {
		if a.State == b.State {
			return a.Start >= b.Start // the last part to fail is the cause
		}
		return rank[a.State] > rank[b.State]
	})
}

// combine gives each second the state and the cause of the part whose span prevails then.
func combine(parts [][]Span, prevails func(a, b Span) bool) []Span {
	if len(parts) == 1 {
		return parts[0]
	}
	left, right := combine(parts[:len(parts)/2], prevails), combine(parts[len(parts)/2:], prevails)
	var both []Span
	for at := int64(0); len(left) > 0 || len(right) > 0; {
		a, b := spanAt(left, at), spanAt(right, at)
		s := b
		if prevails(a, b) {
			s = a
		}
		s.Start, s.End = at, min(a.End, b.End)
		if n := len(both) - 1; n >= 0 && both[n].End == at && both[n].State == s.State {
			both[n].End = s.End
		} else if s.State != Unobserved {
			both = append(both, s)
		}
		at = s.End
		left, right = after(left, at), after(right, at)
	}
	return both
}

// spanAt returns the first of spans, or the unobserved time from at up to it.
func spanAt(spans []Span, at int64) Span {
	switch {
	case len(spans) == 0:
		return Span{Start: at, End: never, State: Unobserved}
	case spans[0].Start > at:
		return Span{Start: at, End: spans[0].Start, State: Unobserved}
	}
	return spans[0]
}

func after(spans []Span, at int64) []Span {
	if len(spans) > 0 && spans[0].End <= at {
		return spans[1:]
	}
	return spans
}
