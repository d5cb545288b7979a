package timeline

// Disown takes the seconds before since out of t's spans and totals, as if they had not been observed.
// The ledger's rows stay as they are. stored are its chunks up to the one that holds since, unless
// nothing of t is to be left.
func (t *Timeline) Disown(since int64, stored ...Chunk) {
	if t.Empty() {
		return
	}
	h := t.history()
	if since >= t.End() {
		spans := appendSpan(h.spans, t.lastSpan())
		*t = Timeline{
			before: &history{spans: spans, stored: h.stored, since: t.End()},
			last:   Range{t.End(), t.End()},
		}
		return
	}

	var gone Meter
	for s := range t.Spans(Range{To: since}, stored...) {
		gone.Measure(s, Mask{})
	}
	if gone.Down {
		switch t.firstCounted(since, stored) {
		case Unavailable: // the outage goes on, and still counts
			gone.Outages--
		case Unobserved:
			h.outage = ""
		default:
		}
	}
	h.seconds[Available] -= gone.Available
	h.seconds[Unavailable] -= gone.Unavailable
	h.seconds[Idle] -= gone.Idle
	h.outages -= gone.Outages
	h.since = since
	t.before, t.partial = &h, max(t.partial-gone.Partial, 0)
}

// firstCounted returns the state of the first available or unavailable second from since on, or else Unobserved.
func (t *Timeline) firstCounted(since int64, stored []Chunk) State {
	for s := range t.Spans(Range{since, never}, stored...) {
		if s.State != Idle {
			return s.State
		}
	}
	return Unobserved
}
