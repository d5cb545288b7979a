package csv

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/source"
)

// A change is a status record of a list of outages.
type change struct {
	second int64
	conn   string
	event  record.Event
	line   int
}

// give turns the outages into changes of status, and gives those to sink in order of time.
func (l *outageList) give(ctx context.Context, sink source.Sink) error {
	covered := timeline.Range{From: cmp.Or(l.Range.From, l.named.From), To: cmp.Or(l.Range.To, l.named.To)}
	if covered.From == 0 || covered.To == 0 {
		return nil
	}
	covered = covered.Union(l.named)
	if len(l.conn) == 0 && len(l.outages) == 0 {
		l.outages[l.Input.DefaultConn] = nil
	}
	var changes []change
	for _, conn := range slices.Sorted(maps.Keys(l.outages)) {
		changes = append(changes, changesOf(conn, l.outages[conn], covered)...)
	}
	slices.SortStableFunc(changes, func(a, b change) int { return cmp.Compare(a.second, b.second) })
	for _, c := range changes {
		if l.OnlyOutages && c.event == record.EventActive {
			c.event = record.EventUnknown
		}
		r := record.Record{Conn: []byte(c.conn), Second: c.second, Seconds: 1, Event: c.event, JudgeAs: "x147-status", Misspelt: l.warning}
		if err := source.Give(ctx, sink, &r, l.At(c.line), nil); err != nil {
			return err
		}
	}
	return nil
}

// changesOf returns the statuses with which a connection is down during some outages, and up for the rest of covered.
func changesOf(conn string, outages []outage, covered timeline.Range) (changes []change) {
	slices.SortStableFunc(outages, func(a, b outage) int { return cmp.Compare(a.From, b.From) })
	line, last := 1, record.EventActive
	add := func(second int64, event record.Event) {
		changes = append(changes, change{second, conn, event, line})
		last = event
	}
	downUntil := covered.From
	for _, o := range outages {
		line = o.line
		end := cmp.Or(o.To, covered.To)
		if end == o.From {
			continue
		}
		if o.From > downUntil {
			add(downUntil, record.EventActive)
		}
		if o.From > downUntil || len(changes) == 0 {
			add(o.From, record.EventInactive)
		}
		downUntil = max(downUntil, end)
	}
	if downUntil < covered.To {
		add(downUntil, record.EventActive)
	}
	// A status counts only up to the last record, so the last second has one too.
	if len(changes) > 0 && changes[len(changes)-1].second < covered.To-1 {
		add(covered.To-1, last)
	}
	return changes
}
