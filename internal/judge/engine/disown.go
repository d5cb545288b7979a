package engine

import (
	"cmp"
	"slices"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/timeline"
)

// A record from an unset clock is judged like any other until one of today shows it up. This file takes such
// history out of the figures again. Most of it is false: a status of 1970 lasts until the next, decades later.

// An Archive returns the chunks that the ledger has for a range of a connection's timeline.
type Archive func(conn string, p timeline.Perspective, r timeline.Range) ([]timeline.Chunk, error)

// disownAll takes the first record of today, of the second now, after nothing but unset clocks.
func (e *Engine) disownAll(now int64) {
	for c := range e.conns.all() {
		if c.known {
			e.disownConnection(c, timeline.Range{From: now, To: now + 1})
		}
	}
	e.covered, e.effects.Restated = timeline.Range{}, true
}

// disownConnection takes out all that c has, and lets it start afresh. affected is the time of today that this touches.
func (e *Engine) disownConnection(c *connection, affected timeline.Range) {
	wasLive := c.live
	if wasLive {
		e.retire(c, c.end())
		e.start(c)
	}
	harmless := !c.entered && c.timelines[timeline.Network].Totals().Unavailable == 0
	e.callOffAlarm(c, affected.To-1)
	for p := range c.timelines {
		c.timelines[p].Disown(timeline.All.To)
	}
	for _, recorder := range c.recorders {
		if recorder != nil {
			recorder.Disown()
		}
	}
	e.warnOfDisowned(c, affected, harmless)
	c.fwd.misdated = wasLive
}

// callOffAlarm ends one that only disowned history had raised.
func (e *Engine) callOffAlarm(c *connection, now int64) {
	c.remember()
	for d := range c.directions {
		d.down = false
	}
	if c.entered {
		c.recovered = now
		e.exit(c, now, false)
	}
	c.episode, c.troubledUntil = episode{}, 0
}

func (e *Engine) warnOfDisowned(c *connection, affected timeline.Range, harmless bool) {
	at := affected.From
	c.remember()
	c.doubts = slices.DeleteFunc(c.doubts, func(w doubt) bool { return w.From < record.FirstSetClock && w.To <= at+1 })
	for i := range c.doubts {
		if w := &c.doubts[i]; w.From < record.FirstSetClock {
			w.From = at
		}
	}
	e.warn(c.nearest(record.Forward), doubt{Range: affected, kind: disownedHistory, harmless: harmless},
		saying("it had records from before the year 2000, from a clock that was not set: all that rested on them is left out"))
}

// DisownUnsetClocks mends state that has both unset clocks and times of today, as earlier versions let it.
func (e *Engine) DisownUnsetClocks(archive Archive) error {
	if e.covered.From >= record.FirstSetClock || e.covered.To <= record.FirstSetClock {
		return nil
	}
	end := e.covered.To
	first := end - 1
	for c := range e.conns.all() {
		if !c.known {
			continue
		}
		since, err := e.disownBefore2000(c, archive, end-1)
		if err != nil {
			return err
		}
		first = min(first, since)
	}
	e.covered.From = first
	return nil
}

// disownBefore2000 mends one connection, and returns the first second that it has left, or else now.
func (e *Engine) disownBefore2000(c *connection, archive Archive, now int64) (first int64, err error) {
	if last := c.lastRecord(); last != 0 && last < record.FirstSetClock {
		first = c.fwd.earliestBelieved(now) // heartbeats may have gone on to vouch for it
		e.disownConnection(c, timeline.Range{From: first, To: now + 1})
		return first, nil
	}

	first = now
	mended, harmless := false, true
	var believed int64 // from when both timelines are
	for p := range c.timelines {
		t := &c.timelines[p]
		stored, err := archive(c.name, timeline.Perspective(p), timeline.Range{To: min(record.FirstSetClock+1, t.Stored())})
		if err != nil {
			return 0, err
		}
		unset, since, next := c.unsetPart(t, stored)
		if unset.Seconds() > 0 {
			before := t.Totals().Unavailable
			t.Disown(since, stored...)
			believed = max(believed, since)
			mended, harmless = true, harmless && t.Totals().Unavailable == before
		}
		first = min(first, cmp.Or(next, now))
	}
	for d := range c.directions {
		if d.first != 0 {
			first = min(first, d.earliestBelieved(now))
			mended = e.forgetUnsetClock(d, first) || mended
		}
	}
	if !mended {
		return first, nil
	}

	stillDown := c.timelines[timeline.Network].Meter().Down
	if c.entered && c.began < record.FirstSetClock && !stillDown {
		e.callOffAlarm(c, now)
	} else if c.entered {
		c.began = max(c.began, first)
	}
	e.warnOfDisowned(c, timeline.Range{From: first, To: max(first, believed) + 1}, harmless)
	return first, nil
}

// lastRecord returns the end of c's latest record other than a heartbeat or, if c is retired, that of its timeline.
func (c *connection) lastRecord() (end int64) {
	if !c.live {
		return c.timelines[timeline.Network].End()
	}
	for d := range c.directions {
		end = max(end, d.recorded)
	}
	return end
}

// unsetPart returns the last span of t that starts before the year 2000, the second from which t can be believed,
// and the first second that it has after that, or 0. stored are its chunks up to the one that holds the year 2000.
func (c *connection) unsetPart(t *timeline.Timeline, stored []timeline.Chunk) (unset timeline.Span, since, next int64) {
	for s := range t.Spans(timeline.All, stored...) {
		if s.Start >= record.FirstSetClock {
			next = s.Start
			break
		}
		unset = s
	}
	if n := len(stored); n > 0 && stored[n-1].To < t.Stored() { // the spans that follow those were not read
		next = min(cmp.Or(next, t.End()), stored[n-1].To)
	}

	// A span from 1970 to today has lost the time at which it became true. It keeps only what is known to be.
	since = unset.End
	for d := range c.directions {
		known := d.earliestBelieved(since)
		if unset.State == timeline.Unavailable && d.latch != nil { // heartbeats only vouched for the false status
			known = d.latch.newest.second
		}
		if known >= record.FirstSetClock {
			since = min(since, known)
		}
	}
	if since < unset.End {
		next = since
	}
	return unset, since, next
}

// earliestBelieved returns the earliest second since the year 2000 that d is known to have observed, if that is before limit.
func (d *direction) earliestBelieved(limit int64) int64 {
	open, _ := d.open.First()
	for _, second := range [...]int64{d.first, d.gapEnd, open, d.newestStatus()} {
		if second >= record.FirstSetClock {
			limit = min(limit, second)
		}
	}
	return limit
}

// forgetUnsetClock clears what d still holds from before the year 2000, and reports whether there was any.
func (e *Engine) forgetUnsetClock(d *direction, first int64) bool {
	if d.first >= record.FirstSetClock {
		return false
	}
	d.first = first
	if second := d.newestStatus(); second != 0 && second < record.FirstSetClock {
		d.latch.status, d.latch.inactive, d.latch.inactiveOrOpen = record.Unknown, 0, 0
	}
	return true
}

func (d *direction) newestStatus() int64 {
	if d.latch == nil {
		return 0
	}
	return d.latch.newest.second
}
