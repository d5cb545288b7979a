package amend

import (
	"context"
	"slices"

	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/model/quality"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/history"
	"github.com/availd/availd/internal/sla/journal"
)

// A Conflict is a stretch that the record and an import have in different states.
type Conflict struct {
	Name string
	timeline.Range
	Recorded, Imported timeline.State
	Replaced           bool
}

// A difference is how a layer differs from a connection's record, from one perspective.
type difference struct {
	unobserved []timeline.Span // the layer's spans for which the record has nothing
	conflicts  []Conflict
}

func differ(ctx context.Context, l *journal.Layer, c *history.Connection, p timeline.Perspective) (d difference, err error) {
	spans, err := c.Spans(ctx, p, l.Within)
	if err != nil {
		return d, err
	}
	recorded, imported := slices.Collect(spans), slices.Collect(l.Spans(p, l.Within))
	d.unobserved = timeline.Outside(imported, timeline.MaskOf(recorded))
	for len(recorded) > 0 && len(imported) > 0 {
		a, b := recorded[0], imported[0]
		if a.Range().Overlaps(b.Range()) && a.State != b.State {
			d.conflicts = append(d.conflicts, Conflict{Name: l.Name, Range: a.Range().Intersect(b.Range()), Recorded: a.State, Imported: b.State})
		}
		if a.End <= b.End {
			recorded = recorded[1:]
		} else {
			imported = imported[1:]
		}
	}
	return d, nil
}

// lay completes the layer of a connection, and adds it to the result unless it would change nothing.
//
// The layer follows from what was measured alone, so that it stays right when another import is revoked.
// What the user is told follows from the record as it stands, with the other imports.
func (im *Import) lay(ctx context.Context, l *journal.Layer, measured *history.Connection, reader *history.Reader, result *Imported) error {
	recorded := new(*measured)
	reader.Amend(recorded)
	if recorded.NeverHeard() {
		result.New = append(result.New, l.Name)
	}
	changes, err := im.decide(ctx, l, measured)
	if err != nil {
		return err
	}
	d, err := differ(ctx, l, recorded, timeline.Network)
	if err != nil {
		return err
	}
	voided, err := observedIn(ctx, recorded, l.Voids)
	if err != nil {
		return err
	}
	for _, s := range voided {
		d.conflicts = append(d.conflicts, Conflict{Name: l.Name, Range: s.Range(), Recorded: s.State, Imported: timeline.Unobserved})
	}
	replaces := timeline.NewMask(slices.Concat(l.Replaces, l.Voids))
	for i := range d.conflicts {
		conflict := &d.conflicts[i]
		result.Entry.Outcome.Conflicting += conflict.Seconds()
		result.Entry.Outcome.Replaced += replaces.Within(conflict.Range)
		conflict.Replaced = replaces.Within(conflict.Range) > 0
		changes = append(changes, replaces.Ranges(conflict.Range)...)
	}
	result.Conflicts = append(result.Conflicts, d.conflicts[:min(len(d.conflicts), maxConflicts-len(result.Conflicts))]...)
	if len(changes) == 0 {
		return nil
	}
	for _, s := range d.unobserved {
		result.Entry.Outcome.Filled += im.overdue(s.Range(), measured).Seconds()
	}
	for _, w := range recorded.View.Warnings(timeline.All) {
		if slices.Contains(l.Mends, w) {
			result.Mended++
		}
	}
	for _, r := range changes {
		l.Changed = l.Changed.Union(r)
	}
	// The layer's own warnings matter only where it changes something, or where nothing else has been observed.
	changed := timeline.NewMask(changes)
	spans, err := measured.Spans(ctx, timeline.Network, l.Within)
	observed := timeline.MaskOf(slices.Collect(spans))
	l.DropWarnings(func(w engine.Warning) bool {
		inRange := w.Intersect(l.Within)
		isElsewhere := !w.Overlaps(im.wanted())
		isKnown := inRange == w.Range && observed.Within(inRange) == inRange.Seconds() && changed.Within(inRange) == 0
		return isElsewhere || isKnown
	})
	result.Entry.Layers = append(result.Entry.Layers, l)
	return err
}

// observedIn returns the spans of c within some ranges.
func observedIn(ctx context.Context, c *history.Connection, ranges []timeline.Range) (all []timeline.Span, err error) {
	for _, r := range ranges {
		spans, err := c.Spans(ctx, timeline.Network, r)
		if err != nil {
			return nil, err
		}
		all = slices.AppendSeq(all, spans)
	}
	return all, nil
}

// decide sets what a layer replaces and mends, and returns the time in which it changes what was measured.
func (im *Import) decide(ctx context.Context, l *journal.Layer, measured *history.Connection) (changes []timeline.Range, err error) {
	var disputed []timeline.Range
	for p := range l.Perspectives {
		d, err := differ(ctx, l, measured, p)
		if err != nil {
			return nil, err
		}
		for _, s := range d.unobserved {
			if overdue := im.overdue(s.Range(), measured); overdue.Seconds() > 0 {
				changes = append(changes, overdue)
			}
		}
		for _, conflict := range d.conflicts {
			disputed = append(disputed, conflict.Range)
		}
	}
	unmeasured, err := im.newBins(ctx, l, measured)
	if err != nil {
		return nil, err
	}
	changes = append(changes, unmeasured...)
	disputes := timeline.NewMask(disputed)
	if im.Late != nil {
		unfounded, err := im.unfounded(ctx, l, measured)
		if err != nil {
			return nil, err
		}
		im.mendLate(l, measured, disputes.Ranges(l.Within), unfounded)
		im.mendAftermath(l, measured, disputes)
		changes = append(changes, l.Voids...)
	} else {
		im.mendCovered(l, measured, disputes)
	}
	if im.Replace {
		l.Replaces = []timeline.Range{l.Within}
	}
	for _, r := range l.Replaces {
		changes = append(changes, disputes.Ranges(r)...)
	}
	for _, w := range l.Mends {
		changes = append(changes, w.Range)
	}
	return changes, nil
}

// newBins returns the time for which a layer has loss and delay that count, though its spans may change nothing.
func (im *Import) newBins(ctx context.Context, l *journal.Layer, measured *history.Connection) (ranges []timeline.Range, err error) {
	if l.Quality[record.Forward] == nil {
		return nil, nil
	}
	bins, err := measured.Bins(ctx, record.Forward, quality.Quarter, quality.Quarter.Around(l.Within.From).Union(l.Within))
	if err != nil {
		return nil, err
	}
	var binned []timeline.Range
	for b := range bins {
		binned = append(binned, b.Observed)
	}
	has := timeline.NewMask(binned)
	for b := range l.Bins(record.Forward, quality.Quarter, l.Within) {
		if overdue := im.overdue(b.Observed, measured); overdue.Seconds() > 0 && (im.Replace || has.Within(b.Observed) == 0) {
			ranges = append(ranges, overdue)
		}
	}
	return ranges, nil
}

// overdue returns the part of r that the daemon is not about to decide by itself.
// The log's last seconds are in the import only because a replay decides all at its end.
func (im *Import) overdue(r timeline.Range, measured *history.Connection) timeline.Range {
	if im.Late == nil || measured.Absent || measured.Retired {
		return r
	}
	decided := max(measured.Timelines[timeline.Network].End(), measured.FirstHeard)
	for _, w := range im.Late[measured.Name] {
		decided = max(decided, w.To)
	}
	return timeline.Range{From: r.From, To: max(min(r.To, decided), r.From)}
}
