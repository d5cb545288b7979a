package series

import (
	"context"
	"time"

	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/source"
)

// A Batch is the samples of one stretch of time, in order of time. Another goroutine than its catalog's may use it.
type Batch struct {
	Samples []Sample
	// Notes tell of what may make a figure wrong. Each is in only one batch of a catalog.
	Notes []string
	// Fault says why samples have been left out, in this batch or an earlier one.
	Fault error

	names  [][]byte
	delays map[string][]Point // has the round trips of each connection in order of time, or is nil without a query for them
}

// Conn returns the name of a sample's connection.
func (b *Batch) Conn(s Sample) []byte { return b.names[s.Series] }

// Give gives sink the record of each sample. In place of a line, a record's place has the number of its series.
func (b *Batch) Give(ctx context.Context, sink source.Sink, origin string) error {
	var r record.Record
	var room [1]time.Duration
	for _, s := range b.Samples {
		r = record.Record{} // A literal with the fields would be built elsewhere and then copied.
		r.Conn, r.Event, r.JudgeAs = b.Conn(s), s.Event, profile.SampledMethod
		r.Second, r.Seconds, r.Order.Nano = s.Milli/1000, 1, uint32(s.Milli%1000)*1e6
		if b.delays != nil {
			r.Delays.List = room[:0]
			b.fillDelays(&r.Delays, s)
		}
		if err := source.Give(ctx, sink, &r, source.Place{File: origin, Line: int(s.Series) + 1}, nil); err != nil {
			return err
		}
	}
	return nil
}

// inOrder returns a sorted copy of some samples. It sorts them by the fraction of their second and then by
// the second, each time by counting, which is many times faster here than comparing. It uses up samples.
func inOrder(samples []Sample) []Sample {
	if len(samples) == 0 {
		return nil
	}
	first, last := samples[0].Milli/1000, samples[0].Milli/1000
	for _, s := range samples {
		first, last = min(first, s.Milli/1000), max(last, s.Milli/1000)
	}
	sorted := make([]Sample, len(samples))
	sortByKey(sorted, samples, 1000, func(s Sample) int64 { return s.Milli % 1000 })
	sortByKey(samples, sorted, last-first+1, func(s Sample) int64 { return s.Milli/1000 - first })
	copy(sorted, samples)
	return sorted
}

// sortByKey fills dst with src in the order of a key that is below keys. Samples with the same key keep their order.
func sortByKey(dst, src []Sample, keys int64, key func(Sample) int64) {
	starts := make([]int, keys+1)
	for _, s := range src {
		starts[key(s)+1]++
	}
	for i := 1; i < len(starts); i++ {
		starts[i] += starts[i-1]
	}
	for _, s := range src {
		next := &starts[key(s)]
		dst[*next] = s
		*next++
	}
}
