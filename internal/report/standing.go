package report

import (
	"github.com/availd/availd/internal/contract"
	"github.com/availd/availd/internal/timeline"
)

// A Condition is how a connection or a path stands now.
type Condition uint8

// The conditions, worst first.
const (
	Unavailable Condition = iota
	Unobserved            // nothing has been heard for longer than its feed explains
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
	Silent    int64          // for how long nothing has been heard of one that is unavailable, if that is unusual
}

// A present tells how things stand at one second.
type present struct {
	now   int64
	terms *contract.Reading
}

func newPresent(terms *contract.Contract, now int64) present {
	return present{now, terms.Read(timeline.Range{From: now, To: now + 1})}
}

func (p present) connection(c *Connection) Standing {
	if c.Retired {
		return Standing{Condition: Retired}
	}
	return p.underTerms(c.Name, p.judged(c))
}

// judged is how c stands before exclusions. An outage lasts until something is seen to end it.
func (p present) judged(c *Connection) Standing {
	silent := p.now > c.LastObserved+c.Patience
	switch last, state := c.Timelines[timeline.Network].Latest(); {
	case c.Unavailable && silent:
		return Standing{Unavailable, c.Since, c.Cause, p.now - c.LastObserved - 1}
	case c.Unavailable:
		return Standing{Unavailable, c.Since, c.Cause, 0}
	case c.LastObserved == 0:
		return Standing{Condition: Unobserved}
	case silent:
		return Standing{Condition: Unobserved, Since: c.LastObserved + 1}
	case last.Seconds() == 0:
		return Standing{Condition: Starting}
	case state == timeline.Idle:
		return Standing{Condition: Idle}
	}
	return Standing{Condition: Available}
}

// path combines the present of a path's members as it would a second of their past.
func (p present) path(path *contract.Path, members Members) Standing {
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

func (p present) underTerms(name string, s Standing) Standing {
	switch excluded, _ := p.terms.Terms(name).Excluded.Run(p.now); {
	case !excluded:
		return s
	case p.terms.InMaintenance(name):
		return Standing{Condition: Maintenance, Cause: s.Cause}
	}
	return Standing{Condition: OffHours, Cause: s.Cause}
}
