package window

import (
	"github.com/availd/availd/internal/method"
	"github.com/availd/availd/internal/model/pack"
	"github.com/availd/availd/internal/model/timeline"
)

// An IdleBridge is a Bridge for methods to which an observed second with nothing to
// judge is a gap too. If it is not bridged, such a second is idle.
type IdleBridge struct {
	bridge Bridge
	idle   []timeline.Range // among the seconds that it holds
}

// Idle takes an observed second with nothing to judge, as Skip takes a gap.
func (l *IdleBridge) Idle(at, limit int64, out *method.Output, cut func(at int64)) {
	if n := len(l.idle) - 1; n >= 0 && l.idle[n].To == at {
		l.idle[n].To++
	} else {
		l.idle = append(l.idle, timeline.Range{From: at, To: at + 1})
	}
	l.Skip(method.Gap{From: at, To: at + 1}, limit, out, cut)
}

// Skip takes a piece of a gap. Once the lull is longer than limit, it calls cut
// to decide the run before it, and then decides the lull.
func (l *IdleBridge) Skip(g method.Gap, limit int64, out *method.Output, cut func(at int64)) {
	from, released := l.bridge.Hold(g, limit)
	if !released {
		return
	}
	cut(from)
	for _, r := range l.idle {
		out.Network(r.From, timeline.Unobserved, "")
		out.Network(r.To, timeline.Idle, "")
	}
	out.Network(g.To, timeline.Unobserved, "")
	l.idle = l.idle[:0]
}

// Cross takes a second that is judged, and returns how many before it are to be filled.
func (l *IdleBridge) Cross(out *method.Output) int64 {
	n := l.bridge.Cross()
	l.idle, out.Bridged = l.idle[:0], out.Bridged+uint64(n)
	return n
}

// Pack saves or loads l.
func (l *IdleBridge) Pack(c *pack.Codec) {
	l.bridge.Pack(c)
	pack.Slice(c, &l.idle, func(r *timeline.Range) { pack.Ints(c, &r.From, &r.To) })
}
