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

	"github.com/availd/availd/internal/codec"
	"github.com/availd/availd/internal/method"
	"github.com/availd/availd/internal/profile"
	"github.com/availd/availd/internal/record"
	"github.com/availd/availd/internal/timeline"
	"github.com/availd/availd/internal/window"
)

// An Engine holds the state of every connection of one partition.
type Engine struct {
	policy *profile.Policy
	judges []Judge // the profiles that connections had before

	conns     roster
	lastFound ref
	orderly   bool  // it followed the one found before
	guess     ref   // at the connection of the next record; any will do
	live      int64 // connections that are not retired
	sources   map[string]*source

	lastTick int64         // its stream timestamp, in Unix nanoseconds
	now      time.Duration // log time
	waiting  []waiter      // in no order

	replaying bool // records come in order, so neither limits nor max_skew apply
	covered   timeline.Range
	bridged   uint64
	effects   Effects

	reader  codec.Reader      // scratch
	batch   [batchSize]Result // scratch
	between record.Record     // scratch
	second  record.Second     // scratch
	out     method.Output     // scratch
}

// New returns an engine that has seen nothing.
func New(policy *profile.Policy) *Engine {
	e := &Engine{conns: newRoster(), sources: map[string]*source{}}
	e.Configure(policy)
	return e
}

// Take judges a record that reached the log at the Unix second arrived. The
// error says why the record is invalid, or is a duplicate worth a look.
func (e *Engine) Take(r *record.Record, arrived int64) (record.Outcome, error) {
	if ahead := r.End() - 1 - arrived; ahead > e.policy.MaxFuture {
		return record.Invalid, fmt.Errorf("ts is in the future: its last second is %d s after its arrival, and max_future is %s; check the collector's clock",
			ahead, method.FormatSeconds(e.policy.MaxFuture))
	}
	return e.take(r, r.Second, r.End())
}

// take judges the seconds [from, to) of r.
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

// route finds or makes the connection of r, and passes r on.
func (e *Engine) route(r *record.Record, from, to int64) (record.Outcome, error) {
	c := e.find(r.Conn)
	var rule *profile.Rule
	if c != nil {
		rule = c.rule
	} else {
		rule = e.policy.Find(string(r.Conn))
	}
	if err := rule.Profile.Check(r); err != nil {
		return record.Invalid, err
	}
	if !rule.Profile.Reads(r.Event) {
		return record.Ignored, nil
	}

	retire := r.Event == record.EventRetire
	switch {
	case c == nil && retire && e.full(int64(e.conns.len)), c == nil && !retire && e.full(e.live):
		return record.Invalid, e.errFull()
	case c == nil:
		c = e.conns.add(r.Conn)
		c.rule = rule
	}
	switch {
	case retire:
		return e.retire(c, r.Second), nil
	case to <= c.floor:
		return record.Late, nil
	case c.live:
	case e.full(e.live):
		return record.Invalid, e.errFull()
	default:
		e.start(c)
	}
	if r.Cumulative.Bits != 0 {
		return e.read(c.direction(r.Dir), r)
	}
	return e.admit(c.direction(r.Dir), r, from, to)
}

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
	if to <= d.closed {
		e.rescueStatus(d, r)
		return record.Late, nil
	}
	p, open := d.profile(), max(from, d.closed)

	// If r overlaps nothing and a second stays open, closing before it comes to the same as after, and needs less room.
	if end := d.open.End(); from-p.Lateness < end && end <= open && !p.Blocks && d.meter == nil {
		e.advance(d, from-p.Lateness)
	}
	result := window.Added
	switch r.Event {
	case record.NoEvent:
		result = d.open.AddCounters(r, open, to)
	case record.EventPM:
		counts := p.CellBlock(&r.Counts)
		result = d.open.AddCellBlock(open, r.Order, &counts)
	case record.EventInactive, record.EventActive:
		d.latch.report(r)
		e.setStatus(d, open, r.Order, statusOf(r))
	default:
		d.open.Mark(open, markOf(r))
	}
	switch result {
	case window.Repeated:
		return record.Duplicate, nil
	case window.Differs:
		return record.Duplicate, errDiffers
	case window.Overflowed:
		return record.Invalid, errOverflow
	case window.Added:
	}

	if r.Event == record.NoEvent {
		d.polled = max(d.polled, to)
	}
	if to >= d.recorded {
		d.recorded = to
		e.attach(d, r.Source)
	}
	e.hear(d, open, to)
	e.close(d, from-p.Lateness)
	e.limitSkew(d.conn)
	return record.Accepted, nil
}

func markOf(r *record.Record) record.Marks {
	switch {
	case r.Event == record.EventCC:
		return record.MarkCC
	case r.Event == record.EventAIS:
		return record.MarkAIS
	case r.OK:
		return record.MarkReply
	default:
		return record.MarkNoReply
	}
}
