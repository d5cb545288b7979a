package history

import (
	"context"
	"fmt"

	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/contract"
)

// An uplink is a connection or a path through which others are measured. While it is unavailable, their outages prove nothing.
type uplink struct {
	path    *contract.Path // a single connection is a path of one
	members Members

	// Its outages are read once for all who ask about the same time.
	read    timeline.Range
	outages timeline.Mask
}

// decidedOutages returns the seconds in which u has been judged unavailable. The mask is right within r.
func (u *uplink) decidedOutages(ctx context.Context, r timeline.Range) (timeline.Mask, error) {
	wider := u.read.Union(r)
	if wider == u.read {
		return u.outages, nil
	}
	if u.read != (timeline.Range{}) {
		// The range at least doubles, so that many connections with their outages at other times cause few readings.
		wider = timeline.Range{From: max(wider.From-u.read.Seconds(), 0), To: min(wider.To+u.read.Seconds(), timeline.All.To)}
	}
	spans, err := u.members.Spans(ctx, u.path, wider)
	if err != nil {
		return timeline.Mask{}, err
	}
	u.read, u.outages = wider, timeline.MaskOf(spans, timeline.Unavailable)
	return u.outages, nil
}

// hide makes the unavailable seconds of some pieces unobserved wherever u was unavailable too.
func (u *uplink) hide(ctx context.Context, pieces []Piece) ([]Piece, error) {
	var down timeline.Range
	for _, piece := range pieces {
		if piece.State == timeline.Unavailable {
			down = down.Union(piece.Range())
		}
	}
	if down.Seconds() == 0 {
		return pieces, nil
	}
	outages, err := u.decidedOutages(ctx, down)
	if err != nil {
		return nil, err
	}
	shown := make([]Piece, 0, len(pieces))
	for _, piece := range pieces {
		if piece.State != timeline.Unavailable {
			shown = append(shown, piece)
			continue
		}
		for part, isHidden := range outages.Cut(piece.Span) {
			if isHidden {
				shown = append(shown, Piece{Span: timeline.Span{Start: part.Start, End: part.End, State: timeline.Unobserved}, Origin: "via " + u.path.Name})
			} else {
				shown = append(shown, Piece{part, piece.Origin, piece.Judge})
			}
		}
	}
	return shown, nil
}

// Via returns the name of the connection or path through which c is measured, or "".
func (c *Connection) Via() string {
	if c.via == nil {
		return ""
	}
	return c.via.path.Name
}

// IsHidden reports whether c seems unavailable at the second now, while its uplink is.
func (c *Connection) IsHidden(now int64) bool {
	return c.Unavailable && c.via != nil && c.via.members.AreDown(c.via.path, now)
}

// IsDown reports whether c is unavailable at the second now, and no outage of its uplink explains that.
func (c *Connection) IsDown(now int64) bool { return c.Unavailable && !c.IsHidden(now) }

// uplinkGrace is by how many seconds an uplink's outage may be decided later than those that it causes.
const uplinkGrace = 5

// AlarmSeconds returns how many seconds of c's outage must count before it pages anyone.
func (c *Connection) AlarmSeconds() int64 {
	if c.via != nil && c.Unavailable {
		return engine.LongOutage + uplinkGrace
	}
	return engine.LongOutage
}

// Hidden returns the seconds of r, which is recent, in which c's uplink was unavailable. An outage of
// the uplink that goes on is taken to last, so that no alarm of c comes before it has been decided.
// If the uplink's history cannot be read, nothing is hidden: an alarm too many is the lesser harm.
func (c *Connection) Hidden(ctx context.Context, r timeline.Range, now int64) []timeline.Range {
	if c.via == nil || r.Seconds() <= 0 {
		return nil
	}
	decided, err := c.via.decidedOutages(ctx, r)
	if err != nil {
		return nil
	}
	hidden := decided.Ranges(r)
	if c.via.members.AreDown(c.via.path, now) {
		var since int64
		for _, member := range c.via.members {
			since = max(since, member.Since)
		}
		hidden = append(hidden, timeline.Range{From: since, To: r.To})
	}
	return timeline.NewMask(hidden).Ranges(r)
}

// uplinkWarnings name the members of c's uplink that have never reported, since that is most often a slip of the pen.
func (c *Connection) uplinkWarnings(r timeline.Range) (warnings []engine.Warning) {
	if c.via == nil {
		return nil
	}
	for _, name := range c.via.path.Members() {
		if c.via.members[name].NeverHeard() {
			text := fmt.Sprintf("it is measured via %q, which has never reported, so no outage of that is known", name)
			warnings = append(warnings, engine.Warning{Range: r, Code: engine.Misspelt, Text: text})
		}
	}
	return warnings
}
