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
// Nothing is ever dropped from the cache: if the contract or stored history changes,
// its owner makes a new one. It is safe for concurrent use.
type Totals struct {
	Contract *contract.Contract

	mu    sync.Mutex
	cache map[key]subtotal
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
	if over.Kind == calendar.Total && excluded.Empty() {
		return line.Meter(), nil // the engine keeps these totals as it goes
	}
	read := func(r timeline.Range) (iter.Seq[timeline.Span], error) { return c.Spans(ctx, p, r) }
	stored, err := t.upTo(line.Stored(), key{c.Name, c.Partition, p, over.Kind}, over, excluded, read)

	// The spans that are still in memory are cheap to add up again.
	m := stored.Meter
	for s := range line.Spans(timeline.Range{From: stored.To, To: over.To}) {
		m.Measure(s, excluded)
	}
	return m, err
}

// PathMeter returns the totals of a path over a period, without its excluded time.
func (t *Totals) PathMeter(ctx context.Context, path *contract.Path, members history.Members, over Period, excluded timeline.Mask) (timeline.Meter, error) {
	// A path's time is final only where every member has decided its own.
	final := timeline.All.To
	partitions := "/"
	for _, name := range path.Members() {
		c := members[name]
		if c == nil {
			final = 0
			continue
		}
		partitions += c.Partition + "/"
		final = min(final, c.Timelines[timeline.Network].End())
	}
	read := func(r timeline.Range) (iter.Seq[timeline.Span], error) {
		spans, err := members.Spans(ctx, path, r)
		return slices.Values(spans), err
	}
	sum, err := t.upTo(final, key{path.Name, partitions, timeline.Network, over.Kind}, over, excluded, read)
	if err != nil {
		return sum.Meter, err
	}

	rest, err := members.Spans(ctx, path, timeline.Range{From: sum.To, To: over.To})
	for _, s := range rest {
		sum.Measure(s, excluded)
	}
	return sum.Meter, err
}

// A spanReader returns the spans of one timeline within a range.
type spanReader func(timeline.Range) (iter.Seq[timeline.Span], error)

// upTo returns the subtotal from the start of a period up to final, a second before which
// nothing will change. It reads only the spans that the cached subtotal has not had.
func (t *Totals) upTo(final int64, k key, over Period, excluded timeline.Mask, read spanReader) (subtotal, error) {
	sum := subtotal{Range: timeline.Range{From: over.From, To: over.From}}
	final = min(final, over.To)
	if final <= over.From {
		return sum, nil
	}
	// Another query may have had a later snapshot, which this one must not run ahead to.
	if cached := t.get(k); cached.From == over.From && cached.To <= final {
		sum = cached
	}
	if sum.To == final {
		return sum, nil
	}
	spans, err := read(timeline.Range{From: sum.To, To: final})
	if err != nil {
		return sum, err
	}
	for s := range spans {
		sum.Measure(s, excluded)
	}
	sum.To = final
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
