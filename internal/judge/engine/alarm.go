package engine

import (
	"time"

	"github.com/availd/availd/internal/method"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/timeline"
)

// A Transition is a connection's entry to unavailability, or its exit, from the
// network perspective. The two alternate, starting with an entry.
type Transition struct {
	Conn       string
	State      timeline.State
	At         int64 // back-dated to the first second of the new state
	DeclaredAt int64 // the end of the second that settled it
	Cause      timeline.Cause
}

// A Notice is advice about a connection's feed.
type Notice struct{ Conn, Text string }

// Effects are what an engine has to tell.
type Effects struct {
	Transitions []Transition
	Notices     []Notice
	Restated    bool // past figures have changed, so whatever was worked out from them is void
}

// Effects returns all since the last call. They are valid until e is next used.
func (e *Engine) Effects() Effects {
	effects := e.effects
	e.effects = Effects{Transitions: effects.Transitions[:0], Notices: effects.Notices[:0]}
	return effects
}

// alarm is a connection's state right now. It follows either direction as soon
// as that is decided, where the timelines wait for both.
type alarm struct {
	calm        time.Duration // log time up to which it counts as troubled; 0 if it never was
	unavailable bool
	entered     bool // its last transition was an entry; a retire leaves that so
}

// An episode is a connection's latest outage.
type episode struct {
	began     int64          // the last entry
	cause     timeline.Cause // of that entry
	recovered int64          // the latest recovery of a direction

	long      timeline.Range // the last outage that reached LongOutage, as far as it is decided
	longUntil time.Duration  // log time up to which that is told of, once it has ended
}

// follow takes a span that d has decided.
func (e *Engine) follow(d *direction, s timeline.Span) {
	c := d.conn
	switch {
	case s.State == timeline.Unavailable:
		d.down = true
		e.enter(c, s.Start, s.End, s.Cause)
		if s.End-c.began >= LongOutage {
			c.long = timeline.Range{From: c.began, To: max(c.long.To, s.End)}
		}
	case c.entered && (s.State == timeline.Available || s.Cause == method.Disabled):
		if d.down || !c.unavailable {
			c.recovered = max(c.recovered, s.Start)
		}
		d.down = false
		e.exit(c, s.End)
	}
}

func (e *Engine) enter(c *connection, at, declared int64, cause timeline.Cause) {
	c.remember()
	e.setUnavailable(c, true)
	if !c.entered {
		c.entered, c.began, c.cause = true, at, cause
		e.announce(c, timeline.Unavailable, at, declared)
	}
}

// exit ends c's unavailability, unless one of its directions still has a reason for it.
func (e *Engine) exit(c *connection, declared int64) {
	for d := range c.directions {
		if d.down || d.warned() {
			return
		}
	}
	e.setUnavailable(c, false)
	if c.entered {
		c.entered = false
		e.announce(c, timeline.Available, max(c.began, c.recovered), declared)
	}
}

func (e *Engine) announce(c *connection, state timeline.State, at, declared int64) {
	e.effects.Transitions = append(e.effects.Transitions, Transition{c.name, state, at, max(declared, at), c.cause})
}

func (e *Engine) setUnavailable(c *connection, unavailable bool) {
	if c.unavailable && !unavailable {
		if c.calm = e.now + troubleMemory; c.long.From == c.began {
			c.longUntil = e.now + longMemory
		}
	}
	c.unavailable = unavailable
}

// troubleMemory is how long a connection counts as troubled after an outage.
const troubleMemory = 5 * time.Minute

func (e *Engine) troubled(c *connection) bool { return c.unavailable || c.calm != 0 && e.now <= c.calm }

// LongOutage is the seconds from which an outage is worth a page.
const LongOutage = 10

// longMemory is how long one is told of after its end, so that no scrape misses it.
const longMemory = 2 * time.Minute

// longOutage returns the one that is under way or has just ended, or else an empty range.
func (e *Engine) longOutage(c *connection) (r timeline.Range) {
	if c.unavailable && c.long.From == c.began || c.longUntil != 0 && e.now <= c.longUntil {
		r = c.long
	}
	// A status or a sample is decided only by the next record, or at the end of its block, but it lasts meanwhile.
	for d := range c.directions {
		limit, down := d.heldDown()
		if !down {
			continue
		}
		end := d.closed
		if silence := int64((e.now - d.heard) / time.Second); silence >= LongOutage {
			end = max(end, d.recorded+min(silence, limit))
		}
		if end-c.began >= LongOutage {
			r = timeline.Range{From: c.began, To: max(r.To, end)}
		}
	}
	return r
}

// heldDown reports whether d is down by a state that lasts until the next record, and for how long that may last.
func (d *direction) heldDown() (limit int64, down bool) {
	switch p := d.profile(); {
	case p.Samples:
		h := d.holding()
		return h.Limit, h.State == timeline.Unavailable
	case d.latch != nil:
		return p.MaxSilence, d.warned() || d.down && d.latch.status != record.Unknown
	default:
		return 0, false
	}
}
