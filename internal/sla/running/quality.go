package running

import (
	"context"

	"github.com/availd/availd/internal/model/calendar"
	"github.com/availd/availd/internal/model/quality"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/history"
)

type qualityKey struct {
	name, partition string
	dir             record.Dir
	period          calendar.Period
}

// A qualitySubtotal is the sum of the bins that start in a range. It is kept packed, as one wide bin, since every connection may have some.
type qualitySubtotal struct {
	timeline.Range
	progress int64
	packed   []byte
}

// Quality returns the loss and delay of a connection over a period, without its excluded time.
func (t *Totals) Quality(ctx context.Context, c *history.Connection, over Period, excluded timeline.Mask) (all quality.Directions, err error) {
	for dir := range c.QualityDirections {
		all[dir], err = t.qualityIn(ctx, c, dir, over, excluded)
		if err != nil {
			return quality.Directions{}, err
		}
	}
	return all, nil
}

func (t *Totals) qualityIn(ctx context.Context, c *history.Connection, dir record.Dir, over Period, excluded timeline.Mask) (*quality.Figures, error) {
	sum, done := new(quality.Figures), over.From
	addUpTo := func(end int64) error {
		r := timeline.Range{From: done, To: end}
		bins, err := c.Bins(ctx, dir, quality.Quarter, r)
		if err != nil {
			return err
		}
		for b := range bins {
			if b.Counts(r, excluded) {
				sum.Merge(&b.Figures)
			}
		}
		done = end
		return nil
	}

	k, archived := qualityKey{c.Name, c.Partition, dir, over.Kind}, min(c.BinsArchived(dir), over.To)
	t.mu.Lock()
	cached := t.qualities[k]
	t.mu.Unlock()
	if cached.From == over.From && cached.To <= archived && cached.progress == c.Progress(timeline.Network, cached.To) {
		for b := range quality.Bins(quality.Quarter, timeline.Chunk{Data: cached.packed}) {
			sum.Merge(&b.Figures)
			done = cached.To
		}
	}
	if done < archived {
		if err := addUpTo(archived); err != nil {
			return nil, err
		}
		r := timeline.Range{From: over.From, To: archived}
		packed := quality.Append(timeline.Chunk{}, quality.Quarter, &quality.Bin{Observed: r, Figures: *sum})
		t.putQuality(k, qualitySubtotal{r, c.Progress(timeline.Network, archived), packed.Data})
	}
	return sum, addUpTo(over.To)
}

func (t *Totals) putQuality(k qualityKey, sum qualitySubtotal) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.qualities == nil {
		t.qualities = map[qualityKey]qualitySubtotal{}
	}
	t.qualities[k] = sum
}
