// Package running keeps the running totals of the current periods.
package running

import (
	"context"
	"iter"
	"slices"
	"sync"
	"time"

	"github.com/availd/availd/internal/model/calendar"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/contract"
	"github.com/availd/availd/internal/sla/history"
)

// Totals gives the totals of current periods under a contract. It caches what the
// ledger's spans add up to, so that each span is read by one query rather than by all.
// Nothing is ever dropped from the cache: if the book or stored history changes,
// its owner makes a new one. It is safe for concurrent use.
type Totals struct {
	Contract *contract.Contract

	mu        sync.Mutex
	cache     map[key]subtotal
	qualities map[qualityKey]qualitySubtotal
}

// A key names a timeline and a kind of period. A period that has ended is replaced by the next under the same key.
type key struct {
	name        string
	partition   string // for a path, the partitions of all its members
	perspective timeline.Perspective
	period      calendar.Period
}

// A subtotal is a meter that has been given the spans of a range. That range starts with its period.
type subtotal struct {
	timeline.Range
	timeline.Meter
	progress int64 // of the timelines up to the end of that range, when they were read
}

// A Period is the current one of its kind, such as this month.
// Daemons send it to each other in gob, so its fields must keep their names.
type Period struct {
	Kind calendar.Period
	timeline.Range
}

// Current returns the period of a kind that holds the second now.
func Current(kind calendar.Period, now int64, zone *time.Location) Period {
	return Period{Kind: kind, Range: kind.Holding(now, zone)}
}

// Start returns the second at which a report of p starts, and so the one whose objective judges it.
// covered is the time that the records cover, where all time starts.
func (p Period) Start(covered timeline.Range) int64 {
	if p.Kind == calendar.Total {
		return covered.From
	}
	return p.From
}

// Read returns the terms of all time that may hold a span, given the time that the accepted records cover.
func (t *Totals) Read(covered timeline.Range, now int64) *contract.Reading {
	// Blocks reach past the records, and more records come during a query.
	const margin = 24 * 3600
	within := covered.Union(timeline.Range{From: now, To: now + 1})
	return t.Contract.Read(timeline.Range{From: within.From - margin, To: within.To + margin})
}

// Meter returns the totals of a connection over a period, without its excluded time.
func (t *Totals) Meter(ctx context.Context, c *history.Connection, p timeline.Perspective, over Period, excluded timeline.Mask) (timeline.Meter, error) {
	line := &c.Timelines[p]
	if over.Kind == calendar.Total && excluded.Empty() && !c.IsAmended() {
		return line.Meter(), nil // the engine keeps these totals as it goes
	}
	from := source{
		read:     func(r timeline.Range) (iter.Seq[timeline.Span], error) { return c.Spans(ctx, p, r) },
		progress: func(before int64) int64 { return c.Progress(p, before) },
	}
	sum, err := t.upTo(c.Archived(p), key{c.Name, c.Partition, p, over.Kind}, over, excluded, from)
	// The spans that are still in memory are cheap to add up again.
	if err == nil && c.IsAmended() {
		return measureRest(sum, over, excluded, from)
	}
	m := sum.Meter
	for s := range line.Spans(timeline.Range{From: sum.To, To: over.To}) {
		m.Measure(s, excluded)
	}
	return m, err
}

// PathMeter returns the totals of a path over a period, without its excluded time.
func (t *Totals) PathMeter(ctx context.Context, path *contract.Path, members history.Members, over Period, excluded timeline.Mask) (timeline.Meter, error) {
	var archived int64
	partitions := "/"
	for _, name := range path.Members() {
		if c := members[name]; c != nil {
			partitions += c.Partition + "/"
			archived = max(archived, c.Archived(timeline.Network))
		}
	}
	from := source{
		read: func(r timeline.Range) (iter.Seq[timeline.Span], error) {
			spans, err := members.Spans(ctx, path, r)
			return slices.Values(spans), err
		},
		progress: members.Of(path).Progress,
	}
	sum, err := t.upTo(archived, key{path.Name, partitions, timeline.Network, over.Kind}, over, excluded, from)
	if err != nil {
		return sum.Meter, err
	}
	return measureRest(sum, over, excluded, from)
}

// A source gives the spans of one timeline.
type source struct {
	read     func(timeline.Range) (iter.Seq[timeline.Span], error)
	progress func(before int64) int64 // changes whenever the spans before a second do
}

// measureRest returns the totals of all of a period, given those of its first part.
func measureRest(sum subtotal, over Period, excluded timeline.Mask, from source) (timeline.Meter, error) {
	if sum.To >= over.To {
		return sum.Meter, nil
	}
	spans, err := from.read(timeline.Range{From: sum.To, To: over.To})
	if err != nil {
		return sum.Meter, err
	}
	for s := range spans {
		sum.Measure(s, excluded)
	}
	return sum.Meter, nil
}

// upTo returns the subtotal from the start of a period up to the second end. It reads
// only the spans that the cached subtotal has not had, unless some that it has had have changed.
func (t *Totals) upTo(end int64, k key, over Period, excluded timeline.Mask, from source) (subtotal, error) {
	sum := subtotal{Range: timeline.Range{From: over.From, To: over.From}}
	end = min(end, over.To)
	if end <= over.From {
		return sum, nil
	}
	// Another query may have had a later snapshot, which this one must not run ahead to.
	cached := t.get(k)
	if cached.From == over.From && cached.To <= end && cached.progress == from.progress(cached.To) {
		sum = cached
	}
	if sum.To == end {
		return sum, nil
	}
	spans, err := from.read(timeline.Range{From: sum.To, To: end})
	if err != nil {
		return sum, err
	}
	for s := range spans {
		sum.Measure(s, excluded)
	}
	sum.To, sum.progress = end, from.progress(end)
	t.put(k, sum)
	return sum, nil
}

func (t *Totals) get(k key) subtotal {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.cache[k]
}

func (t *Totals) put(k key, sum subtotal) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.cache == nil {
		t.cache = map[key]subtotal{}
	}
	t.cache[k] = sum
}
