package history

import (
	"cmp"
	"context"
	"slices"

	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/journal"
)

// A Piece is a span, and where it came from.
type Piece struct {
	timeline.Span
	Origin string        // Measured, or a word and a name: "import ID", "formerly NAME" or "via NAME"
	Judge  *engine.Judge // nil if the connection's own eras say who judged it
}

// Measured is the origin of a span that the daemon has judged under the connection's own name.
const Measured = "measured"

// Pieces returns the spans within r, in order. It has unobserved ones only for the time that an uplink's outage has hidden, or an import has voided.
//
// Of all that has observed a second, the first in this order counts: the imports that replace it, from the latest back;
// what was measured; the former names; and the other imports, from the earliest on.
func (c *Connection) Pieces(ctx context.Context, p timeline.Perspective, r timeline.Range) ([]Piece, error) {
	var s stack
	for _, l := range slices.Backward(c.layers) {
		if len(l.Replaces) > 0 {
			replacing := timeline.NewMask(slices.Clone(l.Replaces))
			s.add(timeline.Inside(slices.Collect(l.Spans(p, r)), replacing), fromLayer(l))
		}
		for _, void := range l.Voids {
			if span, ok := r.Clip(timeline.Span{Start: void.From, End: void.To, State: timeline.Unobserved}); ok {
				s.add([]timeline.Span{span}, fromLayer(l))
			}
		}
	}
	measured, err := c.measured(ctx, p, r)
	if err != nil {
		return nil, err
	}
	s.add(slices.Collect(measured), Piece{Origin: Measured})
	for _, former := range c.former {
		pieces, err := former.Pieces(ctx, p, r)
		if err != nil {
			return nil, err
		}
		s.addFormer(pieces, former)
	}
	for _, l := range c.layers {
		s.add(slices.Collect(l.Spans(p, r)), fromLayer(l))
	}
	slices.SortFunc(s.pieces, func(a, b Piece) int { return cmp.Compare(a.Start, b.Start) })
	for i := 1; i < len(s.pieces); i++ {
		if before := &s.pieces[i-1]; before.End == s.pieces[i].Start {
			before.EndsOutage = false // What was observed next decides that.
		}
	}
	if c.via == nil {
		return s.pieces, nil
	}
	return c.via.hide(ctx, s.pieces)
}

func fromLayer(l *journal.Layer) Piece {
	return Piece{Origin: "import " + l.Entry, Judge: judgeOf(l.Rule.Profile)}
}

func judgeOf(p *profile.Profile) *engine.Judge {
	return &engine.Judge{Profile: p.Name, Method: p.Method, Settings: p.Settings}
}

// A stack gathers pieces from several origins. The first to have a second keeps it.
type stack struct {
	pieces []Piece // in no order
}

// taken returns the seconds of r that s has.
func (s *stack) taken(r timeline.Range) timeline.Mask {
	var ranges []timeline.Range
	for _, piece := range s.pieces {
		if piece.Range().Overlaps(r) {
			ranges = append(ranges, piece.Range())
		}
	}
	return timeline.NewMask(ranges)
}

// add adds what is new of some spans, each with the origin of like.
func (s *stack) add(spans []timeline.Span, like Piece) {
	if len(spans) == 0 {
		return
	}
	taken := s.taken(timeline.Range{From: spans[0].Start, To: spans[len(spans)-1].End})
	for _, span := range timeline.Outside(spans, taken) {
		like.Span = span
		s.pieces = append(s.pieces, like)
	}
}

func (s *stack) addFormer(pieces []Piece, former *Connection) {
	taken := s.taken(timeline.All)
	origin := "formerly " + former.Name
	for _, piece := range pieces {
		if piece.Origin == Measured {
			piece.Origin, piece.Judge = origin, &former.Eras(piece.Range())[0].Judge
		}
		for part, isTaken := range taken.Cut(piece.Span) {
			if !isTaken {
				s.pieces = append(s.pieces, Piece{part, piece.Origin, piece.Judge})
			}
		}
	}
}

// Archived returns the second from which all of c's own spans can be read quickly, without a ledger or an import.
func (c *Connection) Archived(p timeline.Perspective) int64 {
	second := c.Timelines[p].Stored()
	for _, l := range c.layers {
		second = max(second, l.End())
	}
	for _, former := range c.former {
		second = max(second, former.Archived(p))
	}
	return second
}

// Progress changes whenever c's spans before a second do. Under one book they
// change only where a timeline grows, so it adds up how far each has come.
func (c *Connection) Progress(p timeline.Perspective, before int64) int64 {
	sum := min(c.Timelines[p].End(), before)
	for _, former := range c.former {
		sum += former.Progress(p, before)
	}
	if c.via != nil {
		sum += c.via.members.Progress(before)
	}
	return sum
}

// OnlyGrows reports whether c's spans will from now on change only as its own timelines grow.
func (c *Connection) OnlyGrows() bool {
	if c.former != nil || c.via != nil {
		return false
	}
	for p := range c.Perspectives {
		if c.Archived(p) > c.Timelines[p].End() {
			return false
		}
	}
	return true
}

// Perspectives yields the network perspective, and then the service perspective if any of c's history has that.
func (c *Connection) Perspectives(yield func(timeline.Perspective) bool) {
	if yield(timeline.Network) && c.hasService() {
		yield(timeline.Service)
	}
}

func (c *Connection) hasService() bool {
	isImported := func(l *journal.Layer) bool { return !l.Timelines[timeline.Service].Empty() }
	if c.Rule.Profile.Service || !c.Timelines[timeline.Service].Empty() || slices.ContainsFunc(c.layers, isImported) {
		return true
	}
	return slices.ContainsFunc(c.former, func(former *Connection) bool { return !former.NeverHeard() && former.hasService() })
}
