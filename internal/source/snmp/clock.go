package snmp

import (
	"sync"
	"time"
)

// ticks is a time on an agent's clock, sysUpTime, in hundredths of a second. It wraps after 497 days.
type ticks uint32

// since returns the time from an earlier reading to t, across a wrap too. It is negative if t is the earlier one.
func (t ticks) since(earlier ticks) time.Duration {
	return time.Duration(int32(t-earlier)) * 10 * time.Millisecond
}

// An exchange is the time of a request and its reply. The agent read its values at some moment between the two.
type exchange struct{ sent, received time.Time }

func (e exchange) length() time.Duration { return e.received.Sub(e.sent) }
func (e exchange) middle() time.Time     { return e.sent.Add(e.length() / 2) }

// A clockReading ties an agent's clock to ours.
type clockReading struct {
	exchange
	uptime ticks // is 0 if the agent gives none
}

// timeOf returns when the agent's clock showed t.
func (c clockReading) timeOf(t ticks) time.Time { return c.middle().Add(t.since(c.uptime)) }

// standsStill reports whether the agent's clock has not moved since an earlier reading.
func (c clockReading) standsStill(earlier clockReading) bool { return c.uptime == earlier.uptime }

// restarted reports whether the agent's clock has not kept pace with ours since an earlier reading. That also finds
// an agent that has restarted and overtaken its old uptime. A clock that stands still, as in a simulator, tells nothing.
func (c clockReading) restarted(earlier clockReading) bool {
	elapsed := c.middle().Sub(earlier.middle())
	drift := c.uptime.since(earlier.uptime) - elapsed
	tolerance := 1500*time.Millisecond + elapsed/100 + (c.length()+earlier.length())/2
	return !c.standsStill(earlier) && drift.Abs() > tolerance
}

const (
	beatPeriod = 500 * time.Millisecond
	// longestBeat is the pause from which availd counts as held up.
	longestBeat = 3 * time.Second
)

// A latest counts the times that availd was not watching: it was frozen, starved or suspended, or its sink kept it waiting.
type latest struct {
	mu     sync.Mutex
	last   time.Time
	missed int
}

func (p *latest) beat(now time.Time) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if !p.last.IsZero() && p.isOverdue(now) {
		p.missed++
	}
	p.last = now
}

// stalls returns their number so far. It includes one that no beat has ended yet, since a poller may wake first.
func (p *latest) stalls(now time.Time) int {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.isOverdue(now) {
		return p.missed + 1
	}
	return p.missed
}

// isOverdue asks the wall clock as well, because the monotonic one stops while a machine is suspended.
func (p *latest) isOverdue(now time.Time) bool {
	byTheWall := now.Round(0).Sub(p.last.Round(0))
	return max(now.Sub(p.last), byTheWall.Abs()) > longestBeat
}
