package fleet

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"time"

	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/contract"
	"github.com/availd/availd/internal/sla/history"
	"github.com/availd/availd/internal/sla/running"
)

// A tally keeps the sums of a partition's groups from one scrape to the next. Timelines only
// grow, so each scrape adds what has been decided since the last: for nearly
// every connection, the end of its latest span. TestTallyEqualsAReport holds
// that equal to adding all up afresh.
type tally struct {
	mu       sync.Mutex
	setting  *Setting
	doubles  *doubles
	periods  []running.Period
	terms    *contract.Reading
	excludes bool           // the contract may exclude some time
	covers   timeline.Range // records within this need no other terms

	marks  []mark // for each connection
	sums   map[*profile.Rule]*ruleSum
	mask   *timeline.Mask // the last that was made, which the next connection is likely to share
	steps  [6]step
	oldest int
	last   *count
}

// A step is a move that some connections have made: from a mark to the ends of their latest spans.
type step struct {
	from, to mark
	news     [timeline.NumPerspectives]timeline.Range
	state    [timeline.NumPerspectives]timeline.State
	adds     Sum // for each of them
	times    int64
}

// A mark is how much of a connection is in its sum. The zero mark is nothing.
type mark struct {
	sum      *ruleSum
	excluded *timeline.Mask
	end      [timeline.NumPerspectives]int64
	down     [timeline.NumPerspectives]uint8 // bit i: an outage is under way in period i
}

type ruleSum struct {
	Sum
	rule *profile.Rule
}

// A count is the result of one pass.
type count struct {
	Sums
	began      time.Time
	covered    timeline.Range
	troubled   []*history.Connection
	unreadable error // some history is missing from the sums
}

// update brings t up to date, unless that was begun within age.
func (t *tally) update(ctx context.Context, h *held, covered timeline.Range, age time.Duration) (*count, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	setting, doubles, now := h.fleet.Setting(), h.doubles.Load(), time.Now()
	periods := setting.Current(now.Unix())
	stale := setting != t.setting || doubles != t.doubles || !slices.Equal(periods, t.periods) || t.covers.Union(covered) != t.covers
	if !stale && t.last != nil && now.Sub(t.last.began) < age {
		return t.last, nil
	}
	for {
		if stale {
			const day = 24 * 3600
			t.covers = covered.Union(timeline.Range{From: now.Unix() - day, To: now.Unix() + day})
			t.setting, t.doubles, t.periods, t.terms = setting, doubles, periods, setting.Running.Read(t.covers, now.Unix())
			t.marks, t.sums, t.mask, t.last = nil, map[*profile.Rule]*ruleSum{}, new(timeline.Mask), nil
			t.excludes = setting.Contract.Excludes()
		}
		c := &count{Sums: newSums(periods), began: now, covered: covered}
		var err error
		if stale, err = t.pass(ctx, h, c); err != nil {
			return nil, err
		} else if stale {
			continue
		}
		for rule, s := range t.sums {
			for name := range rule.Groups {
				c.group(name).add(&s.Sum)
			}
		}
		t.last = &count{Sums: c.Sums, began: now, unreadable: c.unreadable} // a storm's connections are not worth keeping
		return c, nil
	}
}

// pass reports whether a connection has moved to another rule, so that the sums are of no use.
func (t *tally) pass(ctx context.Context, h *held, c *count) (stale bool, err error) {
	for _, s := range t.sums {
		s.Connections, s.Unavailable = 0, 0
	}
	moved := func(m *mark, rule *profile.Rule) bool {
		stale = stale || m.sum != nil && m.sum.rule != rule
		return stale
	}
	err = h.EachWanted(ctx, func(id int, pulse *engine.Pulse) bool {
		if id >= len(t.marks) {
			t.marks = append(t.marks, make([]mark, id+1-len(t.marks))...)
		}
		m := &t.marks[id]
		return !moved(m, pulse.Rule) && !t.doubles.yields(id) && (pulse.Troubled || !t.extend(m, pulse))
	}, func(conn *history.Connection) error {
		if m := &t.marks[conn.ID]; !moved(m, conn.Rule) {
			c.unreadable = cmp.Or(c.unreadable, t.catchUp(ctx, m, conn))
		}
		if conn.Troubled {
			c.troubled = append(c.troubled, new(*conn))
		}
		return nil
	})
	for i := range t.steps {
		t.steps[i].flush()
	}
	return stale, err
}

// extend adds what is new of a connection that is not in trouble, unless that is more than the end of its latest spans.
func (t *tally) extend(m *mark, pulse *engine.Pulse) bool {
	for p := range m.end {
		if pulse.Last[p].From > m.end[p] && !pulse.Plain[p] {
			return false
		}
	}
	if m.sum == nil {
		if t.excludes { // which takes its name
			return false
		}
		m.sum, m.excluded = t.sumOf(pulse.Rule), t.mask
	}
	s := t.stepOf(m, pulse)
	*m = s.to
	s.times++
	m.sum.count(pulse.Retired, false)
	return true
}

// news returns the part of a latest span that lies after m.
func (m *mark) news(pulse *engine.Pulse, p int) timeline.Range {
	return timeline.Range{From: max(pulse.Last[p].From, m.end[p]), To: pulse.Last[p].To}
}

func (s *step) fits(m *mark, pulse *engine.Pulse) bool {
	for p := range s.news {
		if s.news[p] != m.news(pulse, p) {
			return false
		}
	}
	return s.state == pulse.State && s.from == *m
}

// stepOf works a move out, unless that has just been done: most connections make one of a very few.
func (t *tally) stepOf(m *mark, pulse *engine.Pulse) *step {
	for i := range t.steps {
		if s := &t.steps[i]; s.times > 0 && s.fits(m, pulse) {
			return s
		}
	}
	t.oldest = (t.oldest + 1) % len(t.steps)
	s := &t.steps[t.oldest]
	s.flush()
	if s.from, s.to, s.state = *m, *m, pulse.State; len(s.adds.Totals) != len(t.periods) {
		s.adds = newSum(t.periods)
	}
	for p := range s.news {
		r := m.news(pulse, p)
		s.news[p] = r
		t.measure(&s.to, &s.adds, timeline.Perspective(p), timeline.Span{Start: r.From, End: r.To, State: s.state[p]})
	}
	return s
}

// flush adds what s has counted to its sum.
func (s *step) flush() {
	for i := 0; s.times > 0 && i < len(s.adds.Totals); i++ {
		for p, adds := range s.adds.Totals[i] {
			s.from.sum.Totals[i][p].Add(timeline.Totals{
				Available: s.times * adds.Available, Unavailable: s.times * adds.Unavailable, Outages: s.times * adds.Outages,
			})
		}
	}
	s.times = 0
	clear(s.adds.Totals)
}

// catchUp adds what is new of any connection. What it cannot read is left for the next time.
func (t *tally) catchUp(ctx context.Context, m *mark, c *history.Connection) error {
	s := t.sumOf(c.Rule)
	if s.count(c.Retired, c.Unavailable); m.sum == nil {
		return t.start(ctx, m, s, c)
	}
	for p := range c.Perspectives {
		spans, err := c.Spans(ctx, p, timeline.Range{From: m.end[p], To: timeline.All.To})
		if err != nil {
			return err
		}
		for span := range spans {
			t.measure(m, &s.Sum, p, span)
		}
	}
	return nil
}

// start adds all of a connection to s, or nothing.
func (t *tally) start(ctx context.Context, m *mark, s *ruleSum, c *history.Connection) error {
	if mask := t.terms.Terms(c.Name).Excluded; !mask.Equal(*t.mask) {
		t.mask = new(mask)
	}
	fresh, all := mark{sum: s, excluded: t.mask}, newSum(t.periods)
	for p := range c.Perspectives {
		fresh.end[p] = c.Timelines[p].End()
		for i, period := range t.periods {
			meter, err := t.setting.Running.Meter(ctx, c, p, period, *t.mask)
			if err != nil {
				return err
			}
			all.Totals[i][p] = meter.Totals
			fresh.setDown(p, i, meter.Down)
		}
	}
	*m = fresh
	s.add(&all)
	return nil
}

func (t *tally) measure(m *mark, s *Sum, p timeline.Perspective, span timeline.Span) {
	m.end[p] = span.End
	for i := range t.periods {
		if part, ok := t.periods[i].Clip(span); ok {
			meter := timeline.Meter{Down: m.down[p]&(1<<i) != 0}
			meter.Measure(part, *m.excluded)
			s.Totals[i][p].Add(meter.Totals)
			m.setDown(p, i, meter.Down)
		}
	}
}

func (m *mark) setDown(p timeline.Perspective, period int, down bool) {
	if m.down[p] &^= 1 << period; down {
		m.down[p] |= 1 << period
	}
}

func (t *tally) sumOf(rule *profile.Rule) *ruleSum {
	if t.sums[rule] == nil {
		t.sums[rule] = &ruleSum{newSum(t.periods), rule}
	}
	return t.sums[rule]
}
