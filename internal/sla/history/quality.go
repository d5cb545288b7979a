package history

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"slices"

	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/model/quality"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/journal"
)

// QualityDirections yields the directions in which any of c's history has loss or delay.
func (c *Connection) QualityDirections(yield func(record.Dir) bool) {
	for dir := record.Forward; dir <= record.Reverse; dir++ {
		if c.HasQuality(dir) && !yield(dir) {
			return
		}
	}
}

// HasQuality reports whether any of c's history has loss or delay in a direction.
func (c *Connection) HasQuality(dir record.Dir) bool {
	return c.Quality[dir] != nil ||
		slices.ContainsFunc(c.layers, func(l *journal.Layer) bool { return l.Quality[dir] != nil }) ||
		slices.ContainsFunc(c.former, func(former *Connection) bool { return former.HasQuality(dir) })
}

// Bins returns the bins whose first observed second lies in r, in order. Whoever keeps one must Clone its figures.
//
// A bin cannot be cut, so where several origins have one for the same time, they add up only if their seconds lie apart.
// Otherwise the one counts that would for a span, except that an import which has mended a warning there goes first.
// But no import's bin takes the place of a measured one that is longer and still stands.
func (c *Connection) Bins(ctx context.Context, dir record.Dir, w quality.Width, r timeline.Range) (iter.Seq[*quality.Bin], error) {
	if c.layers == nil && c.former == nil {
		return c.measuredBins(ctx, dir, w, r)
	}
	whole := timeline.Range{From: w.Around(r.From).From, To: w.Around(min(r.To, timeline.All.To) - 1).To}
	measured, err := c.measuredBins(ctx, dir, w, whole)
	if err != nil {
		return nil, err
	}
	spans, err := c.measured(ctx, timeline.Network, whole)
	if err != nil {
		return nil, err
	}
	void := c.voidOfBins(whole)
	stands := func(b *quality.Bin) bool { return void.Within(b.Observed) == 0 }
	own := binStack{width: w, bins: map[int64]*stackedBin{}}
	own.add(measured, stands)

	s := binStack{width: w, bins: map[int64]*stackedBin{}}
	for _, l := range slices.Backward(c.layers) {
		s.add(l.Bins(dir, w, whole), func(b *quality.Bin) bool {
			around := w.Around(b.Observed.From)
			rival := own.bins[around.From]
			return overrides(l, around) && (rival == nil || rival.Observed.Seconds() <= b.Observed.Seconds())
		})
	}
	seen := timeline.MaskOf(slices.Collect(spans))
	for _, b := range own.bins {
		s.put(&b.Bin, seen.Ranges(b.Observed)) // An import may fill a gap within it.
	}
	for _, former := range c.former {
		bins, err := former.Bins(ctx, dir, w, whole)
		if err != nil {
			return nil, err
		}
		s.add(bins, stands)
	}
	for _, l := range c.layers {
		s.add(l.Bins(dir, w, whole), stands)
	}
	var bins []*quality.Bin
	for _, b := range s.bins {
		if r.From <= b.Observed.From && b.Observed.From < r.To {
			bins = append(bins, &b.Bin)
		}
	}
	slices.SortFunc(bins, func(a, b *quality.Bin) int { return cmp.Compare(a.Observed.From, b.Observed.From) })
	return slices.Values(bins), nil
}

// overrides reports whether a layer knows better than the daemon what happened in r.
func overrides(l *journal.Layer, r timeline.Range) bool {
	return slices.ContainsFunc(l.Replaces, r.Overlaps) || slices.ContainsFunc(l.Mends, func(w engine.Warning) bool { return w.Overlaps(r) })
}

// voidOfBins returns the time that may have been measured as available, and has since been found not to be.
func (c *Connection) voidOfBins(within timeline.Range) timeline.Mask {
	var nowDown []timeline.Range
	for _, l := range c.layers {
		nowDown = append(nowDown, l.Voids...)
		for _, replaced := range l.Replaces {
			spans := slices.Collect(l.Spans(timeline.Network, replaced))
			nowDown = append(nowDown, timeline.MaskOf(spans, timeline.Unavailable).Ranges(within)...)
		}
	}
	return timeline.NewMask(nowDown)
}

// A binStack gathers bins from several origins. The first to have some seconds keeps them.
type binStack struct {
	width quality.Width
	bins  map[int64]*stackedBin // by their starts
}

type stackedBin struct {
	quality.Bin
	taken []timeline.Range
}

func (s *binStack) add(bins iter.Seq[*quality.Bin], wanted func(*quality.Bin) bool) {
	for b := range bins {
		if wanted(b) {
			s.put(b, []timeline.Range{b.Observed})
		}
	}
}

// put adds a bin that has the given seconds, unless any of those is taken.
func (s *binStack) put(b *quality.Bin, seconds []timeline.Range) {
	start := s.width.Around(b.Observed.From).From
	have := cmp.Or(s.bins[start], new(stackedBin))
	for _, r := range seconds {
		if slices.ContainsFunc(have.taken, r.Overlaps) {
			return
		}
	}
	have.taken = append(have.taken, seconds...)
	have.Observed = have.Observed.Union(b.Observed)
	have.Merge(&b.Figures)
	s.bins[start] = have
}

func (c *Connection) measuredBins(ctx context.Context, dir record.Dir, w quality.Width, r timeline.Range) (iter.Seq[*quality.Bin], error) {
	if c.Quality[dir] == nil {
		return func(func(*quality.Bin) bool) {}, nil
	}
	chunks, err := c.StoredBins(ctx, dir, w, r)
	return c.Quality[dir].Bins(w, r, chunks...), err
}

// StoredBins returns the chunks that hold those bins of r which have left the engine.
func (c *Connection) StoredBins(ctx context.Context, dir record.Dir, w quality.Width, r timeline.Range) ([]timeline.Chunk, error) {
	if c.Quality[dir] == nil {
		return nil, nil
	}
	r.To = min(r.To, c.Quality[dir].Stored())
	if r.Seconds() <= 0 {
		return nil, nil
	}
	chunks, err := c.Archive.ReadBins(ctx, c.Name, dir, w, r)
	if err != nil {
		return nil, fmt.Errorf("read the loss and delay of %q: %w", c.Name, err)
	}
	return chunks, nil
}

// BinsArchived is Archived for the bins of a direction. It is the start of a quarter.
func (c *Connection) BinsArchived(dir record.Dir) (second int64) {
	if c.Quality[dir] != nil {
		second = c.Quality[dir].Stored()
	}
	for _, l := range c.layers {
		second = max(second, quality.Quarter.Around(l.Within.To).From)
	}
	for _, former := range c.former {
		second = max(second, former.BinsArchived(dir))
	}
	return second
}
