package webhook

import (
	"time"

	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/history"
)

// uplinkWait is for how many seconds an exit waits for the outage of its uplink, which may be decided a little later.
const uplinkWait = 5

// A hiding returns the seconds of r in which a connection's uplink was unavailable.
type hiding func(r timeline.Range) []timeline.Range

func nothingHidden(timeline.Range) []timeline.Range { return nil }

// A heldExit ends an outage whose entry was never told, and which an uplink may explain.
type heldExit struct {
	Message
	Due int64 // the second from which it can be settled
}

func (e heldExit) outage() timeline.Range {
	began := e.At.Unix() - e.Seconds
	return timeline.Range{From: began, To: began + max(e.Seconds, 1)}
}

// discounted returns how many seconds of r are excluded for a connection, or hidden by its uplink.
func (s *Setting) discounted(conn string, r timeline.Range, hidden hiding) int64 {
	return s.exclusions(conn, r).With(hidden(r)).Within(r)
}

// isOwnOutage reports whether so much of c's outage counts that its uplink does not explain it.
func isOwnOutage(c *history.Connection, hidden hiding, t *target, now time.Time) bool {
	soFar := timeline.Range{From: c.Since, To: now.Unix()}
	counted := soFar.Seconds() - t.discounted(c.Name, soFar, hidden)
	// A former name is not amended, and so does not know that it has an uplink.
	return counted >= max(c.AlarmSeconds(), engine.LongOutage+uplinkWait)
}

// settleable returns the connections that have a held exit which is due.
func (p *pager) settleable(now time.Time) (names []string) {
	for name, exits := range p.Exits {
		if exits[0].Due <= now.Unix() {
			names = append(names, name)
		}
	}
	return names
}

// settle sends those of a connection's held exits that are due, if enough of their outages counts. It returns how many it has omitted.
func (p *pager) settle(conn string, hidden hiding, t *target, now time.Time) (omitted int) {
	exits := p.Exits[conn]
	for len(exits) > 0 && exits[0].Due <= now.Unix() {
		exit := exits[0]
		exits = exits[1:]
		discounted := t.discounted(conn, exit.outage(), hidden)
		if discounted > 0 && exit.Seconds-discounted < engine.LongOutage {
			omitted++
		} else {
			p.Batch.add(exit.Message, now)
		}
	}
	p.Exits[conn] = exits
	if len(exits) == 0 {
		delete(p.Exits, conn)
	}
	return omitted
}
