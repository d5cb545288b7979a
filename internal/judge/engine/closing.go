package engine

import (
	"cmp"
	"slices"
	"time"

	"github.com/availd/availd/internal/method"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/timeline"
)

// Tick advances log time, and closes the open seconds of directions that have
// paused. stamp is the tick's stream timestamp.
func (e *Engine) Tick(stamp time.Time) {
	// A break in the bus, or a step of its clock, is not silence of the collectors.
	if e.lastTick != 0 {
		e.now += min(max(time.Duration(stamp.UnixNano()-e.lastTick), 0), time.Second)
	}
	e.lastTick, e.clock = stamp.UnixNano(), max(e.clock, stamp.Unix())

	var paused []*direction
	for _, w := range e.waiting {
		if w.due <= e.now {
			paused = append(paused, e.conns.direction(w.address))
		}
	}
	// The order of transitions must not depend on when the engine was last loaded. Of two directions, the one that trails goes first.
	slices.SortFunc(paused, func(a, b *direction) int {
		return cmp.Or(cmp.Compare(a.conn.id, b.conn.id), cmp.Compare(a.closed, b.closed), cmp.Compare(a.dir(), b.dir()))
	})
	for _, d := range paused {
		if e.isAhead(d.observed - 1) { // it waits on, for the true records of the time between
			e.close(d, d.open.EndBy(e.clock-d.profile().Lateness))
			continue
		}
		e.stopWaiting(d)
		if d.closed < d.observed {
			e.close(d, d.observed)
		}
	}
}

// A waiter is a direction with open seconds, which a tick will close if no record does so first.
// It has its own copy of the deadline, so that a tick need not touch the memory of the many that are not due.
type waiter struct {
	address
	due time.Duration // the log time at which its silence has lasted long enough
}

// wait has a tick close d once it has been silent for longer than its lateness.
func (e *Engine) wait(d *direction) {
	if d.waiter == 0 {
		e.waiting = append(e.waiting, waiter{address: d.address()})
		d.waiter = int32(len(e.waiting))
	}
	e.waiting[d.waiter-1].due = d.heard + time.Duration(d.profile().Lateness+1)*time.Second
}

// stopWaiting takes d off the list of waiters, and moves the last one into its place.
func (e *Engine) stopWaiting(d *direction) {
	if d.waiter == 0 {
		return
	}
	last := e.waiting[len(e.waiting)-1]
	e.waiting[d.waiter-1] = last
	e.conns.direction(last.address).waiter = d.waiter
	e.waiting = e.waiting[:len(e.waiting)-1]
	d.waiter = 0
}

// hear notes that d's seconds [from, to) were observed, just now.
func (e *Engine) hear(d *direction, from, to int64) {
	if d.misdated {
		d.dateMisdated(from)
	}
	if d.first == 0 || from < d.first {
		d.conn.forgiveUnread(from)
		d.first = from
	}
	d.observed = max(d.observed, to)
	d.heard = e.now
	e.wait(d)
}

// pollPatience is for how many blocks seconds stay open for the poll that covers them, which arrives after them.
const pollPatience = 3

// close closes d's seconds before end, but for those that a poll or a reading may still cover.
func (e *Engine) close(d *direction, end int64) {
	if p := d.profile(); p.Blocks {
		end = min(end, max(d.polled, d.observed-pollPatience*p.Grain))
	} else if d.meter != nil && !p.Memoryless {
		end = min(end, max(d.meter.awaited(), d.observed-p.LongestInterval()-p.Lateness))
	}
	e.advance(d, end)
}

// limitSkew closes the seconds in which a direction of c trails the other too far,
// so that a silent direction does not hold the other's verdicts back for ever.
func (e *Engine) limitSkew(c *connection) {
	if c.twin == nil || e.replaying {
		return
	}
	fwd, rev, skew := &c.fwd, &c.twin.rev, c.rule.Profile.MaxSkew
	e.advance(fwd, min(rev.observed-1, e.clock)-skew)
	e.advance(rev, min(fwd.observed-1, e.clock)-skew)
}

// advance closes d's seconds before end, and judges as many as it can.
func (e *Engine) advance(d *direction, end int64) {
	if end <= d.closed {
		return
	}
	d.closed = end

	s, p := &e.second, d.profile()
	hasQuality := d.conn.hasQuality // Loss is counted second by second, even where the method needs only the last of a run.
	d.open.Drain(end, (p.Memoryless && !hasQuality) || p.Samples, s, func(at, to int64) {
		if d.judged < at {
			e.skip(d, at, at)
		}
		e.watchFeed(d, at, to-at, s)
		if d.latch != nil {
			s.Status = e.passStatus(d, at, s.Status)
		}
		if hasQuality {
			d.noteLoss(at, s)
		}
		d.machine.Observe(to-1, s, &e.out)
		if p.Samples && s.IsSample() {
			d.conn.noteResolution(at, d.holding().Usual)
		}
		d.judged = to
	})
	if d.judged < end {
		next, ok := d.open.First()
		if !ok {
			next = method.NoLimit
		}
		e.skip(d, end, next)
	}
	e.apply(d)
}

// skip passes the gap before end to d's machine, with the status that lasts through it, if one does.
// next is the first observed second after the gap so far. While it is open, a record may yet bring an earlier one.
func (e *Engine) skip(d *direction, end, next int64) {
	gap := method.Gap{From: d.judged, To: end, Final: next == method.NoLimit}
	if d.latch != nil && d.seen != 0 && !gap.Final {
		switch limit := d.seen + d.profile().MaxSilence; {
		case next <= limit:
			gap.Status = d.latch.status
		case end <= limit:
			return // whether the status lasts through it depends on seconds that are open
		}
	}
	d.machine.Skip(gap, &e.out)
	d.judged = end
}

// apply turns the verdicts of d's machine into spans.
func (e *Engine) apply(d *direction) {
	c := d.conn
	for _, v := range e.out.Verdicts {
		p := v.Perspective
		if v.Until <= d.decided[p] {
			continue
		}
		span := timeline.Span{Start: d.decided[p], End: v.Until, State: v.State, Cause: v.Cause, Denied: v.Denied}
		d.decided[p] = v.Until

		if p == timeline.Network {
			e.follow(d, span)
		}
		if c.twin == nil {
			c.decide(p, span)
		} else {
			c.twin.joins[p].Add(d != &c.fwd, span, func(both timeline.Span) { c.decide(p, both) })
		}
	}
	if len(e.out.Doubts) > 0 {
		e.takeDoubts(d)
	}
	e.bridged += e.out.Bridged
	e.out.Bridged = 0
	e.out.Verdicts = e.out.Verdicts[:0]
}

// Hole tells e that messages are missing from the log here. They may have
// changed any status, so each is unknown until the next status event; and they
// may have held records that a source's next heartbeat would vouch for.
func (e *Engine) Hole() {
	for _, src := range e.sources {
		src.doubted = true
	}
	for c := range e.conns.all() {
		for d := range c.directions {
			if d.latch != nil {
				e.advance(d, min(d.observed, e.clock+1))
				d.latch.status = record.NoStatus
			}
		}
	}
}
