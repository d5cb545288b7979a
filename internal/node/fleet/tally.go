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
//
// The past of some connections can change, as when an uplink's outage is decided. Those are added up afresh in each pass.
type tally struct {
	mu sync.Mutex

	// The sums hold for these conditions, and start again when one of them changes.
	setting   *Setting
	misplaced *misplaced
	periods   []running.Period
	covers    timeline.Range // terms has been read for this range

	terms  *contract.Reading
	byName bool // what counts of a connection may depend on its name

	marks    []mark // indexed by the connection's ID
	sums     map[*profile.Rule]*ruleSum
	mask     *timeline.Mask // the last that was made, which the next connection is likely to share
	steps    [6]step        // a cache, whose entries are replaced in turn
	lastStep int            // the entry that was replaced last
	last     *count         // the result of the latest pass, without its connections
}

// A step is a move from one mark to the ends of the latest spans. Connections that report
// alike make the same step, so what it adds is worked out once and then multiplied.
type step struct {
	from, to mark
	added    [timeline.NumPerspectives]timeline.Range // the time between the two marks
	state    [timeline.NumPerspectives]timeline.State // of that time
	adds     Sum                                      // what one connection adds by this step
	times    int64                                    // connections that have made it since the last flush
}

// A mark is how much of a connection is in its sum. The zero mark is nothing.
type mark struct {
	sum      *ruleSum
	excluded *timeline.Mask
	end      [timeline.NumPerspectives]int64 // time before this has been added
	down     [timeline.NumPerspectives]uint8 // bit i: an outage is under way in period i
}

// A ruleSum is the sum of the connections under one rule, all of which are in the same groups.
type ruleSum struct {
	Sum
	rule *profile.Rule
}

// A count is the result of one pass over a partition's connections.
type count struct {
	Sums
	began      time.Time
	covered    timeline.Range
	troubled   []*history.Connection
	unreadable error // some history is missing from the sums
}

// update brings t up to date, unless that was begun within maxAge.
func (t *tally) update(ctx context.Context, l *local, setting *Setting, reader *history.Reader, covered timeline.Range, maxAge time.Duration) (*count, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	misplaced, now := l.misplaced.Load(), time.Now()
	periods := setting.Current(now.Unix())
	beyondTerms := t.covers.Union(covered) != t.covers
	stale := setting != t.setting || misplaced != t.misplaced || !slices.Equal(periods, t.periods) || beyondTerms
	if !stale && t.last != nil && now.Sub(t.last.began) < maxAge {
		return t.last, nil
	}
	t.setting, t.misplaced, t.periods = setting, misplaced, periods

	for {
		if stale {
			t.restart(covered, now.Unix())
		}
		c := &count{Sums: newSums(periods), began: now, covered: covered}
		var err error
		stale, err = t.pass(ctx, l, reader, c)
		if err != nil {
			return nil, err
		}
		if stale {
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

// restart drops all sums. It reads the terms for a day on either side of now, so that new records seldom go beyond them.
func (t *tally) restart(covered timeline.Range, now int64) {
	const day = 24 * 3600
	t.covers = covered.Union(timeline.Range{From: now - day, To: now + day})
	t.terms = t.setting.Running.Read(t.covers, now)
	t.byName = t.setting.Contract.Excludes() || !t.setting.Book.IsPlain()
	t.marks, t.last = nil, nil
	t.sums = map[*profile.Rule]*ruleSum{}
	t.mask = new(timeline.Mask)
}

// pass adds what is new of every connection. Most take the quick way, extend, and only the others are copied whole.
// It reports whether a connection has moved to another rule, which makes the sums useless.
func (t *tally) pass(ctx context.Context, l *local, reader *history.Reader, c *count) (stale bool, err error) {
	for _, s := range t.sums {
		s.Connections, s.Unavailable = 0, 0
	}
	checkStale := func(m *mark, rule *profile.Rule) bool {
		if m.sum != nil && m.sum.rule != rule {
			stale = true
		}
		return stale
	}
	err = l.EachWanted(ctx, func(id int, latest *engine.LatestSpans) bool {
		if id >= len(t.marks) {
			t.marks = append(t.marks, make([]mark, id+1-len(t.marks))...)
		}
		m := &t.marks[id]
		if checkStale(m, latest.Rule) || t.misplaced.countsElsewhere(id) {
			return false
		}
		if latest.Troubled {
			return true
		}
		extended := t.extend(m, latest)
		return !extended
	}, func(conn *history.Connection) error {
		m := &t.marks[conn.ID]
		if checkStale(m, conn.Rule) || !reader.Amend(conn) {
			return nil
		}
		if m.sum == nil && !conn.OnlyGrows() {
			c.unreadable = cmp.Or(c.unreadable, c.addWhole(ctx, conn, t.setting.Running, t.terms, c.began.Unix()))
		} else {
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

// extend adds what is new of a connection that is not in trouble. It reports false,
// and adds nothing, if that is more than the end of its latest spans.
func (t *tally) extend(m *mark, latest *engine.LatestSpans) bool {
	for p := range m.end {
		if latest.Last[p].From > m.end[p] && !latest.Plain[p] {
			return false
		}
	}
	if m.sum == nil {
		if t.byName {
			return false
		}
		m.sum, m.excluded = t.sumOf(latest.Rule), t.mask
	}
	s := t.stepOf(m, latest)
	*m = s.to
	s.times++
	m.sum.count(latest.Retired, false)
	return true
}

// added returns the part of a latest span that lies after m.
func (m *mark) added(latest *engine.LatestSpans, p int) timeline.Range {
	return timeline.Range{From: max(latest.Last[p].From, m.end[p]), To: latest.Last[p].To}
}

func (s *step) fits(m *mark, latest *engine.LatestSpans) bool {
	for p := range s.added {
		if s.added[p] != m.added(latest, p) {
			return false
		}
	}
	return s.state == latest.State && s.from == *m
}

// stepOf works a connection's step out, unless that has just been done: most connections make one of a very few.
func (t *tally) stepOf(m *mark, latest *engine.LatestSpans) *step {
	for i := range t.steps {
		if s := &t.steps[i]; s.times > 0 && s.fits(m, latest) {
			return s
		}
	}
	t.lastStep = (t.lastStep + 1) % len(t.steps)
	s := &t.steps[t.lastStep]
	s.flush()
	s.from, s.to, s.state = *m, *m, latest.State
	if len(s.adds.Totals) != len(t.periods) {
		s.adds = newSum(t.periods)
	}
	for p := range s.added {
		r := m.added(latest, p)
		s.added[p] = r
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
	s.count(c.Retired, c.Unavailable)
	if m.sum == nil {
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

// start adds the whole history of a connection to s. After an error it has added nothing.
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

// measure adds a span to s in each period that it overlaps, and moves m to its end.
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
	if down {
		m.down[p] |= 1 << period
	} else {
		m.down[p] &^= 1 << period
	}
}

func (t *tally) sumOf(rule *profile.Rule) *ruleSum {
	if t.sums[rule] == nil {
		t.sums[rule] = &ruleSum{newSum(t.periods), rule}
	}
	return t.sums[rule]
}
