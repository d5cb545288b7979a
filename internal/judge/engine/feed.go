package engine

import (
	"cmp"
	"fmt"
	"math"

	"github.com/availd/availd/internal/method"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/setting"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/window"
)

// feed is what a direction remembers of how its closed seconds were observed.
type feed struct {
	seen   int64  // the end of the last closed second that was observed; 0 if none was
	gapEnd int64  // the end of the last gap before seen
	gaps   uint64 // bit i: the second seen−1−i was not observed

	cadence
	bursts bursts
}

// watchFeed notes closing seconds from at on, and warns of a feed that cannot be judged.
func (e *Engine) watchFeed(d *direction, at, seconds int64, s *record.Second) {
	p := d.profile()
	if d.seen != 0 {
		gap := at - d.seen
		d.gaps = d.gaps<<gap | (1<<gap - 1)
		d.gaps <<= seconds
		if gap > 0 {
			d.gapEnd = at
			e.watchGap(d, timeline.Range{From: d.seen, To: at}, s)
		}
	}
	d.seen = at + seconds

	if p.Judges == nil || p.Judges(s) {
		gap, reach := at-d.runnableEnd, cmp.Or(p.Interval, p.Bridge)
		if p.Blocks && s.Given != 0 {
			reach = seconds // a block needs half of its own
		}
		if d.runnableEnd != 0 {
			d.step(gap, reach)
			if gap > reach && d.sparse() {
				e.warnOfPace(d, timeline.Range{From: d.runnableEnd - 1, To: at + 1}, d.usualGap()+1, s.Given)
			}
		}
		d.runnableEnd = d.seen
	}
	if !d.checked {
		e.checkCounters(d, at, s)
	}
}

// checkCounters warns of counters that the method does not judge. One that it
// needs clears a feed for good, since a device's counters may come in several tables.
func (e *Engine) checkCounters(d *direction, at int64, s *record.Second) {
	p := d.profile()
	switch {
	case p.Needs == 0, s.Given&p.Needs != 0, p.Samples && s.HasEvent():
		d.checked = true
	case s.Given != 0:
		e.warnOfCounters(d, timeline.Range{From: at, To: at + 1})
	}
}

func (e *Engine) warnOfCounters(d *direction, r timeline.Range) {
	p := d.profile()
	e.warn(d, doubt{Range: r, kind: blindFeed}, func() string {
		return fmt.Sprintf("the feed gives none of the counters that %s judges (%s)", p.Method, p.Needs)
	})
}

// warnOfPace tells of a feed of the given counters whose records, or bursts of them, come step seconds apart.
func (e *Engine) warnOfPace(d *direction, r timeline.Range, step int64, given record.Set) {
	p := d.profile()
	e.warn(d, doubt{Range: r, kind: sparseFeed}, func() string {
		advice := p.PaceAdvice(step, given)
		switch {
		case p.Blocks:
			return "the feed usually skips most of its time, so its blocks are unobserved: " + advice
		case p.Interval != 0:
			return fmt.Sprintf("loopbacks usually come further apart than interval (%s), so the time between them is not judged by them: %s",
				setting.FormatSeconds(p.Interval), advice)
		default:
			return fmt.Sprintf("the feed is too sparse to make a run of %d s, so even total loss reads as available: %s", p.Run, advice)
		}
	})
}

// hiddenOutage is the length of one that must never pass as available time without a warning.
const hiddenOutage = 60

// watchGap takes a gap between two observed seconds, the later of which is next.
func (e *Engine) watchGap(d *direction, gap timeline.Range, next *record.Second) {
	p := d.profile()
	if p.Run > 0 && gap.Seconds() > p.Bridge {
		if since, sparse := d.bursts.add(gap, d.first, p.Run); sparse {
			e.warnOfPace(d, timeline.Range{From: since, To: gap.To + 1}, gap.Seconds()+1, next.Given)
		}
	}
	if p.Blocks && next.Given != 0 && judgedWithBlocks(gap, p.Grain) >= hiddenOutage {
		e.warn(d, doubt{Range: gap, kind: thinBlock}, saying("a minute or more went unobserved, but counts with the rest of its block"))
	}
	if d.latch != nil {
		e.watchSilence(d, gap)
	}
}

// judgedWithBlocks returns how many seconds of a gap lie in blocks that it leaves half observed.
func judgedWithBlocks(gap timeline.Range, block int64) (seconds int64) {
	from := gap.From
	for end := range window.Pieces(gap.From, gap.To, block) {
		if piece := end - from; 2*piece <= block {
			seconds += piece
		}
		from = end
	}
	return seconds
}

// takeDoubts turns the doubts that d's machine has raised into warnings.
func (e *Engine) takeDoubts(d *direction) {
	for _, w := range e.out.Doubts {
		switch w.Reason {
		case method.RunWasCut:
			e.warn(d, doubt{Range: w.Range, kind: brokenRun},
				saying("gaps in the feed kept bad seconds from making a run, so an outage may have been missed or cut short"))
		case method.HeldTooLong:
			e.warn(d, doubt{Range: w.Range, kind: heldTooLong},
				saying("the first sample was held for far longer than the later ones are apart: to leave such time unobserved, set max_gap"))
		case method.DeliveredWhileInactive:
			e.warn(d, doubt{Range: w.Range, kind: statusDisagrees}, saying(deliveredWhileInactive))
		}
	}
	e.out.Doubts = e.out.Doubts[:0]
}

// missed reports whether one of the closed seconds [from, to) was not observed.
// It remembers the last 64 seconds one by one; before those, it takes any
// second that precedes a gap to have been missed.
func (f *feed) missed(from, to int64) bool {
	switch {
	case from >= to:
		return false
	case to > f.seen:
		return true
	case from < f.seen-64:
		return from < f.gapEnd
	default:
		return f.gaps>>(f.seen-to)&(1<<(to-from)-1) != 0
	}
}

// cadence tells a feed that is usually sparser than its method can judge from one that was interrupted.
type cadence struct {
	runnableEnd int64 // the end of the last second that could be part of a run
	last, usual int32 // the last long gap, and the longest that had its like beside it
	steps, long uint8 // recent steps between such seconds, and those that were too long
	checked     bool  // the feed has given a counter that the method needs
}

// step takes the gap between two seconds that could be part of a run. reach is the longest that the method can judge across.
func (c *cadence) step(gap, reach int64) {
	c.steps++
	if gap > reach {
		c.long++
		g := int32(min(gap, record.MaxSeconds))
		if c.last/2 <= g && g <= 2*c.last {
			c.usual = max(c.usual, c.last, g)
		}
		c.last = g
	}
	if c.steps == 128 { // older steps count half, so that a feed can mend its ways
		c.steps, c.long = c.steps/2, c.long/2
		if c.long == 0 {
			c.usual = 0
		}
	}
}

func (c *cadence) sparse() bool { return c.long >= 3 && c.long > c.steps/2 }

func (c *cadence) usualGap() int64 { return int64(cmp.Or(c.usual, c.last)) }

// bursts tells a feed that comes in bursts too short to make a run, however dense each of them is.
type bursts struct {
	latest int64 // the start of the burst under way; 0 during the first
	length int32 // of the time from the first of the short bursts in a row up to latest
	short  uint8 // how many those are, up to leastBursts
}

// leastBursts is how many short bursts in a row are a habit of the feed, and no accident.
const leastBursts = 3

// add takes the gap that ends a burst. If the feed has been unable to make a run for a while, it returns since when.
func (b *bursts) add(gap timeline.Range, first, run int64) (since int64, sparse bool) {
	start := cmp.Or(b.latest, first)
	if gap.From-start >= run {
		*b = bursts{latest: gap.To}
		return 0, false
	}
	since = start - int64(b.length)
	*b = bursts{latest: gap.To, length: int32(min(gap.To-since, math.MaxInt32)), short: min(b.short+1, leastBursts)}
	return since, b.short == leastBursts && b.length >= hiddenOutage
}
