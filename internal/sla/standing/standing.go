// Package standing tells how a connection or a path stands now.
package standing

import (
	"cmp"

	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/contract"
	"github.com/availd/availd/internal/sla/history"
)

// A Condition is how a connection or a path stands now.
type Condition uint8

// The conditions, worst first. Daemons send their numbers to each other, so the order must not change.
const (
	Unavailable Condition = iota
	Unobserved            // nothing has been heard for longer than its feed explains, or nothing that can be judged
	Maintenance
	OffHours // outside its schedule, or not yet in service
	Starting // it reports, but no second is decided yet
	Idle
	Available
	Retired
	NumConditions
)

func (c Condition) String() string {
	return [...]string{"unavailable", "unobserved", "maintenance", "off-hours", "starting", "idle", "available", "retired"}[c]
}

// A Standing is a condition, and what is known of its beginning.
type Standing struct {
	Condition Condition
	Since     int64          // 0 if it is not known
	Cause     timeline.Cause // of unavailability, also under an exclusion
	Silent    int64          // the seconds for which an unavailable subject has also been unobserved; else 0
}

// Unobserved returns for how many seconds up to now the subject has been unobserved. It is 0 under an exclusion.
func (s Standing) Unobserved(now int64) int64 {
	if s.Condition == Unobserved && s.Since != 0 {
		return max(now-s.Since, 1)
	}
	return s.Silent
}

// A Present tells how things stand at one second. It is the one definition of
// that, for the pages, the API and the metrics. It is not safe for concurrent use.
type Present struct {
	now   int64
	terms *contract.Reading
}

// NewPresent returns the present at the Unix second now, under a contract.
func NewPresent(terms *contract.Contract, now int64) Present {
	return Present{now, terms.Read(timeline.Range{From: now, To: now + 1})}
}

// Connection returns how c stands.
func (p Present) Connection(c *history.Connection) Standing {
	if c.Retired {
		return Standing{Condition: Retired}
	}
	return p.underTerms(c.Name, p.judged(c))
}

// unobservedSince reports whether c is unobserved now, and since which second. That second is 0 if it is not known.
func (p Present) unobservedSince(c *history.Connection) (since int64, unobserved bool) {
	last, _ := c.Latest()
	switch {
	case c.Blind && last.To != 0:
		return last.To, true
	case c.Blind || c.LastObserved == 0:
		return c.FirstHeard, true
	default:
		return c.LastObserved + 1, p.now > c.LastObserved+c.Patience
	}
}

// judged returns how c stands before exclusions. An outage lasts until something is seen to end it,
// so a connection that falls silent during one stays unavailable.
func (p Present) judged(c *history.Connection) Standing {
	if c.IsHidden(p.now) {
		return Standing{Condition: Unobserved, Cause: timeline.Cause("uplink " + c.Via())} // Without a Since it raises no alert.
	}
	since, unobserved := p.unobservedSince(c)
	if c.Unavailable {
		s := Standing{Condition: Unavailable, Since: c.Since, Cause: c.Cause}
		if unobserved {
			s.Silent = max(p.now-cmp.Or(since, c.Since), 1)
		}
		return s
	}
	last, state := c.Latest()
	switch {
	case unobserved:
		return Standing{Condition: Unobserved, Since: since}
	case last.Seconds() == 0:
		return Standing{Condition: Starting}
	case state == timeline.Idle:
		return Standing{Condition: Idle}
	}
	return Standing{Condition: Available}
}

// stateOf holds the conditions that stand for a judged state. To a path, a member in any other is unobserved.
var stateOf = map[Condition]timeline.State{Unavailable: timeline.Unavailable, Idle: timeline.Idle, Available: timeline.Available}

// Path returns how a path stands.
func (p Present) Path(path *contract.Path, members history.Members) Standing {
	second := members.At(path, p.now, func(c *history.Connection) timeline.State {
		if state, ok := stateOf[p.judged(c).Condition]; ok {
			return state
		}
		return timeline.Unobserved
	})
	s := Standing{Condition: Unobserved}
	for condition, state := range stateOf {
		if state == second.State {
			s = Standing{Condition: condition, Cause: second.Cause}
		}
	}
	if s.Cause != "" {
		s.Cause = "member " + s.Cause
	}
	return p.underTerms(path.Name, s)
}

// underTerms lets an exclusion override a standing. The cause of any outage is kept, so that a page can still show it.
func (p Present) underTerms(name string, s Standing) Standing {
	terms := p.terms.Terms(name)
	excluded, _ := terms.Excluded.Run(p.now)
	switch {
	case !excluded:
		return s
	case terms.Life.Until != 0 && terms.Life.Until <= p.now:
		return Standing{Condition: Retired}
	case p.terms.InMaintenance(name):
		return Standing{Condition: Maintenance, Cause: s.Cause}
	}
	return Standing{Condition: OffHours, Cause: s.Cause}
}
