package engine

import (
	"slices"

	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/pack"
)

// A Judge is what history remembers of a profile, so that a report can say how earlier time was judged.
type Judge struct {
	Profile, Method string
	Settings        string // the values of all keys on which its verdicts depend
	Partial         bool   // see method.Traits
}

func judgeOf(p *profile.Profile) Judge { return Judge{p.Name, p.Method, p.Settings, p.Partial} }

// An era is the time that an earlier profile of a connection judged.
type era struct {
	until int64
	judge int // an index into Engine.judges
}

// A change is what becomes of the connections that go from one profile to another.
type change struct {
	former int // the index of the old judge; -1 if the new one is the same
	apply  func(*connection, *profile.Rule) (from int64)
}

// Configure puts a policy in force for the seconds after each connection's last
// observed one. No verdict on earlier time changes.
func (e *Engine) Configure(policy *profile.Policy) {
	e.policy, e.variants = policy, map[variant]*profile.Rule{}
	changes := map[[2]*profile.Profile]change{}

	for c := range e.conns.all() {
		rule, _ := e.ruleFor(c.name, c.advised()) // advice is checked before it is kept
		pair := [2]*profile.Profile{c.rule.Profile, rule.Profile}
		ch, ok := changes[pair]
		if !ok {
			ch = e.plan(pair[0], pair[1])
			changes[pair] = ch
		}
		e.move(c, rule, ch)
	}
	for _, w := range e.waiting {
		e.wait(e.conns.direction(w.address)) // its lateness may have changed
	}
}

// move puts c under another rule, by the plan for its two profiles.
func (e *Engine) move(c *connection, rule *profile.Rule, ch change) {
	if ch.former >= 0 && c.known {
		from := c.floor
		if c.live {
			from = ch.apply(c, rule)
		}
		c.remember()
		if n := len(c.eras); n == 0 || c.eras[n-1].until < from {
			c.eras = append(c.eras, era{from, ch.former})
		}
	}
	c.rule = rule
}

// plan works out what becomes of connections that go from the profile old to next.
func (e *Engine) plan(old, next *profile.Profile) change {
	former := judgeOf(old)
	if former == judgeOf(next) {
		return change{former: -1}
	}
	if !slices.Contains(e.judges, former) {
		e.judges = append(e.judges, former)
	}
	ch := change{slices.Index(e.judges, former), e.replaceMethod}
	if old.Method == next.Method && old.Grain == next.Grain && old.Bidirectional == next.Bidirectional {
		ch.apply = e.retune
	}
	return ch
}

// retune gives c's machines other thresholds. A run, a block or an outage that is under way goes on.
func (e *Engine) retune(c *connection, rule *profile.Rule) (from int64) {
	for d := range c.directions {
		// The old thresholds get what has come, unless records may yet fill a gap before it.
		if run := d.open.Unbroken(); run.From == d.closed || d.seen == 0 {
			e.close(d, run.To)
		}
		from = max(from, d.judged)

		state := pack.Saver(nil)
		d.machine.Pack(state)
		d.machine = rule.Profile.NewMachine()
		d.machine.Pack(pack.Loader(state.Saved()))
	}
	c.shelveDoubts()
	return from
}

// replaceMethod decides what c has pending, and gives it new machines. Its sources and its status carry over.
func (e *Engine) replaceMethod(c *connection, rule *profile.Rule) (from int64) {
	from = c.end()
	e.settle(c, from)
	c.shelveDoubts()
	if c.twin != nil && !rule.Profile.Bidirectional {
		if c.twin.rev.down {
			c.recovered = from
		}
		e.drop(&c.twin.rev)
		c.twin = nil
	}
	c.rule = rule
	e.equip(c, from)
	return from
}
