package export

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/availd/availd/internal/contract"
	"github.com/availd/availd/internal/engine"
	"github.com/availd/availd/internal/partition"
	"github.com/availd/availd/internal/profile"
	"github.com/availd/availd/internal/report"
	"github.com/availd/availd/internal/timeline"
)

// A tally keeps the sums of the groups from one scrape to the next. Timelines only
// grow, so each scrape adds what has been decided since the last: for nearly
// every connection, the end of its latest span. TestTallyEqualsAReport holds
// that equal to adding all up afresh.
type tally struct {
	mu       sync.Mutex
	setting  *partition.Setting
	periods  []report.Period
	terms    *contract.Reading
	excludes bool           // the contract may exclude some time
	covers   timeline.Range // records within this need no other terms

	marks  [][]mark // for each partition and connection
	sums   map[*profile.Rule]*ruleSum
	mask   *timeline.Mask // the last that was made, which the next connection is likely to share
	steps  [6]step
	oldest int
}

// A move is from a mark to the ends of a connection's latest spans.
type move struct {
	from  mark
	news  [timeline.NumPerspectives]timeline.Range
	state [timeline.NumPerspectives]timeline.State
}

// A step is a move that some connections have made.
type step struct {
	move
	to    mark
	adds  sum // for each of them
	times int64
}

// A mark is how much of a connection is in its sum. The zero mark is nothing.
type mark struct {
	sum      *ruleSum
	excluded *timeline.Mask
	end      [timeline.NumPerspectives]int64
	down     [timeline.NumPerspectives]uint8 // bit i: an outage is under way in period i
}

// A sum is that of some connections.
type sum struct {
	Connections, Unavailable int
	Totals                   [][timeline.NumPerspectives]timeline.Totals // for each period; only what the gauges need is kept
}

type ruleSum struct {
	sum
	rule *profile.Rule
}

func (s *sum) add(t *sum) {
	s.Connections += t.Connections
	s.Unavailable += t.Unavailable
	for i := range s.Totals {
		for p := range s.Totals[i] {
			s.Totals[i][p].Add(t.Totals[i][p])
		}
	}
}

// A count is the result of one pass.
type count struct {
	groups     map[string]*sum
	troubled   []*report.Connection
	unreadable error // some history is missing from the totals
}

// update brings t up to date.
func (t *tally) update(ctx context.Context, fleet partition.Fleet, setting *partition.Setting, covered timeline.Range, now time.Time) (*count, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	periods := setting.Current(now.Unix())
	for stale := setting != t.setting || !slices.Equal(periods, t.periods) || t.covers.Union(covered) != t.covers; ; {
		if stale {
			const day = 24 * 3600
			t.covers = covered.Union(timeline.Range{From: now.Unix() - day, To: now.Unix() + day})
			t.setting, t.periods, t.terms = setting, periods, setting.Running.Read(t.covers, now.Unix())
			t.marks, t.sums, t.mask = make([][]mark, len(fleet)), map[*profile.Rule]*ruleSum{}, new(timeline.Mask)
			t.excludes = setting.Contract.Excludes()
		}
		c := new(count)
		var err error
		if stale, err = t.pass(ctx, fleet, c); !stale || err != nil {
			c.groups = t.groups()
			return c, err
		}
	}
}

// pass reports whether a connection has moved to another rule, so that the sums are of no use.
func (t *tally) pass(ctx context.Context, fleet partition.Fleet, c *count) (stale bool, err error) {
	defer func() {
		for i := range t.steps {
			t.steps[i].flush()
		}
	}()
	for _, s := range t.sums {
		s.Connections, s.Unavailable = 0, 0
	}
	for i, p := range fleet {
		marks := &t.marks[i]
		err := p.Sift(ctx, func(id int, pulse *engine.Pulse) bool {
			if id >= len(*marks) {
				*marks = append(*marks, make([]mark, id+1-len(*marks))...)
			}
			m := &(*marks)[id]
			if m.sum != nil && m.sum.rule != pulse.Rule {
				stale = true
			}
			return !stale && (pulse.Troubled || !t.extend(m, pulse))
		}, func(id int, conn *report.Connection) {
			if m := &(*marks)[id]; m.sum != nil && m.sum.rule != conn.Rule {
				stale = true
			} else if err := t.catchUp(ctx, m, conn); err != nil {
				c.unreadable = err
			}
			if conn.Troubled {
				c.troubled = append(c.troubled, new(*conn))
			}
		})
		if err != nil {
			return false, err
		}
	}
	return stale, nil
}

// extend adds what is new of a connection that is not in trouble, unless that is more than the end of its latest spans.
func (t *tally) extend(m *mark, pulse *engine.Pulse) bool {
	var news [timeline.NumPerspectives]timeline.Range
	for p := range news {
		last := &pulse.Last[p]
		if last.From > m.end[p] && !pulse.Sole[p] {
			return false
		}
		news[p] = timeline.Range{From: max(last.From, m.end[p]), To: last.To}
	}
	if m.sum == nil {
		if t.excludes { // which takes its name
			return false
		}
		m.sum, m.excluded = t.sumOf(pulse.Rule), t.mask
	}
	s := t.stepOf(move{*m, news, pulse.State})
	*m = s.to
	s.times++
	m.sum.count(pulse.Retired, false)
	return true
}

// stepOf works a move out, unless that has just been done: most connections make one of a very few.
func (t *tally) stepOf(m move) *step {
	for i := range t.steps {
		if s := &t.steps[i]; s.times > 0 && s.news[timeline.Network] == m.news[timeline.Network] && s.move == m {
			return s
		}
	}
	t.oldest = (t.oldest + 1) % len(t.steps)
	s := &t.steps[t.oldest]
	s.flush()
	if s.move, s.to = m, m.from; len(s.adds.Totals) != len(t.periods) {
		s.adds = t.newSum()
	}
	for p, r := range m.news {
		t.measure(&s.to, &s.adds, timeline.Perspective(p), timeline.Span{Start: r.From, End: r.To, State: m.state[p]})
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
func (t *tally) catchUp(ctx context.Context, m *mark, c *report.Connection) error {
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
			t.measure(m, &s.sum, p, span)
		}
	}
	return nil
}

// start adds all of a connection to s, or nothing.
func (t *tally) start(ctx context.Context, m *mark, s *ruleSum, c *report.Connection) error {
	if mask := t.terms.Terms(c.Name).Excluded; !mask.Equal(*t.mask) {
		t.mask = new(mask)
	}
	fresh, all := mark{sum: s, excluded: t.mask}, t.newSum()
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

func (t *tally) measure(m *mark, s *sum, p timeline.Perspective, span timeline.Span) {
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

func (s *sum) count(retired, unavailable bool) {
	if !retired {
		s.Connections++
	}
	if unavailable {
		s.Unavailable++
	}
}

func (t *tally) sumOf(rule *profile.Rule) *ruleSum {
	if t.sums[rule] == nil {
		t.sums[rule] = &ruleSum{t.newSum(), rule}
	}
	return t.sums[rule]
}

func (t *tally) newSum() sum {
	return sum{Totals: make([][timeline.NumPerspectives]timeline.Totals, len(t.periods))}
}

func (t *tally) groups() map[string]*sum {
	groups := map[string]*sum{profile.GroupAll: new(t.newSum())}
	for rule, s := range t.sums {
		for name := range rule.Groups {
			if groups[name] == nil {
				groups[name] = new(t.newSum())
			}
			groups[name].add(&s.sum)
		}
	}
	return groups
}
