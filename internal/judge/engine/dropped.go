package engine

import (
	"errors"
	"fmt"
	"slices"

	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/setting"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/wire/codec"
)

// Every record that names a connection and is not judged leaves a warning there, unless it only repeats another.

// ErrLate is the reason for a late record.
var ErrLate = errors.New("its second was closed: a later record, a heartbeat or the other direction had come first, " +
	"by more than the profile's lateness or max_skew")

// isGoodNews reports whether r could be no part of an outage.
func (e *Engine) isGoodNews(p *profile.Profile, r *record.Record) bool {
	switch r.Event {
	case record.EventActive:
		return r.Before == record.HeldBefore
	case record.EventCC:
		return true
	case record.EventInactive, record.EventAIS, record.EventUnknown, record.EventDisabled:
		return false
	case record.EventLoopback:
		return r.OK
	default:
	}
	if p.GoodNews == nil {
		return true
	}
	if r.Cumulative.Bits != 0 {
		return false // a reading alone says nothing
	}
	e.second = record.Second{Counts: r.Counts}
	if r.Event == record.EventPM && p.CellBlock != nil {
		e.second.Counts = p.CellBlock(&r.Counts)
	}
	return p.GoodNews(&e.second, r.Seconds)
}

// nearest returns the direction of c that a record is about, or else the one that c has.
func (c *connection) nearest(dir record.Dir) *direction {
	c.fwd.conn = c // a connection that is not live may never have had it set
	if c.twin == nil {
		return &c.fwd
	}
	return c.direction(dir)
}

// dropLate warns that the seconds of r which lie in lost were closed.
func (e *Engine) dropLate(d *direction, r *record.Record, lost timeline.Range) {
	// A backlog that is sent twice has bad news too, but its outages are in the figures already.
	harmless := e.isGoodNews(d.profile(), r) || d.conn.wasUnavailable(lost)
	occasion := doubt{Range: lost, kind: lateRecords, records: 1, harmless: harmless}
	if !harmless {
		occasion.Range = d.asHeld(lost)
	}
	e.warn(d, occasion, saying("came too late to be judged"))
}

// wasUnavailable reports whether all of r was, as far as the spans in memory tell.
func (c *connection) wasUnavailable(r timeline.Range) bool {
	for s := range c.timelines[timeline.Network].Spans(r) {
		return s.State == timeline.Unavailable && s.Seconds() == r.Seconds()
	}
	return false
}

// dropLateHeartbeat warns that some seconds of d stay unobserved, if its method would have taken their silence for a fault.
func (e *Engine) dropLateHeartbeat(d *direction, lost timeline.Range) {
	if !e.isGoodNews(d.profile(), &silence) {
		e.dropLate(d, &silence, lost)
	}
}

var silence = record.Record{Event: record.EventHeartbeat, Seconds: 1}

// dropDiffering warns that r was taken for a duplicate, although it says something else.
func (e *Engine) dropDiffering(d *direction, r *record.Record, seconds timeline.Range) {
	e.warn(d, doubt{Range: seconds, kind: differingRecords, records: 1},
		saying("had the ts and seq of another, but other values: only the first counts"))
	if !e.isGoodNews(d.profile(), r) {
		e.refuse(d.conn, r, seconds, false)
	}
}

// refuse warns that a record about some seconds of c was left out.
func (e *Engine) refuse(c *connection, r *record.Record, seconds timeline.Range, harmless bool) {
	d := c.nearest(r.Dir)
	e.warn(d, doubt{Range: d.asHeld(seconds), kind: refusedRecords, records: 1, harmless: harmless},
		saying("could not be taken, for a reason that the rejects give"))
}

// Refused tells e of a record that could not be read whole, and why. If it names a connection that e has, that gets a warning.
// A record of a file stood among others of some seconds. For one that has just arrived, among is empty.
func (e *Engine) Refused(r *record.Record, reason error, among timeline.Range) {
	kind := undatedRecords
	if errors.Is(reason, codec.ErrTooEarly) {
		kind = unsetClock
	}
	c := e.conns.find(r.Conn)
	known := c != nil && c.known
	dated := r.Second >= record.FirstSetClock && r.Second <= e.clock+e.policy.MaxFuture
	switch {
	case !dated && known, !dated && r.Event == record.EventHeartbeat:
		e.disbelieve(r, kind, among)
	case known:
		e.refuse(c, r, timeline.Range{From: r.Second, To: r.Second + max(r.Seconds, 1)}, false)
		if among.Seconds() == 0 {
			e.loseStatus(c.nearest(r.Dir), r, r.Second)
		}
	}
}

// dropUnfit warns that c's profile does not take a record like r.
func (e *Engine) dropUnfit(c *connection, r *record.Record, seconds timeline.Range) {
	e.introduce(c, seconds)
	if seconds.From == r.Second { // and not again for each slice of it
		e.refuse(c, r, timeline.Range{From: r.Second, To: r.End()}, e.isGoodNews(c.rule.Profile, r))
	}
}

// dropUnread takes an event that c's method does not read. That is no fault beside
// records which it does read, since the user has chosen to judge by those.
func (e *Engine) dropUnread(c *connection, r *record.Record) {
	second := timeline.Range{From: r.Second, To: r.End()}
	besideOthers := c.observed() != 0 && r.Second <= c.observed()+c.patience()
	retired := c.known && !c.live
	if besideOthers || retired {
		return
	}
	e.introduce(c, second)
	if r.Event == record.EventUnknown { // No other method would make more of it.
		e.warn(c.nearest(r.Dir), doubt{Range: second, kind: unreadEvents, harmless: true}, saying("its source could not measure it, and says why in its own log"))
		return
	}
	e.warn(c.nearest(r.Dir), doubt{Range: second, kind: unreadEvents}, func() string {
		return fmt.Sprintf("the feed has only events that %s does not read, such as %s: %s", c.rule.Profile.Method, r.Event, profile.EventAdvice(r.Event))
	})
}

// forgiveUnread takes the first record that c's method reads. Events that only came a moment before it were no fault.
func (c *connection) forgiveUnread(first int64) {
	if c.past != nil {
		c.doubts = slices.DeleteFunc(c.doubts, func(w doubt) bool {
			return w.kind == unreadEvents && !w.shelved && w.From >= first-max(hiddenOutage, c.rule.Profile.Grain)
		})
	}
}

// introduce gives c a row in reports of some seconds, although nothing of it may ever be judged.
func (e *Engine) introduce(c *connection, seconds timeline.Range) {
	if !c.known {
		e.start(c)
	}
	if c.observed() == 0 && c.live {
		e.covered = e.covered.Union(seconds)
	}
}

// checkRecord warns of a record that is judged, but perhaps not as it was meant.
func (e *Engine) checkRecord(d *direction, r *record.Record, seconds timeline.Range) {
	if r.Misspelt != "" {
		e.warn(d, doubt{Range: seconds, kind: misspeltField}, saying(r.Misspelt))
	}
	if r.SetBack {
		e.warn(d, doubt{Range: d.asHeld(seconds), kind: clockSetBack, records: 1, harmless: e.isGoodNews(d.profile(), r)},
			saying("fell in time that was measured twice, as when a clock is set back"))
	}
}

// checkPoll warns of a poll that loses frames, but has too few to give each of its blocks one.
func (e *Engine) checkPoll(d *direction, r *record.Record) {
	p := d.profile()
	blocks := uint64((r.Seconds + p.Grain - 1) / p.Grain)
	if r.Counts.N[record.Lost] == 0 || r.Counts.N[record.Sent] > blocks {
		return
	}
	e.warn(d, doubt{Range: timeline.Range{From: r.Second, To: r.End()}, kind: thinPoll}, func() string {
		return fmt.Sprintf("a record has too few frames to be spread over blocks of %s, so part of its loss is missed: %s",
			setting.FormatSeconds(p.Grain), p.LengthAdvice(r.Seconds, r.Counts.Given))
	})
}
