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
	cause  timeline.Cause // the cause of the outage under way, or of the run that may begin one
	run    int32          // undecided seconds so far that disagree with the state
	down   bool           // the state is unavailable
	broken BrokenRun
}

// Step takes the second at. ses says why it is an SES, and is empty if it is none.
// It takes a run of length seconds to change the state.
func (w *Sliding) Step(at int64, ses timeline.Cause, length int64, out *method.Output) {
	severe := ses != ""
	if severe == w.down { // the second agrees with the state, and so ends any run against it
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

// decide gives the present state to the undecided seconds before until.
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
