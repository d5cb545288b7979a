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
	Began      int64 // the first second of the outage, which for an entry is At
	Disabled   bool  // This exit is no recovery: the connection was switched off.
}

// A Notice is advice about a connection's feed.
type Notice struct{ Conn, Text string }

// Effects are what judging has caused beside the timelines. The owner of the engine turns them into events and log lines.
type Effects struct {
	Transitions []Transition
	Notices     []Notice
	Restated    bool // past figures have changed, so whatever was worked out from them is void
}

// Effects returns what has happened since the last call. The engine reuses the slices, so they are valid only until it is next used.
func (e *Engine) Effects() Effects {
	effects := e.effects
	e.effects = Effects{Transitions: effects.Transitions[:0], Notices: effects.Notices[:0]}
	return effects
}

// alarm is a connection's state right now. It follows either direction as soon
// as that is decided, where the timelines wait for both.
type alarm struct {
	troubledUntil time.Duration // log time up to which it counts as troubled; 0 if it never was
	unavailable   bool
	entered       bool // its last transition was an entry; a retire leaves that so
}

// An episode is what the alarm remembers of a connection's latest outage.
type episode struct {
	began     int64          // the first second of that outage
	cause     timeline.Cause // the criterion that began it
	recovered int64          // the latest second at which one of the directions recovered

	long      timeline.Range // the last outage that reached LongOutage, as far as it is decided
	longUntil time.Duration  // the log time up to which the long outage is still reported, once it has ended
}

// follow raises or clears the connection's alarm by a span that one of its directions has just decided.
func (e *Engine) follow(d *direction, s timeline.Span) {
	c := d.conn
	endsAlarm := s.State == timeline.Available || s.Cause == method.Disabled
	switch {
	case s.State == timeline.Unavailable:
		d.down = true
		e.enter(c, s.Start, s.End, s.Cause)
		if s.End-c.began >= LongOutage {
			c.long = timeline.Range{From: c.began, To: max(c.long.To, s.End)}
		}
	case c.entered && endsAlarm:
		if d.down || !c.unavailable {
			c.recovered = max(c.recovered, s.Start)
		}
		d.down = false
		e.exit(c, s.End, s.Cause == method.Disabled)
	}
}

// enter makes c unavailable from the second at, and announces that unless its last transition was an entry already.
func (e *Engine) enter(c *connection, at, declared int64, cause timeline.Cause) {
	c.remember()
	e.setUnavailable(c, true)
	if !c.entered {
		c.entered, c.began, c.cause = true, at, cause
		e.announce(c, Transition{State: timeline.Unavailable, At: at, DeclaredAt: declared})
	}
}

// exit ends c's unavailability, unless one of its directions still has a reason for it.
func (e *Engine) exit(c *connection, declared int64, disabled bool) {
	for d := range c.directions {
		if d.down || d.inactiveIsPending() {
			return
		}
	}
	e.setUnavailable(c, false)
	if c.entered {
		c.entered = false
		e.announce(c, Transition{State: timeline.Available, At: max(c.began, c.recovered), DeclaredAt: declared, Disabled: disabled})
	}
}

// announce adds what c knows of its outage to t, and makes that an effect.
func (e *Engine) announce(c *connection, t Transition) {
	t.Conn, t.Cause, t.Began = c.name, c.cause, c.began
	t.DeclaredAt = max(t.DeclaredAt, t.At)
	e.effects.Transitions = append(e.effects.Transitions, t)
}

func (e *Engine) setUnavailable(c *connection, unavailable bool) {
	if c.unavailable && !unavailable {
		c.troubledUntil = e.now + troubleMemory
		if c.long.From == c.began {
			c.longUntil = e.now + longMemory
		}
	}
	c.unavailable = unavailable
}

// troubleMemory is how long a connection counts as troubled after an outage.
const troubleMemory = 5 * time.Minute

// troubled reports whether c is unavailable or has lately been. The summary page lists only such connections.
func (e *Engine) troubled(c *connection) bool {
	recoveredLately := c.troubledUntil != 0 && e.now <= c.troubledUntil
	return c.unavailable || recoveredLately
}

// LongOutage is the length, in seconds, from which an outage is worth a page.
const LongOutage = 10

// longMemory is how long such an outage is still reported after its end, so that no scrape misses it.
const longMemory = 2 * time.Minute

// longOutage returns the long outage that is under way or has just ended, or else an empty range.
func (e *Engine) longOutage(c *connection) (r timeline.Range) {
	underWay := c.unavailable && c.long.From == c.began
	justEnded := c.longUntil != 0 && e.now <= c.longUntil
	if underWay || justEnded {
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
		stillDown := d.down && d.latch.status != record.Unknown
		return p.MaxSilence, stillDown || d.inactiveIsPending()
	default:
		return 0, false
	}
}
