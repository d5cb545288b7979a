package engine

import (
	"time"

	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/method"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/window"
)

// A connection has its forward direction inside, so that a record touches few
// pages of memory, and its pointers together, so that the garbage collector
// does too. What only some connections need hangs off those.
type connection struct {
	standing

	name  string
	twin  *twin // if it is bidirectional
	*past       // nil until it has one
	fwd   direction

	floor int64    // a retire decided all seconds before this one
	short [24]byte // the start of name
}

// standing is the part of a connection that each scrape reads: two cache lines.
type standing struct {
	rule      *profile.Rule
	timelines [timeline.NumPerspectives]timeline.Timeline
	alarm
	live  bool  // it has had a record since it was last retired; if not, it has no directions
	known bool  // it has ever been live
	id    int32 // its index in Engine.conns
}

// A past is what a connection remembers of outages and changes.
type past struct {
	episode
	eras        []era        // of its earlier profiles, in order
	doubts      []doubt      // oldest first
	resolutions []resolution // of its samples, in order
	judgeAs     string       // the method that its feed has advised
}

// remember gives c a past.
func (c *connection) remember() {
	if c.past == nil {
		c.past = new(past)
	}
}

// A twin is the reverse direction, and the spans that wait for both to decide.
type twin struct {
	rev   direction
	joins [timeline.NumPerspectives]timeline.Join
	room  window.Room
}

// A direction has its own clock. Each of its positions is the end of a range
// of seconds, and decided ≤ judged ≤ closed.
type direction struct {
	conn    *connection
	machine method.Machine
	open    window.Buffer
	latch   *latch  // if the method reads status
	meter   *meter  // if its counters are cumulative
	source  *source // of the latest record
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

// directions yields those that c has.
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
}

// retire decides what c has pending, to the end of the block or interval, and
// takes c off the metrics and the heartbeats.
func (e *Engine) retire(c *connection, second int64) record.Outcome {
	older := c.observed() != 0
	for d := range c.directions {
		older = older && (d.first == 0 || second < d.first)
	}
	if older {
		return record.Duplicate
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

// Finish decides what is pending at the end of input.
func (e *Engine) Finish() {
	for c := range e.conns.all() {
		e.settle(c, window.Ceil(c.end(), c.rule.Profile.Grain))
	}
}

// drop forgets all of d.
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
