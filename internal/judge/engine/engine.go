// Package engine judges one partition: records and ticks go in, timelines and
// transitions come out. It is a plain state machine, so the same log always
// gives the same state. An Engine belongs to one goroutine.
//
// Each direction of a connection is a short pipeline. Records add up in a
// reorder buffer until their second closes; closed seconds and the gaps between
// them go to the method's machine; its verdicts become spans.
package engine

import (
	"errors"
	"fmt"
	"time"

	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/method"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/window"
	"github.com/availd/availd/internal/wire/codec"
)

// An Engine holds the state of every connection of one partition.
type Engine struct {
	policy   *profile.Policy
	variants map[variant]*profile.Rule // the rules of policy under the methods that feeds have advised
	judges   []Judge                   // the profiles that connections had before

	conns     connectionTable
	lastFound ref   // the connection of the last record
	orderly   bool  // that connection was added soon after the one found before it
	guess     ref   // the likely connection of the next record; a wrong guess only costs time
	live      int64 // connections that are not retired
	sources   map[string]*source

	lastTick int64         // the stream timestamp of the last tick, in Unix nanoseconds
	clock    int64         // the latest stream timestamp so far, in Unix seconds
	now      time.Duration // log time: it advances with the ticks, but by a second at most for each
	waiting  []waiter      // the directions with open seconds, in no order

	replaying     bool           // records come in order, so neither limits nor max_skew apply
	covered       timeline.Range // from the first to the last second of the accepted records
	bridged       uint64         // seconds that were filled with a copy of the one before
	droppedDelays uint64         // of accepted records
	effects       Effects

	// These are only room to work in, which spares each record an allocation.
	reader  codec.Reader
	batch   [batchSize]Result
	between record.Record
	sifted  record.Record
	second  record.Second
	out     method.Output
}

// New returns an engine that has seen nothing.
func New(policy *profile.Policy) *Engine {
	e := &Engine{conns: newConnectionTable(), sources: map[string]*source{}}
	e.Configure(policy)
	return e
}

// take judges the seconds [from, to) of r. That is all of them, except in a Replay.
func (e *Engine) take(r *record.Record, from, to int64) (outcome record.Outcome, err error) {
	if r.Event == record.EventHeartbeat {
		outcome = e.heartbeat(r.Source, from, to)
	} else {
		outcome, err = e.route(r, from, to)
	}
	if outcome == record.Accepted && r.Cumulative.Bits == 0 { // a reading covers the time before it
		e.covered = e.covered.Union(timeline.Range{From: from, To: to})
	}
	return outcome, err
}

// route passes r on to its connection.
func (e *Engine) route(r *record.Record, from, to int64) (record.Outcome, error) {
	c, err := e.connectionOf(r)
	if err == nil && r.JudgeAs != "" {
		err = e.followAdvice(c, r)
	}
	if err != nil {
		return record.Invalid, err
	}
	p := c.rule.Profile
	if err := p.Check(r); err != nil {
		e.dropUnfit(c, r, timeline.Range{From: from, To: to})
		return record.Invalid, err
	}

	if r.Delays.Given && r.Cumulative.Bits == 0 {
		r = e.sift(p, r)
	}

	switch {
	case r.Event == record.EventRetire:
		return e.retire(c, r.Second), nil
	case !p.Reads(r.Event):
		e.dropUnread(c, r)
		return record.Ignored, nil
	case to <= c.floor:
		e.dropLate(c.nearest(r.Dir), r, timeline.Range{From: from, To: to})
		return record.Late, nil
	case c.live:
	case e.full(e.live):
		return record.Invalid, e.errFull()
	default:
		e.start(c)
	}

	if !c.hasQuality && (p.Quality || r.Delays.Given) {
		c.startQuality()
	}
	d := c.direction(r.Dir)
	switch {
	case r.Cumulative.Bits != 0:
		return e.read(d, r)
	case r.Sample != 0 && p.Samples && r.Event == record.NoEvent && from == r.Second:
		return e.admit(d, e.asPartOfSample(r), r.Sample, to)
	default:
		return e.admit(d, r, from, to)
	}
}

// connectionOf finds or makes the connection of r.
func (e *Engine) connectionOf(r *record.Record) (*connection, error) {
	if c := e.find(r.Conn); c != nil {
		return c, nil
	}
	held := e.live
	if r.Event == record.EventRetire { // it adds no live connection, but must not add others without limit
		held = int64(e.conns.len)
	}
	if e.full(held) {
		return nil, e.errFull()
	}
	c := e.conns.add(r.Conn)
	c.rule = e.policy.Find(c.name)
	return c, nil
}

// full reports whether so many connections leave no room for another.
func (e *Engine) full(connections int64) bool {
	return connections >= e.policy.MaxConnections && !e.replaying
}

func (e *Engine) errFull() error {
	return fmt.Errorf("a new connection would pass max_connections (%d): raise it, or retire others", e.policy.MaxConnections)
}

var (
	errDiffers = errors.New("a duplicate with other values: its ts and seq are not above those of a record " +
		"already taken for this second; if both are meant, set seq")
	errOverflow = errors.New("a counter overflows 64 bits when added to the others of its second")
)

// admit adds the open seconds of r to d, and closes those that r leaves behind.
func (e *Engine) admit(d *direction, r *record.Record, from, to int64) (record.Outcome, error) {
	seconds := timeline.Range{From: from, To: to}
	if to <= d.closed {
		if d.latch != nil && r.Event.Status() != record.NoStatus {
			seconds = e.rescueStatus(d, r)
		}
		e.checkRecord(d, r, seconds)
		e.dropLate(d, r, seconds)
		return record.Late, nil
	}
	if r.Before != record.HeldBefore {
		e.breakStatus(d, r)
	}
	p, open, ahead := d.profile(), max(from, d.closed), e.isAhead(from)

	// If r overlaps nothing and a second stays open, it comes to the same to close the seconds
	// that r leaves behind before it is added. The buffer then needs room for one second fewer.
	end := d.open.End()
	justFollows := from-p.Lateness < end && end <= open
	awaitsPolls := p.Blocks || d.meter != nil
	if justFollows && !awaitsPolls && !ahead {
		e.advance(d, from-p.Lateness)
	}
	switch e.add(d, r, from, to) {
	case window.Repeated:
		return record.Duplicate, nil
	case window.Differs:
		e.checkRecord(d, r, seconds)
		e.dropDiffering(d, r, seconds)
		return record.Duplicate, errDiffers
	case window.Overflowed:
		e.refuse(d.conn, r, seconds, false)
		return record.Invalid, errOverflow
	case window.Added:
	}

	if r.Misspelt != "" || r.SetBack {
		e.checkRecord(d, r, seconds)
	}
	if r.Delays.Given || (r.Event == record.EventLoopback && d.conn.hasQuality) {
		e.noteProbes(d, r, seconds)
	}
	if r.Event == record.NoEvent {
		e.noteCounters(d, r, seconds)
	}
	if to >= d.recorded {
		d.recorded = to
		e.attach(d, r.Source)
	}
	e.hear(d, open, to)
	if ahead {
		e.warnIfAhead(d, from)
		e.closeBehindClock(d)
	} else {
		e.close(d, from-p.Lateness)
	}
	e.limitSkew(d.conn)
	return record.Accepted, nil
}

// add puts r in d's buffer, as far as its seconds [from, to) are open.
func (e *Engine) add(d *direction, r *record.Record, from, to int64) window.Result {
	p, open := d.profile(), max(from, d.closed)
	switch {
	case r.Event == record.NoEvent && p.Samples:
		return e.addSample(d, r, from, to)
	case r.Event == record.NoEvent:
		return d.open.AddCounters(r, open, to)
	case r.Event == record.EventPM:
		counts := p.CellBlock(&r.Counts)
		return d.open.AddCellBlock(open, r.Order, &counts)
	case r.Event.Status() != record.NoStatus:
		e.addStatus(d, r, open)
	default:
		d.open.Mark(open, open+1, r.Mark())
	}
	return window.Added
}

// noteCounters takes some seconds of a counter record that has been added to d.
func (e *Engine) noteCounters(d *direction, r *record.Record, seconds timeline.Range) {
	if r.Seconds > 1 && seconds.From == r.Second {
		if lost := (timeline.Range{From: r.Second, To: d.closed}); lost.Seconds() >= LongOutage && !e.isGoodNews(d.profile(), r) {
			e.dropLate(d, r, lost)
		}
		if p := d.profile(); p.Blocks && r.Seconds > p.Grain {
			e.checkPoll(d, r)
		}
	}
	if d.latch != nil && seconds.To == r.End() {
		e.compareWithStatus(d, r)
	}
	if e.isAhead(seconds.From) { // true polls of the time before it are yet to come
		seconds.To = e.clock + 1
	}
	d.polled = max(d.polled, seconds.To)
}
