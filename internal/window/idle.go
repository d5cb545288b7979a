package window

import (
	"github.com/availd/availd/internal/method"
	"github.com/availd/availd/internal/model/pack"
	"github.com/availd/availd/internal/model/timeline"
)

// An IdleBridge is a Bridge for methods that treat an observed second without traffic as a gap too.
// If such a second is not bridged it is idle, where a true gap is unobserved.
type IdleBridge struct {
	bridge Bridge
	idle   []timeline.Range // the observed seconds among those that bridge holds back
}

// Idle takes an observed second with nothing to judge, as Skip takes a gap.
func (b *IdleBridge) Idle(at, limit int64, out *method.Output, cut func(at int64)) {
	last := len(b.idle) - 1
	if last >= 0 && b.idle[last].To == at {
		b.idle[last].To++
	} else {
		b.idle = append(b.idle, timeline.Range{From: at, To: at + 1})
	}
	b.Skip(method.Gap{From: at, To: at + 1}, limit, out, cut)
}

// Skip takes a piece of a gap. Once the gap cannot be bridged, Skip calls cut with its start, so that
// the method decides the run before it. Skip then decides the gap itself.
func (b *IdleBridge) Skip(g method.Gap, limit int64, out *method.Output, cut func(at int64)) {
	from, released := b.bridge.Hold(g, limit)
	if !released {
		return
	}
	cut(from)
	for _, r := range b.idle {
		out.Network(r.From, timeline.Unobserved, "")
		out.Network(r.To, timeline.Idle, "")
	}
	out.Network(g.To, timeline.Unobserved, "")
	b.idle = b.idle[:0]
}

// Cross takes a second that can be judged, and returns the length of the gap before it that the caller is to fill.
func (b *IdleBridge) Cross(out *method.Output) int64 {
	n := b.bridge.Cross()
	b.idle = b.idle[:0]
	out.Bridged += uint64(n)
	return n
}

// Pack saves or loads b.
func (b *IdleBridge) Pack(c *pack.Codec) {
	b.bridge.Pack(c)
	pack.Slice(c, &b.idle, func(r *timeline.Range) { pack.Ints(c, &r.From, &r.To) })
}
