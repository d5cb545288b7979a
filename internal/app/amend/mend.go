package amend

import (
	"context"
	"slices"

	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/history"
	"github.com/availd/availd/internal/sla/journal"
)

// This file decides which of the daemon's warnings an import takes back, and what the log's own records may override.

// unfounded returns the time that the daemon has judged, but that the log's records leave unobserved, as after a late "unknown" or a late retire.
func (im *Import) unfounded(ctx context.Context, l *journal.Layer, measured *history.Connection) ([]timeline.Range, error) {
	known := timeline.Range{From: l.FirstHeard, To: l.LastObserved + 1}
	if l.Retired {
		known.To = measured.RetiredAt
	}
	known = known.Intersect(im.wanted())
	recorded, err := observedIn(ctx, measured, []timeline.Range{known})
	imported := timeline.MaskOf(slices.Collect(l.Spans(timeline.Network, known)))
	return timeline.MaskOf(timeline.Outside(recorded, imported)).Ranges(known), err
}

// isKnown reports whether the log still holds all the time of a warning, and the import's range does not cut it short.
func (im *Import) isKnown(l *journal.Layer, w engine.Warning) bool {
	return l.FirstHeard <= w.From && w.Intersect(im.wanted()) == w.Range
}

// mendLate lets the log's own records win wherever the daemon judged without some of them.
func (im *Import) mendLate(l *journal.Layer, measured *history.Connection, disputes, unfounded []timeline.Range) {
	// A record bears on the seconds near it too, by the run that it belongs to or by its block.
	reach := max(l.Rule.Profile.Run, l.Rule.Profile.Grain, 1)
	for _, w := range measured.View.Warnings(timeline.All) {
		if !w.TooLate {
			continue
		}
		isWhole := slices.Contains(im.Late[l.Name], w) && im.isKnown(l, w)
		near := timeline.Range{From: w.From - reach, To: w.To + reach}
		takeNear := func(taken *[]timeline.Range, ranges []timeline.Range) {
			for _, r := range ranges {
				if r.Overlaps(near) {
					*taken = append(*taken, r)
					isWhole = isWhole && r.To < im.wanted().To
				}
			}
		}
		takeNear(&l.Replaces, disputes)
		takeNear(&l.Voids, unfounded)
		if isWhole {
			l.Mends = append(l.Mends, w)
		}
	}
	l.Replaces, l.Voids = timeline.NewMask(l.Replaces).Ranges(timeline.All), timeline.NewMask(l.Voids).Ranges(timeline.All)
}

// mendAftermath takes back the warnings that the want of the late records has caused, such as that of a gap.
// If one holds with those records too, the layer has it as its own.
func (im *Import) mendAftermath(l *journal.Layer, measured *history.Connection, disputes timeline.Mask) {
	const near = 60
	late, replaced := slices.Clone(l.Mends), timeline.NewMask(slices.Clone(l.Replaces))
	for _, w := range measured.View.Warnings(l.Within) {
		isNearLate := slices.ContainsFunc(late, func(mended engine.Warning) bool { return mended.From-near < w.To && w.From < mended.To+near })
		isSettled := im.Replace || disputes.Within(w.Range) == replaced.Within(w.Range)
		if (w.Code == engine.Unjudged || w.Code == engine.Gap) && isNearLate && isSettled && im.isKnown(l, w) {
			l.Mends = append(l.Mends, w)
		}
	}
}

// mendCovered takes back the warnings about time that a file has observed throughout, unless it disagrees there and is overruled.
func (im *Import) mendCovered(l *journal.Layer, measured *history.Connection, disputes timeline.Mask) {
	observed := timeline.MaskOf(slices.Collect(l.Spans(timeline.Network, l.Within)))
	for _, w := range measured.View.Warnings(l.Within) {
		isAboutWhatWasMissed := w.Code != engine.Contradiction && w.Code != engine.Misspelt
		isSettled := im.Replace || disputes.Within(w.Range) == 0
		if isAboutWhatWasMissed && isSettled && observed.Within(w.Range) == w.Seconds() {
			l.Mends = append(l.Mends, w)
		}
	}
}
