package window

import (
	"github.com/availd/availd/internal/method"
	"github.com/availd/availd/internal/model/pack"
)

// A Bridge keeps a short gap from cutting a run. It holds the gap back for as long as that may yet be
// filled with copies of the second before it, since feeds that report every second skip one now and then.
type Bridge struct {
	held     int32 // the length of the gap so far
	anchored bool  // an observed second lies just before the held ones
}

// Hold takes a piece of a gap. It releases the gap once that cannot be bridged: it is longer than limit, or
// no observed second lies on one side of it. The caller must then decide the seconds from from to g.To.
func (b *Bridge) Hold(g method.Gap, limit int64) (from int64, released bool) {
	from = g.From - int64(b.held)
	if b.anchored && !g.Final && g.To-from <= limit {
		b.held = int32(g.To - from)
		return 0, false
	}
	*b = Bridge{}
	return from, true
}

// Cross takes an observed second, and returns the length of the gap before it that the caller is to fill.
func (b *Bridge) Cross() int64 {
	held := b.held
	*b = Bridge{anchored: true}
	return int64(held)
}

// Pack saves or loads b.
func (b *Bridge) Pack(c *pack.Codec) {
	pack.Ints(c, &b.held)
	pack.Bools(c, &b.anchored)
}
