package series

import (
	"context"

	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/source"
)

// A Batch is the samples of one stretch of time, in order of their seconds. Another goroutine than its catalog's may use it.
type Batch struct {
	Samples []Sample
	// Notes tell of what may make a figure wrong. Each is in only one batch of a catalog.
	Notes []string
	// Fault says why samples have been left out, in this batch or an earlier one.
	Fault error

	names [][]byte
}

// Conn returns the name of a sample's connection.
func (b *Batch) Conn(s Sample) []byte { return b.names[s.Series] }

// Give gives sink the record of each sample. In place of a line, a record's place has the number of its series.
func (b *Batch) Give(ctx context.Context, sink source.Sink, origin string) error {
	var r record.Record
	for _, s := range b.Samples {
		r = record.Record{Conn: b.Conn(s), Second: s.Milli / 1000, Seconds: 1, Event: s.Event, JudgeAs: profile.SampledMethod}
		r.Order.Nano = uint32(s.Milli%1000) * 1e6
		if err := source.Give(ctx, sink, &r, source.Place{File: origin, Line: int(s.Series) + 1}, nil); err != nil {
			return err
		}
	}
	return nil
}

// bySecond is a counting sort, which is many times faster here than any that compares. Within a second it keeps the order.
func bySecond(samples []Sample) []Sample {
	if len(samples) == 0 {
		return nil
	}
	first, last := samples[0].Milli, samples[0].Milli
	for _, s := range samples {
		first, last = min(first, s.Milli), max(last, s.Milli)
	}
	first -= first % 1000

	starts := make([]int, (last-first)/1000+2)
	for _, s := range samples {
		starts[(s.Milli-first)/1000+1]++
	}
	for i := 1; i < len(starts); i++ {
		starts[i] += starts[i-1]
	}
	sorted := make([]Sample, len(samples))
	for _, s := range samples {
		next := &starts[(s.Milli-first)/1000]
		sorted[*next] = s
		*next++
	}
	return sorted
}
