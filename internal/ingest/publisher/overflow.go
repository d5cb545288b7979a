package publisher

import (
	"bytes"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/wire/codec"
	"github.com/availd/availd/internal/wire/display"
)

// An overflow drops the records for which a spool has no room, in such a way that their time ends up unobserved.
// The newest records are the ones to go, so that the spool stays an unbroken run that holds the start of the outage.
type overflow struct {
	current loss // what has been dropped since the spool last had room
	total   loss // what has been dropped in this run

	// gap is the time for which no heartbeat may vouch. It may come from an earlier run.
	gap timeline.Range

	// statuses has the last dropped status of each connection, by direction.
	// The daemon has been told that the status of each of these is unknown.
	statuses map[string]*[2]*record.Record
}

// A loss is some dropped records, and the time that they cover.
type loss struct {
	records uint64
	timeline.Range
}

func (l *loss) add(covered timeline.Range) {
	l.records++
	l.Range = l.Union(covered)
}

func (l *loss) asError() error {
	if l.records == 0 {
		return nil
	}
	format := func(second int64) string { return time.Unix(second, 0).UTC().Format(time.RFC3339) }
	return fmt.Errorf("the spool overflowed and dropped %s, from %s to %s", display.Count(l.records, "record"), format(l.From), format(l.To))
}

// dropPoint leaves out a line of line protocol of which only the time can be read here.
// A line without a valid time is no loss, since the daemon would have refused it.
func (o *overflow) dropPoint(point *codec.Point) {
	second, _, err := codec.ParseTime(point.Time)
	if err == nil {
		o.dropTime(timeline.Range{From: second, To: second + 1})
	}
}

func (o *overflow) dropTime(covered timeline.Range) {
	o.current.add(covered)
	o.total.add(covered)
	o.gap = o.total.Range
}

// drop leaves r out. The little that must be said in its place goes to b even though
// the spool is full, so that it reaches the disk and outlives a kill of the process.
func (o *overflow) drop(r *record.Record, b *batcher) {
	// A retirement is never dropped, or heartbeats would go on vouching for a connection that is gone.
	if r.Event == record.EventRetire {
		o.restate(string(r.Conn), b)
		b.add(r)
		return
	}
	o.dropTime(timeline.Range{From: r.Second, To: r.End()})
	if r.Event.Status() != record.NoStatus {
		o.dropStatus(r, b)
	}
}

// dropStatus keeps a copy of r for restate. A status holds until the next one, so
// at the first that is dropped, the daemon is told that the status is unknown.
func (o *overflow) dropStatus(r *record.Record, b *batcher) {
	if o.statuses == nil {
		o.statuses = map[string]*[2]*record.Record{}
	}
	byDirection := o.statuses[string(r.Conn)]
	if byDirection == nil {
		byDirection = new([2]*record.Record)
		o.statuses[string(r.Conn)] = byDirection
	}
	if byDirection[r.Dir] == nil {
		unknown := *r
		unknown.Event = record.EventUnknown
		b.add(&unknown)
	}
	kept := *r
	kept.Conn, kept.Source = bytes.Clone(r.Conn), bytes.Clone(r.Source)
	kept.Delays.List = slices.Clone(r.Delays.List)
	byDirection[r.Dir] = &kept
}

// restate adds the last dropped statuses of a connection: a feed of changes would not give them again.
func (o *overflow) restate(conn string, b *batcher) {
	if o.statuses[conn] == nil {
		return
	}
	for _, r := range o.statuses[conn] {
		if r != nil {
			b.add(r)
		}
	}
	delete(o.statuses, conn)
}

// end restates all the dropped statuses. It is called when the spool has room again, or the input has ended.
func (o *overflow) end(b *batcher) {
	for _, conn := range slices.Sorted(maps.Keys(o.statuses)) {
		o.restate(conn, b)
	}
	o.current = loss{}
}

// touches reports whether r is a heartbeat that would vouch for the time of dropped records.
func (o *overflow) touches(r *record.Record) bool {
	return r.Event == record.EventHeartbeat && r.Second < o.gap.To && o.gap.From < r.End()
}

// addTrimmed adds the part of a heartbeat that follows the gap, if any does.
func (o *overflow) addTrimmed(heartbeat record.Record, b *batcher) {
	heartbeat.Seconds = heartbeat.End() - o.gap.To
	heartbeat.Second = o.gap.To
	if heartbeat.Seconds > 0 {
		b.add(&heartbeat)
	}
}

// readPoint returns the record of a line of line protocol, unless only the daemon's inputs can tell what that is.
func readPoint(point *codec.Point) (r *record.Record, ok bool) {
	r = new(record.Record)
	err := new(codec.Mapper).Map(new(codec.Input), point.Cells, nil, r)
	return r, err == nil
}
