// Package timeline holds judged time as spans, combines spans, and computes
// the availability figures from them.
package timeline

import (
	"iter"
	"slices"

	"github.com/availd/availd/internal/pack"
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
	past   []byte // the spans from stored to last.From, packed; only ever appended to
	outage Cause  // of the outage under way; empty if there is none
	stored int64  // the spans before this second are in the ledger

	// The latest span is still growing. It is empty before the first Append.
	last    Range
	state   State
	several bool // others came before it
	denied  float64

	totals Totals
	room   [8]byte // holds past while that is only the time before the first span, which spares the collector an object
}

func (t *Timeline) lastSpan() Span {
	s := Span{Start: t.last.From, End: t.last.To, State: t.state, Denied: t.denied}
	if t.state == Unavailable {
		s.Cause = t.outage
	}
	return s
}

// Append adds s, which must not start before the end of t. All spans of an
// outage get the cause of its first.
func (t *Timeline) Append(s Span) {
	if s.State == Unobserved {
		return
	}
	if t.last.To != s.Start || t.state != s.State || t.denied != s.Denied {
		if t.several = !t.Empty(); !t.several {
			t.past = t.room[:0]
		}
		t.past = appendSpan(t.past, t.lastSpan())
		t.past = appendSpan(t.past, Span{Start: t.last.To, End: s.Start, State: Unobserved})
		t.last.From, t.state, t.denied = s.Start, s.State, s.Denied
		if s.State == Available {
			t.outage = ""
		}
	}
	t.last.To = s.End

	switch seconds := s.End - s.Start; s.State {
	case Available:
		t.totals.Available += seconds
		t.totals.Partial += s.Denied * float64(seconds)
	case Unavailable:
		if t.totals.Unavailable += seconds; t.outage == "" {
			t.totals.Outages++
			t.outage = s.Cause
		}
	default:
		t.totals.Idle += seconds
	}
}

// Empty reports whether t holds no time.
func (t *Timeline) Empty() bool { return t.last.Seconds() == 0 }

// Latest returns the range and the state of the latest span, which is empty if t is.
func (t *Timeline) Latest() (Range, State) { return t.last, t.state }

// Sole reports whether t has no span but the latest.
func (t *Timeline) Sole() bool { return !t.several }

// End returns that of the latest span.
func (t *Timeline) End() int64 { return t.last.To }

// Totals returns the totals of all of t, stored spans included.
func (t *Timeline) Totals() Totals { return t.totals }

// Meter returns one that has had all of t, with nothing excluded.
func (t *Timeline) Meter() Meter { return Meter{t.totals, t.outage != ""} }

// Stored returns the second before which t's spans are in the ledger.
func (t *Timeline) Stored() int64 { return t.stored }

// Finished returns the spans that t holds and that will not change.
func (t *Timeline) Finished() Chunk { return Chunk{Range{t.stored, t.last.From}, slices.Clip(t.past)} }

// Forget drops a chunk that Finished returned, now that the ledger has it.
func (t *Timeline) Forget(c Chunk) {
	t.stored, t.past = c.To, append([]byte(nil), t.past[len(c.Data):]...)
}

// Spans yields the parts of t's spans that lie in r, but for unobserved ones.
// stored are the chunks that the ledger has for r, in order.
func (t *Timeline) Spans(r Range, stored ...Chunk) iter.Seq[Span] {
	return func(yield func(Span) bool) {
		// The ledger may be ahead of a snapshot.
		for _, c := range stored {
			if !c.spans(Range{r.From, min(r.To, t.stored)}, yield) {
				return
			}
		}
		if s, ok := r.Clip(t.lastSpan()); t.Finished().spans(r, yield) && ok {
			yield(s)
		}
	}
}

// Pack saves or loads t.
func (t *Timeline) Pack(c *pack.Codec) {
	pack.Ints(c, &t.stored, &t.totals.Available, &t.totals.Unavailable, &t.totals.Idle, &t.totals.Outages)
	pack.Float(c, &t.totals.Partial)
	pack.Text(c, &t.past)
	pack.Text(c, &t.outage)
	last := t.lastSpan()
	if last.Pack(c); c.Loading() {
		t.last, t.state, t.denied = Range{last.Start, last.End}, last.State, last.Denied
		t.several = t.totals.Observed() != last.Seconds()
		if len(t.past) <= len(t.room) {
			t.past = append(t.room[:0], t.past...)
		}
	}
}
