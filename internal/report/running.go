package report

import (
	"context"
	"sync"
	"time"

	"github.com/availd/availd/internal/calendar"
	"github.com/availd/availd/internal/contract"
	"github.com/availd/availd/internal/timeline"
)

// Running gives the totals of current periods under a contract. It remembers what
// the ledger's spans add up to, so that each is read by one query rather than by all.
type Running struct {
	Contract *contract.Contract

	mu     sync.Mutex
	meters map[runningKey]reading
}

type runningKey struct {
	conn        string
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
func (run *Running) Read(covered timeline.Range, now int64) *contract.Reading {
	// Blocks reach past the records, and more of those come during a query.
	const margin = 24 * 3600
	within := covered.Union(timeline.Range{From: now, To: now + 1})
	return run.Contract.Read(timeline.Range{From: within.From - margin, To: within.To + margin})
}

// Totals returns those of c over a period, after exclusions.
func (run *Running) Totals(ctx context.Context, c *Connection, p timeline.Perspective, over Period, excluded timeline.Mask) (timeline.Totals, error) {
	t := &c.Timelines[p]
	if over.Kind == calendar.Total && excluded.Empty() {
		return t.Totals(), nil
	}
	r := reading{Range: timeline.Range{From: over.From, To: over.From}}
	if stored := min(t.Stored(), over.To); stored > over.From {
		key := runningKey{c.Name, p, over.Kind}
		if known := run.get(key); known.From == over.From {
			r = known
		}
		if r.To < stored {
			spans, err := c.Spans(ctx, p, timeline.Range{From: r.To, To: stored})
			if err != nil {
				return timeline.Totals{}, err
			}
			for s := range spans {
				r.Measure(s, excluded)
			}
			r.To = stored
			run.put(key, r)
		}
	}
	m := r.Meter
	for s := range t.Spans(timeline.Range{From: r.To, To: over.To}) {
		m.Measure(s, excluded)
	}
	return m.Totals, nil
}

func (run *Running) get(key runningKey) reading {
	run.mu.Lock()
	defer run.mu.Unlock()
	return run.meters[key]
}

func (run *Running) put(key runningKey, r reading) {
	run.mu.Lock()
	defer run.mu.Unlock()
	if run.meters == nil {
		run.meters = map[runningKey]reading{}
	}
	run.meters[key] = r
}
