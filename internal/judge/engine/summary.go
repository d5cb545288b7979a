package engine

import (
	"iter"

	"github.com/availd/availd/internal/judge/prefetch"
	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/timeline"
)

// Every scrape adds up the whole fleet. This file gives it what it needs far more cheaply than a View of each connection would.

// LatestSpans is a snapshot of the little of a connection that changes each second.
type LatestSpans struct {
	Rule              *profile.Rule                            // nil if the connection has had nothing but a retire
	Last              [timeline.NumPerspectives]timeline.Range // the range of the latest span of each timeline
	State             [timeline.NumPerspectives]timeline.State // the state of that span
	Plain             [timeline.NumPerspectives]bool           // that span is the timeline's only one, and no outage
	Retired, Troubled bool
}

// ReadLatestSpans fills all with the connections that are numbered from on, and returns how many there were.
func (e *Engine) ReadLatestSpans(all []LatestSpans, from int) int {
	const ahead = 32 // more connections than are read in the time that memory takes to answer
	all = all[:min(len(all), max(e.Len()-from, 0))]
	for n := range all {
		if c := e.conns.get(ref(from + n + ahead)); c != nil {
			prefetch.Value(&c.standing)
		}
		c, latest := e.conns.at(from+n), &all[n]
		latest.Rule, latest.Retired, latest.Troubled = c.rule, !c.live, e.troubled(c)
		if !c.known {
			latest.Rule = nil
		}
		for p := range c.timelines {
			latest.Last[p], latest.State[p] = c.timelines[p].Latest()
			latest.Plain[p] = c.timelines[p].Plain()
		}
	}
	return len(all)
}

// A Summary is a snapshot of a whole engine.
type Summary struct {
	Covered       timeline.Range // from the first to the last second of the accepted records
	Bridged       uint64         // seconds filled with a copy of the one before
	Connections   int64          // not retired
	DroppedDelays uint64         // were negative, absurd or no numbers, or had no answer
}

// Summary returns totals that the engine keeps as it goes, so it costs nothing to ask.
func (e *Engine) Summary() Summary { return Summary{e.covered, e.bridged, e.live, e.droppedDelays} }

// Methods yields the name of each connection, and the method that judges it now.
func (e *Engine) Methods() iter.Seq2[string, string] {
	return func(yield func(name, method string) bool) {
		for i := range e.Len() {
			c := e.conns.at(i)
			if c.known && !yield(c.name, c.rule.Profile.Method) {
				return
			}
		}
	}
}
