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

// Totals gives the totals of current periods under a contract. It remembers what
// the ledger's spans add up to, so that each is read by one query rather than by all.
type Totals struct {
	Contract *contract.Contract

	mu     sync.Mutex
	meters map[runningKey]reading
}

type runningKey struct {
	name        string
	partition   string // for a path, those of its members
	perspective timeline.Perspective
	period      calendar.Period
}

// A reading is a meter that has had the spans of a range.
type reading struct {
	timeline.Range
	timeline.Meter
}

// A Period is the current one of its kind.
type Period struct {
	Kind calendar.Period
	timeline.Range
}

// Current returns the period of a kind that holds now.
func Current(kind calendar.Period, now int64, zone *time.Location) Period {
	return Period{kind, kind.Holding(now, zone)}
}

// Read returns the terms of all time that may hold a span, given the time that the accepted records cover.
func (run *Totals) Read(covered timeline.Range, now int64) *contract.Reading {
	// Blocks reach past the records, and more of those come during a query.
	const margin = 24 * 3600
	within := covered.Union(timeline.Range{From: now, To: now + 1})
	return run.Contract.Read(timeline.Range{From: within.From - margin, To: within.To + margin})
}

// Meter returns one that has had the spans of c in a period.
func (run *Totals) Meter(ctx context.Context, c *history.Connection, p timeline.Perspective, over Period, excluded timeline.Mask) (timeline.Meter, error) {
	t := &c.Timelines[p]
	if over.Kind == calendar.Total && excluded.Empty() {
		return t.Meter(), nil
	}
	r, err := run.upTo(t.Stored(), runningKey{c.Name, c.Partition, p, over.Kind}, over, excluded, func(r timeline.Range) (iter.Seq[timeline.Span], error) {
		return c.Spans(ctx, p, r)
	})
	m := r.Meter
	for s := range t.Spans(timeline.Range{From: r.To, To: over.To}) {
		m.Measure(s, excluded)
	}
	return m, err
}

// PathMeter returns one that has had the spans of a path in a period.
func (run *Totals) PathMeter(ctx context.Context, path *contract.Path, members history.Members, over Period, excluded timeline.Mask) (timeline.Meter, error) {
	final := timeline.All.To // every member has decided the time before
	partitions := "/"
	for _, name := range path.Members() {
		if c := members[name]; c != nil {
			partitions += c.Partition + "/"
			final = min(final, c.Timelines[timeline.Network].End())
		} else {
			final = 0
		}
	}
	r, err := run.upTo(final, runningKey{path.Name, partitions, timeline.Network, over.Kind}, over, excluded, func(r timeline.Range) (iter.Seq[timeline.Span], error) {
		spans, err := members.Spans(ctx, path, r)
		return slices.Values(spans), err
	})
	if err != nil {
		return r.Meter, err
	}
	spans, err := members.Spans(ctx, path, timeline.Range{From: r.To, To: over.To})
	for _, s := range spans {
		r.Measure(s, excluded)
	}
	return r.Meter, err
}

// upTo returns a reading from the start of a period up to a second before which nothing will change.
func (run *Totals) upTo(final int64, key runningKey, over Period, excluded timeline.Mask, read func(timeline.Range) (iter.Seq[timeline.Span], error)) (reading, error) {
	r := reading{Range: timeline.Range{From: over.From, To: over.From}}
	if final = min(final, over.To); final <= over.From {
		return r, nil
	}
	// Another query may have had a later snapshot, which this one must not run ahead to.
	if known := run.get(key); known.From == over.From && known.To <= final {
		r = known
	}
	if r.To == final {
		return r, nil
	}
	spans, err := read(timeline.Range{From: r.To, To: final})
	if err != nil {
		return r, err
	}
	for s := range spans {
		r.Measure(s, excluded)
	}
	r.To = final
	run.put(key, r)
	return r, nil
}

func (run *Totals) get(key runningKey) reading {
	run.mu.Lock()
	defer run.mu.Unlock()
	return run.meters[key]
}

func (run *Totals) put(key runningKey, r reading) {
	run.mu.Lock()
	defer run.mu.Unlock()
	if run.meters == nil {
		run.meters = map[runningKey]reading{}
	}
	run.meters[key] = r
}
