package engine

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/availd/availd/internal/method"
	"github.com/availd/availd/internal/record"
	"github.com/availd/availd/internal/timeline"
)

// feed is what a direction remembers of how its closed seconds were observed.
type feed struct {
	doubt *[2]suspicion // by kind; nil for a feed that has always been fit to judge

	seen   int64  // the end of the last one that was; 0 if none
	gapEnd int64  // the end of the last gap before seen
	gaps   uint64 // bit i: the second seen−1−i was not observed

	cadence
	checked bool // its counters were held against those that the method needs
}

// A suspicion is a reason why the verdicts on a range of time may mislead.
type suspicion struct {
	timeline.Range
	bridge int64 // the one that would fit a sparse feed
}

// The kinds of suspicion.
const (
	sparseFeed = iota
	blindFeed
)

// watchFeed notes closing seconds from at on, and tells once of a feed that cannot be judged.
func (e *Engine) watchFeed(d *direction, at, seconds int64, s *record.Second) {
	p := d.profile()
	if d.seen != 0 {
		gap := at - d.seen
		d.gaps = (d.gaps<<gap | (1<<gap - 1)) << seconds
		if gap > 0 {
			d.gapEnd = at
		}
	}
	d.seen = at + seconds

	if p.Judges == nil || p.Judges(s) {
		if gap := at - d.spoke; d.spoke != 0 {
			bridge := p.Bridge
			if p.Blocks && s.Given != 0 {
				bridge = seconds // a block needs half of its own
			}
			if d.step(gap, bridge); gap > bridge && d.sparse() {
				e.suspect(d, sparseFeed, suspicion{timeline.Range{From: d.spoke - 1, To: at + 1}, d.fit()})
			}
		}
		d.spoke = d.seen
	}

	// One counter that the method needs clears a feed for good: it may come in several tables.
	if s.Given != 0 && p.Needs != 0 && !d.checked {
		if d.checked = s.Given&p.Needs != 0; !d.checked {
			e.suspect(d, blindFeed, suspicion{Range: timeline.Range{From: at, To: at + 1}})
		}
	}
}

func (e *Engine) suspect(d *direction, kind int, s suspicion) {
	if d.doubt == nil {
		d.doubt = new([2]suspicion)
	}
	old := d.doubt[kind].Range
	s.Range = s.Union(old)
	if d.doubt[kind] = s; old.Seconds() == 0 {
		e.effects.Notices = append(e.effects.Notices, Notice{d.conn.name, d.advice(kind)})
	}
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

// cadence tells a feed that is usually sparser than its bridge from one that was interrupted.
type cadence struct {
	spoke       int64 // the end of the last second that could be part of a run
	steps, long uint8 // recent steps between such seconds, and those that were not bridged
	last, usual int32 // the last long gap, and the longest that had its like beside it
}

func (c *cadence) step(gap, bridge int64) {
	if c.steps++; gap > bridge {
		c.long++
		g := int32(min(gap, record.MaxSeconds))
		if c.last/2 <= g && g <= 2*c.last {
			c.usual = max(c.usual, c.last, g)
		}
		c.last = g
	}
	if c.steps == 128 {
		c.steps, c.long = c.steps/2, c.long/2
		if c.long == 0 {
			c.usual = 0
		}
	}
}

func (c *cadence) sparse() bool { return c.long >= 3 && c.long > c.steps/2 }

// fit returns the bridge that the feed needs.
func (c *cadence) fit() int64 { return int64(cmp.Or(c.usual, c.last)) }

func (d *direction) advice(kind int) string {
	p := d.profile()
	if kind == blindFeed {
		return d.about(fmt.Sprintf("the feed gives none of the counters that %s judges (%s)", p.Method, p.Needs))
	}
	if p.Blocks {
		return d.about(fmt.Sprintf("the feed usually skips most of its time, so its blocks are unobserved: if each record is a poll, give it seconds: %d, as --seconds does",
			d.doubt[kind].bridge+1))
	}
	return d.about(fmt.Sprintf("the feed usually skips more than bridge (%s), so even total loss reads as available: set bridge: %s in profile %q",
		method.FormatSeconds(p.Bridge), method.FormatSeconds(d.doubt[kind].bridge), p.Name))
}

// A Warning says why a connection's figures for a range of time may mislead.
type Warning struct {
	timeline.Range
	Text string
}

// warnings returns those of c's past, and of its directions as they stand.
func (c *connection) warnings() []Warning {
	var warnings []Warning
	if c.past != nil {
		warnings = slices.Clip(c.warned)
	}
	for d := range c.directions {
		if m := d.meter; m != nil && m.interval != 0 {
			warnings = append(warnings, Warning{m.tooLong, d.intervalAdvice()})
		}
		if d.first == 0 && c.twin != nil {
			since := timeline.Range{From: c.floor, To: c.observed()}
			warnings = append(warnings, Warning{since, d.about("it has never reported, so only the other direction's outages count, and no available time")})
		}
		if d.doubt == nil {
			continue
		}
		for kind, s := range d.doubt {
			if s.Seconds() > 0 {
				warnings = append(warnings, Warning{s.Range, d.advice(kind)})
			}
		}
	}
	return warnings
}

// keptWarnings bounds the warnings about a connection's earlier lives and profiles.
const keptWarnings = 8

// shelveWarnings puts c's into words while the profile that they speak of is in force, and starts afresh.
func (c *connection) shelveWarnings() {
	if all := c.warnings(); len(all) > 0 {
		c.remember()
		c.warned = all[max(len(all)-keptWarnings, 0):]
	}
	for d := range c.directions {
		d.cadence, d.checked, d.doubt = cadence{}, false, nil
		if d.meter != nil {
			*d.meter = meter{readings: d.meter.readings}
		}
	}
}

// about names d before text, if it has a twin.
func (d *direction) about(text string) string {
	switch {
	case d.conn.twin == nil:
		return text
	case d == &d.conn.fwd:
		return "direction fwd: " + text
	default:
		return "direction rev: " + text
	}
}
