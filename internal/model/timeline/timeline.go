// Package timeline holds judged time as spans, combines spans, and computes
// the availability figures from them.
package timeline

import (
	"encoding/binary"
	"iter"
	"slices"

	"github.com/availd/availd/internal/model/pack"
)

// State is what a second was judged to be.
type State uint8

// The states, in the order in which they prevail among parts in series.
const (
	Idle State = iota
	Available
	Unobserved
	Unavailable
)

func (s State) String() string {
	return [...]string{"idle", "available", "unobserved", "unavailable"}[s]
}

// Cause names the criterion that began an outage, or the member of a path.
type Cause string

// Perspective is a point of view on a connection (I.357 §4.2).
type Perspective uint8

// The perspectives.
const (
	Network Perspective = iota
	Service
	NumPerspectives
)

func (p Perspective) String() string { return [...]string{"network", "service"}[p] }

// A Span is the Unix seconds [Start, End) in one state.
type Span struct {
	Start, End int64
	State      State
	EndsOutage bool    // of unavailable time only: its outage is known to end with it, though no available time may follow
	Cause      Cause   // of unavailable time only
	Denied     float64 // of available time only: the share of the demand that a partial fault denied (E.550)
}

// Seconds returns the length of s.
func (s Span) Seconds() int64 { return s.End - s.Start }

// Pack saves or loads s.
func (s *Span) Pack(c *pack.Codec) {
	pack.Ints(c, &s.Start, &s.End)
	pack.Ints(c, &s.State)
	pack.Text(c, &s.Cause)
	pack.Float(c, &s.Denied)
}

// A Timeline is the judged history of a connection from one perspective. It
// holds the recent spans; older ones may have moved to a ledger as chunks.
//
// A copy of a Timeline is a snapshot: no method changes anything that the copy can see.
type Timeline struct {
	before *history // nil while the latest span is the first, and no outage

	// The latest span is still growing. It is empty before the first Append.
	last   Range
	state  State
	denied float64

	partial float64 // see Totals
}

// A history is the part of a timeline that changes only when a span begins. It is then replaced.
type history struct {
	spans  []byte // from stored to the latest span, packed; only ever appended to
	stored int64  // the spans before this second are in the ledger
	since  int64  // the seconds before this one have been disowned
	outage Cause  // of the outage under way; empty if there is none

	seconds [Unavailable + 1]int64 // in each state, before the latest span
	outages int64                  // the latest span included
}

// history returns a copy of t's history, which the caller may change and then put in its place.
func (t *Timeline) history() history {
	if t.Plain() {
		return history{spans: t.prelude(nil)}
	}
	return *t.before
}

// prelude appends the one span that lies before a plain timeline.
func (t *Timeline) prelude(data []byte) []byte {
	return appendSpan(data, Span{End: t.last.From, State: Unobserved})
}

func (t *Timeline) lastSpan() Span {
	s := Span{Start: t.last.From, End: t.last.To, State: t.state, Denied: t.denied}
	if t.state == Unavailable {
		s.Cause = t.before.outage
	}
	return s
}

// Append adds s, which must not be empty, nor start before the end of t. The
// first span of an outage must have a cause, which all its others get.
func (t *Timeline) Append(s Span) {
	if s.State == Unobserved {
		return
	}
	if t.last.To != s.Start || t.state != s.State || t.denied != s.Denied {
		t.begin(s)
	}
	t.last.To = s.End
	if s.Denied != 0 {
		t.partial += s.Denied * float64(s.Seconds())
	}
}

// begin finishes the latest span, and makes s the next.
func (t *Timeline) begin(s Span) {
	if !t.Empty() || !t.Plain() || s.State == Unavailable {
		h := t.history()
		h.spans = appendSpan(h.spans, t.lastSpan())
		h.spans = appendSpan(h.spans, Span{Start: t.last.To, End: s.Start, State: Unobserved})
		h.seconds[t.state] += t.last.Seconds()
		switch {
		case s.State == Available:
			h.outage = ""
		case s.State == Unavailable && h.outage == "":
			h.outage = s.Cause
			h.outages++
		}
		t.before = &h
	}
	t.last.From, t.state, t.denied = s.Start, s.State, s.Denied
}

// Empty reports whether t holds no time.
func (t *Timeline) Empty() bool { return t.last.Seconds() == 0 }

// Latest returns the range and the state of the latest span, which is empty if t is.
func (t *Timeline) Latest() (Range, State) { return t.last, t.state }

// Plain reports whether t has no span but the latest, and no outage.
func (t *Timeline) Plain() bool { return t.before == nil }

// End returns the first second after all that t holds, or 0 if it has never held any.
func (t *Timeline) End() int64 { return t.last.To }

// Totals returns the totals of all of t, stored spans included.
func (t *Timeline) Totals() Totals {
	var seconds [Unavailable + 1]int64
	var outages int64
	if h := t.before; h != nil {
		seconds, outages = h.seconds, h.outages
	}
	seconds[t.state] += t.last.Seconds()
	return Totals{seconds[Available], seconds[Unavailable], seconds[Idle], outages, t.partial}
}

// Meter returns a meter that stands as if it had measured all of t, with nothing excluded.
func (t *Timeline) Meter() Meter { return Meter{t.Totals(), t.before != nil && t.before.outage != ""} }

// Stored returns the second before which t's spans are in the ledger.
func (t *Timeline) Stored() int64 { return t.Finished().From }

// Finished returns the spans that t holds and that will not change. A plain timeline has none.
func (t *Timeline) Finished() Chunk {
	if t.Plain() {
		return Chunk{}
	}
	return Chunk{Range{t.before.stored, t.last.From}, slices.Clip(t.before.spans)}
}

// Forget drops a chunk that Finished returned, now that the ledger has it.
func (t *Timeline) Forget(c Chunk) {
	h := t.history()
	h.stored, h.spans = c.To, append([]byte(nil), h.spans[len(c.Data):]...)
	t.before = &h
}

// Spans yields the parts of t's spans that lie in r, but for unobserved ones.
// stored are the chunks that the ledger has for r, in order.
func (t *Timeline) Spans(r Range, stored ...Chunk) iter.Seq[Span] {
	if !t.Plain() {
		r.From = max(r.From, t.before.since)
	}
	return func(yield func(Span) bool) {
		// The ledger may be ahead of a snapshot.
		for _, c := range stored {
			if !c.spans(Range{r.From, min(r.To, t.Stored())}, yield) {
				return
			}
		}
		if !t.Finished().spans(r, yield) {
			return
		}
		if last, inRange := r.Clip(t.lastSpan()); inRange {
			yield(last)
		}
	}
}

// Pack saves or loads t.
func (t *Timeline) Pack(c *pack.Codec) {
	var spans []byte
	var outage Cause
	var since int64
	if t.Plain() {
		spans = t.prelude(make([]byte, 0, binary.MaxVarintLen64))
	} else {
		spans, outage, since = t.before.spans, t.before.outage, t.before.since
	}
	stored, totals, last := t.Stored(), t.Totals(), t.lastSpan()
	pack.Ints(c, &stored, &totals.Available, &totals.Unavailable, &totals.Idle, &totals.Outages)
	pack.Float(c, &totals.Partial)
	pack.Text(c, &spans)
	pack.Text(c, &outage)
	last.Pack(c)
	if c.Since(2) {
		pack.Ints(c, &since)
	}
	if !c.Loading() {
		return
	}
	if last.State > Unavailable {
		c.Fail()
		return
	}
	*t = Timeline{last: Range{last.Start, last.End}, state: last.State, denied: last.Denied, partial: totals.Partial}
	seconds := [...]int64{Idle: totals.Idle, Available: totals.Available, Unavailable: totals.Unavailable}
	seconds[t.state] -= last.Seconds()
	plain := t.state != Unavailable && totals.Observed() == last.Seconds() && stored == 0 && since == 0
	if !plain {
		t.before = &history{append([]byte(nil), spans...), stored, since, outage, seconds, totals.Outages}
	}
}
