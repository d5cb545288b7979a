package prometheus

import (
	"context"
	"fmt"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/source"
	"github.com/availd/availd/internal/source/prometheus/series"
)

// A wrong address should be told within seconds, but a long download should outlast a restart of the server.
const firstRetries, laterRetries = 4, 8

// A History is the samples of a query in a range of time. It is a source.Source whose records are in order of time.
type History struct {
	Query Query
	Range timeline.Range
	// Margin is how many seconds to read on either side, so that the samples there decide the ends of the range.
	Margin int64

	// Note is told of whatever may make a figure wrong, and Progress of how many seconds have been read.
	Note     func(note string)
	Progress func(done, all int64)
}

// Names returns the one name that the places of the records have.
func (h *History) Names() []string { return []string{h.Query.URL} }

// Descriptions says what the source is, as that of files does.
func (h *History) Descriptions() map[string][]string {
	return map[string][]string{"raw samples of " + h.Query.Selector: h.Names()}
}

// Keep does nothing, since the server keeps the samples.
func (*History) Keep() error { return nil }

// Run downloads one piece while it gives sink the one before.
func (h *History) Run(ctx context.Context, sink source.Sink) error {
	c, err := newClient(&h.Query)
	if err != nil {
		return fmt.Errorf("%s: %w", h.Query.URL, err)
	}
	defer c.http.CloseIdleConnections()

	batches := make(chan *series.Batch)
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error {
		defer close(batches)
		return h.download(ctx, c, batches)
	})
	var covered timeline.Range
	group.Go(func() (err error) {
		covered, err = h.give(ctx, batches, sink)
		return err
	})
	if err := group.Wait(); err != nil {
		return err
	}
	return h.checkCoverage(covered)
}

func (h *History) download(ctx context.Context, c *client, batches chan<- *series.Batch) error {
	f := newFetcher(c, firstRetries)
	all := timeline.Range{From: max(h.Range.From-h.Margin, 1), To: h.Range.To + h.Margin}
	err := f.each(ctx, all, func(b *series.Batch) error {
		f.retries = laterRetries
		if b.Fault != nil {
			return b.Fault
		}
		select {
		case batches <- b:
			return nil
		case <-ctx.Done():
			return ctx.Err()
		}
	})
	if err != nil {
		return fmt.Errorf("%s: %w", h.Query.URL, err)
	}
	return nil
}

// give returns the seconds from the first sample to the last.
func (h *History) give(ctx context.Context, batches <-chan *series.Batch, sink source.Sink) (covered timeline.Range, err error) {
	lacksDelays := h.Query.DelaySelector != ""
	for b := range batches {
		for _, note := range b.Notes {
			h.Note(note)
		}
		if len(b.Samples) == 0 {
			continue
		}
		if err := b.Give(ctx, sink, h.Query.URL); err != nil {
			return covered, err
		}
		lacksDelays = lacksDelays && !b.HasDelays()
		covered = covered.Union(timeline.Range{From: b.Samples[0].Milli / 1000, To: b.Samples[len(b.Samples)-1].Milli/1000 + 1})
		h.Progress(max(covered.To-h.Range.From, 0), h.Range.Seconds())
	}
	if lacksDelays && covered.Seconds() > 0 {
		h.Note(h.Query.noDelays())
	}
	return covered, nil
}

// checkCoverage tells of a range that the server has no samples of, or none of its start.
func (h *History) checkCoverage(covered timeline.Range) error {
	const retention = "how long the server keeps samples (Prometheus keeps 15 days by default)"
	clock := func(second int64) string { return time.Unix(second, 0).UTC().Format(time.RFC3339) }
	if !covered.Overlaps(h.Range) {
		return fmt.Errorf("%s has no samples of %s from %s to %s: check the selector, and %s",
			h.Query.URL, h.Query.Selector, clock(h.Range.From), clock(h.Range.To), retention)
	}
	if covered.From > h.Range.From+3600 {
		h.Note(fmt.Sprintf("the first sample is of %s, so the time before it is unobserved: check %s", clock(covered.From), retention))
	}
	return nil
}
