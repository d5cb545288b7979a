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

// The conditions, worst first.
const (
	Unavailable Condition = iota
	Unobserved            // nothing has been heard for longer than its feed explains, or nothing that can be judged
	Maintenance
	OffHours // outside its schedule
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
	Silent    int64          // for how long one that is unavailable has been unobserved, if it is now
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

// NewPresent returns that of the second now.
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

// unobservedSince returns the second since which c has been unobserved, if it is now. That is 0 if it is not known.
func (p Present) unobservedSince(c *history.Connection) (since int64, unobserved bool) {
	switch judgedUntil := c.Timelines[timeline.Network].End(); {
	case c.Blind && judgedUntil != 0:
		return judgedUntil, true
	case c.Blind || c.LastObserved == 0:
		return c.FirstHeard, true
	default:
		return c.LastObserved + 1, p.now > c.LastObserved+c.Patience
	}
}

// judged is how c stands before exclusions. An outage lasts until something is seen to end it.
func (p Present) judged(c *history.Connection) Standing {
	since, unobserved := p.unobservedSince(c)
	switch last, state := c.Timelines[timeline.Network].Latest(); {
	case c.Unavailable && unobserved:
		return Standing{Unavailable, c.Since, c.Cause, max(p.now-cmp.Or(since, c.Since), 1)}
	case c.Unavailable:
		return Standing{Unavailable, c.Since, c.Cause, 0}
	case unobserved:
		return Standing{Condition: Unobserved, Since: since}
	case last.Seconds() == 0:
		return Standing{Condition: Starting}
	case state == timeline.Idle:
		return Standing{Condition: Idle}
	}
	return Standing{Condition: Available}
}

// Path combines the present of a path's members as it would a second of their past.
func (p Present) Path(path *contract.Path, members history.Members) Standing {
	states := map[Condition]timeline.State{Unavailable: timeline.Unavailable, Idle: timeline.Idle, Available: timeline.Available}
	second := map[string][]timeline.Span{}
	for _, name := range path.Members() {
		if c := members[name]; c != nil {
			if state, ok := states[p.judged(c).Condition]; ok {
				second[name] = []timeline.Span{{End: 1, State: state}}
			}
		}
	}
	standing := Standing{Condition: Unobserved}
	for _, span := range path.Spans(second) {
		for condition, state := range states {
			if state == span.State {
				standing = Standing{Condition: condition, Cause: span.Cause}
			}
		}
	}
	if standing.Cause != "" {
		standing.Cause = "member " + standing.Cause
	}
	return p.underTerms(path.Name, standing)
}

func (p Present) underTerms(name string, s Standing) Standing {
	switch excluded, _ := p.terms.Terms(name).Excluded.Run(p.now); {
	case !excluded:
		return s
	case p.terms.InMaintenance(name):
		return Standing{Condition: Maintenance, Cause: s.Cause}
	}
	return Standing{Condition: OffHours, Cause: s.Cause}
}
