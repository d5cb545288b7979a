package window

import (
	"github.com/availd/availd/internal/method"
	"github.com/availd/availd/internal/model/pack"
	"github.com/availd/availd/internal/model/timeline"
)

// Sliding applies the ten-second rule (I.357 §4.3) to the network perspective:
// a run of severely errored seconds (SES) begins unavailable time, a run of
// others ends it, and either run belongs to the time that it begins.
type Sliding struct {
	cause  timeline.Cause // of the outage, or of the run that may begin one
	run    int32          // undecided seconds so far that disagree with the state
	down   bool
	broken BrokenRun
}

// Step takes the second at, which is an SES if it has a cause. It takes a run
// of length seconds to change the state.
func (w *Sliding) Step(at int64, ses timeline.Cause, length int64, out *method.Output) {
	severe := ses != ""
	if severe == w.down {
		w.broken.End(at, int64(w.run), length, out)
		w.decide(at+1, out)
		return
	}
	if severe && w.run == 0 {
		w.cause = ses
		w.broken.Bad(at, length, out)
	}
	w.run++
	if int64(w.run) >= length {
		w.broken.Outage(at+1-int64(w.run), out)
		w.down = severe
		w.decide(at+1, out)
	}
}

// Cut takes the start of a gap, which ends a run that is too short: the seconds of that run keep the state.
func (w *Sliding) Cut(at, length int64, out *method.Output) {
	if !w.down {
		w.broken.Gap(at, int64(w.run), length, out)
	}
	if w.run > 0 {
		w.decide(at, out)
	}
}

func (w *Sliding) decide(until int64, out *method.Output) {
	w.run = 0
	if w.down {
		out.Network(until, timeline.Unavailable, w.cause)
	} else {
		out.Network(until, timeline.Available, "")
	}
}

// Pack saves or loads w.
func (w *Sliding) Pack(c *pack.Codec) {
	pack.Text(c, &w.cause)
	pack.Ints(c, &w.run)
	pack.Bools(c, &w.down)
	w.broken.Pack(c)
}

// A Bridge holds a gap back for as long as it may yet be filled with copies of
// the second before it.
type Bridge struct {
	held     int32
	anchored bool // an observed second lies just before the held ones
}

// Hold takes a piece of a gap. If the gap is now known to be one that limit
// does not bridge, Hold returns where the part of it not yet released starts.
func (b *Bridge) Hold(g method.Gap, limit int64) (from int64, released bool) {
	from = g.From - int64(b.held)
	if b.anchored && !g.Final && g.To-from <= limit {
		b.held = int32(g.To - from)
		return 0, false
	}
	*b = Bridge{}
	return from, true
}

// Cross takes an observed second, and returns how many before it are to be filled.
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
