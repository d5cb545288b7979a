package engine

import (
	"time"

	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/method"
	"github.com/availd/availd/internal/model/quality"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/window"
)

// A connection is all that the engine knows of one. Its layout matters at a million. The forward direction
// lies inside it, so that a record touches few cache lines. Its pointers come first, so that the garbage
// collector can stop scanning early. What only some connections need lies behind a pointer.
type connection struct {
	standing

	name  string
	twin  *twin // nil unless the connection is bidirectional
	*past       // nil until the connection has something to remember
	fwd   direction

	floor int64    // a retire decided all seconds before this one
	short [24]byte // a copy of the start of name, so that a lookup follows no pointer
}

// standing is the part of a connection that every scrape reads. It fits in two cache lines.
type standing struct {
	rule      *profile.Rule
	timelines [timeline.NumPerspectives]timeline.Timeline
	alarm
	live       bool  // it has had a record since it was last retired; if not, it has no directions
	known      bool  // it has ever been live
	hasQuality bool  // each of its directions has a recorder in its past
	id         int32 // its index in Engine.conns
}

// A past is what a connection remembers of outages and changes.
type past struct {
	episode
	eras        []era                                 // of its earlier profiles, in order
	doubts      []doubt                               // oldest first
	resolutions []resolution                          // of its samples, in order
	judgeAs     string                                // the method that its feed has advised
	recorders   [record.Reverse + 1]*quality.Recorder // of loss and delay, for each direction that has ever had any
}

// remember makes sure that c.past is not nil.
func (c *connection) remember() {
	if c.past == nil {
		c.past = new(past)
	}
}

// A twin is what a bidirectional connection has in addition: its reverse direction,
// and the spans that one direction has decided and the other has not yet.
type twin struct {
	rev   direction
	joins [timeline.NumPerspectives]timeline.Join
	room  window.Room
}

// A direction is one way of a connection, with its own records and its own clock. A second passes three
// marks in turn. It is closed, so that no record can change it; it is judged, when the machine has had it;
// and it is decided, when the machine has given its verdict. So decided ≤ judged ≤ closed.
type direction struct {
	conn    *connection
	machine method.Machine
	open    window.Buffer // the observed seconds that are not closed
	latch   *latch        // nil unless the method carries a status from one event to the next
	meter   *meter        // nil until a reading of running totals has come
	source  *source       // the collector of the latest record, whose heartbeats reach this direction
	feed

	closed  int64                           // no record can change the seconds before
	judged  int64                           // the machine has had the seconds before
	decided [timeline.NumPerspectives]int64 // the machine has given its verdicts up to here

	first    int64 // the first observed second; 0 until there is one
	observed int64 // the end of the last observed second
	recorded int64 // the end of the latest record
	polled   int64 // the end of the latest counter record

	member   int32         // its index among the source's members
	down     bool          // its last verdict of either kind was unavailable
	misdated bool          // its last record had a time that was not believed
	waiter   int32         // 1 + its index in Engine.waiting; 0 if it is not there
	heard    time.Duration // log time of the last record
}

func (d *direction) profile() *profile.Profile { return d.conn.rule.Profile }

func (d *direction) dir() record.Dir {
	if d == &d.conn.fwd {
		return record.Forward
	}
	return record.Reverse
}

func (c *connection) direction(dir record.Dir) *direction {
	if dir == record.Reverse {
		return &c.twin.rev
	}
	return &c.fwd
}

func (e *Engine) roomOf(d *direction) *window.Room {
	if d.dir() == record.Forward {
		return e.conns.room(int(d.conn.id))
	}
	return &d.conn.twin.room
}

// directions yields the one or two directions of c, or none if it is retired.
func (c *connection) directions(yield func(*direction) bool) {
	if c.live && yield(&c.fwd) && c.twin != nil {
		yield(&c.twin.rev)
	}
}

// observed returns the end of the last observed second of either direction.
func (c *connection) observed() (end int64) {
	for d := range c.directions {
		end = max(end, d.observed)
	}
	return end
}

// end returns the first second after all that c has observed or closed.
func (c *connection) end() (end int64) {
	for d := range c.directions {
		end = max(end, d.observed, d.closed)
	}
	return end
}

// start makes c live, with nothing carried over.
func (e *Engine) start(c *connection) {
	c.live, c.known = true, true
	e.live++
	e.equip(c, c.floor)
}

// equip gives c what its profile needs to judge the seconds from start on.
func (e *Engine) equip(c *connection, start int64) {
	p := c.rule.Profile
	if p.Bidirectional && c.twin == nil {
		c.twin = new(twin)
	}
	for d := range c.directions {
		d.conn, d.machine = c, p.NewMachine()
		d.open = window.NewBuffer(p.Counters, e.roomOf(d))
		d.closed, d.judged = start, start
		for i := range d.decided {
			d.decided[i] = start
		}
		if !p.Reads(record.EventInactive) || p.Samples {
			d.latch = nil
		} else if d.latch == nil {
			d.latch, d.seen = &latch{status: record.Active}, 0 // no status lasts from before this method
		}
	}
	if c.hasQuality {
		c.startQuality()
	}
}

// retire decides what c has pending, to the end of the block or interval, and
// takes c off the metrics and the heartbeats.
func (e *Engine) retire(c *connection, second int64) record.Outcome {
	if c.beganAfter(second) { // this retire ended an earlier life of c
		return record.Duplicate
	}

	if judged := (timeline.Range{From: second + 1, To: c.timelines[timeline.Network].End()}); c.live && judged.Seconds() >= hiddenOutage {
		e.warn(&c.fwd, doubt{Range: judged, kind: lateRetire}, saying("a retire came too late, so the time after it has been judged all the same"))
	}
	c.floor = max(c.floor, window.Ceil(max(second+1, c.end()), c.rule.Profile.Grain))
	if c.live {
		e.settle(c, c.floor)
		e.setUnavailable(c, false)
		c.shelveDoubts()
		for d := range c.directions {
			e.drop(d)
		}
		c.live, c.twin = false, nil
		e.live--
	}
	return record.Accepted
}

// beganAfter reports whether c has observed time, and all of it lies after a second.
func (c *connection) beganAfter(second int64) bool {
	for d := range c.directions {
		if d.first != 0 && d.first <= second {
			return false
		}
	}
	return c.observed() != 0
}

// Finish decides what is pending at the end of input.
func (e *Engine) Finish() {
	for c := range e.conns.all() {
		e.settle(c, window.Ceil(c.end(), c.rule.Profile.Grain))
	}
}

// drop takes d off the lists that point to it, and clears it.
func (e *Engine) drop(d *direction) {
	e.detach(d)
	e.stopWaiting(d)
	*d = direction{conn: d.conn}
}

// settle decides all of c before end as if no record will follow. No observed
// second may lie past end.
func (e *Engine) settle(c *connection, end int64) {
	for d := range c.directions {
		e.advance(d, d.observed)
	}
	for d := range c.directions {
		d.machine.Skip(method.Gap{From: d.judged, To: window.Ceil(end, d.profile().Grain), Final: true}, &e.out)
		for i := range e.out.Verdicts {
			v := &e.out.Verdicts[i]
			v.Until = min(v.Until, end)
		}
		d.closed, d.judged = end, end
		e.apply(d)
	}
}
