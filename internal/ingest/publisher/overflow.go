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
// The newest are the ones to go: what is spooled stays an unbroken run, and holds the start of the outage.
type overflow struct {
	current loss           // since there last was room
	total   loss           // of this run
	gap     timeline.Range // for which no heartbeat may vouch; it may be an earlier run's

	// statuses has the last dropped status of each connection, by direction. The daemon has been told that it is unknown.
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

// dropPoint leaves out a line of which only the time can be read here. Without a valid time the daemon would have refused it too.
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

// drop leaves r out. The little that must be said in its place goes to b, room or not, so that a kill cannot lose it.
func (o *overflow) drop(r *record.Record, b *batcher) {
	if r.Event == record.EventRetire { // without it, heartbeats would vouch for a connection that is gone
		o.restate(string(r.Conn), b)
		b.add(r)
		return
	}
	o.dropTime(timeline.Range{From: r.Second, To: r.End()})
	if r.Event.Status() == record.NoStatus {
		return
	}

	if o.statuses == nil {
		o.statuses = map[string]*[2]*record.Record{}
	}
	if o.statuses[string(r.Conn)] == nil {
		o.statuses[string(r.Conn)] = new([2]*record.Record)
	}
	last := &o.statuses[string(r.Conn)][r.Dir]
	if *last == nil {
		unknown := *r
		unknown.Event = record.EventUnknown
		b.add(&unknown)
	}
	kept := *r
	kept.Conn, kept.Source = bytes.Clone(r.Conn), bytes.Clone(r.Source)
	*last = &kept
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

// end is called when there is room again, or no more input.
func (o *overflow) end(b *batcher) {
	for _, conn := range slices.Sorted(maps.Keys(o.statuses)) {
		o.restate(conn, b)
	}
	o.current = loss{}
}

// touches reports whether r is a heartbeat that would vouch for dropped records.
func (o *overflow) touches(r *record.Record) bool {
	return r.Event == record.EventHeartbeat && r.Second < o.gap.To && o.gap.From < r.End()
}

// addTrimmed adds the part of a heartbeat that follows the gap.
func (o *overflow) addTrimmed(heartbeat record.Record, b *batcher) {
	heartbeat.Second, heartbeat.Seconds = o.gap.To, heartbeat.End()-o.gap.To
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
