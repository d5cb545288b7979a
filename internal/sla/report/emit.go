package report

import (
	"cmp"
	"context"
	"iter"
	"maps"
	"slices"

	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/history"
)

// Emit works the answer out, and gives each line to out as soon as it is known. It may be called only once.
// If wholeRange is set, a row for the whole range leads those of each subject's periods.
func (r *Report) Emit(ctx context.Context, out Sink, wholeRange bool) error {
	if r.query.Spans {
		if err := r.emitSpans(ctx, out); err != nil {
			return err
		}
	} else {
		if err := r.emitRows(ctx, out, wholeRange); err != nil {
			return err
		}
		if err := r.emitOutages(ctx, out); err != nil {
			return err
		}
		if err := r.emitExclusions(ctx, out); err != nil {
			return err
		}
	}
	return r.emitWarnings(ctx, out)
}

// A group adds up the connections of a report that are in it (X.147 Annex E), from each perspective.
type group [timeline.NumPerspectives]struct {
	hasMembers bool
	rows       []Figures // one for each range that has a row
}

func (r *Report) emitRows(ctx context.Context, out Sink, wholeRange bool) error {
	ranges := r.periods
	leading := 0 // the rows that come before those of the periods
	if wholeRange && len(r.periods) > 1 {
		ranges = append([]timeline.Range{r.span}, r.periods...)
		leading = 1
	}
	meters := make([]timeline.Meter, len(r.periods))
	err := r.eachSource(ctx, func(src *source) error {
		src.measure(r.periods, meters)
		qualities, wholeQuality, err := r.qualityByPeriod(ctx, src)
		if err != nil {
			return err
		}
		var available int64
		for i := range meters {
			available += meters[i].Available
		}
		for _, w := range r.qualityWarnings(src, wholeQuality, available, 0) {
			r.ofRows = append(r.ofRows, Warning{src.Name, w})
		}
		for i, within := range ranges {
			var figures Figures
			if i < leading {
				figures = src.wholeFigures(within)
				figures.Quality = wholeQuality
			} else {
				figures = src.figures(within, meters[i-leading].Totals)
				if qualities != nil {
					figures.Quality = qualities[i-leading]
				}
			}
			eras := src.eras(within)
			out.Row(&Row{Subject: src.Subject, Range: within, Figures: figures, Judge: eras[len(eras)-1].Judge, source: src})
			if src.conn != nil {
				r.addToGroups(src, i, len(ranges), figures)
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	r.emitGroups(out, ranges)
	return nil
}

// addToGroups adds one of a connection's rows to the same row of each group that it counts in.
func (r *Report) addToGroups(src *source, row, rows int, figures Figures) {
	for name := range r.query.groupsOf(src.conn.Rule) {
		sums := &r.groups[name][src.Perspective]
		if sums.rows == nil {
			sums.rows = make([]Figures, rows)
		}
		sums.rows[row].add(figures)
	}
}

// emitGroups goes by name, but gives the group of all connections last, where a table's total belongs.
func (r *Report) emitGroups(out Sink, ranges []timeline.Range) {
	names := slices.Sorted(maps.Keys(r.groups))
	if i := slices.Index(names, profile.GroupAll); i >= 0 {
		names = append(slices.Delete(names, i, i+1), profile.GroupAll)
	}
	for _, name := range names {
		for p, sums := range r.groups[name] {
			subject := Subject{Kind: KindGroup, Name: name, Perspective: timeline.Perspective(p)}
			for i, figures := range sums.rows {
				out.Row(&Row{Subject: subject, Range: ranges[i], Figures: figures})
			}
		}
	}
}

func (r *Report) emitOutages(ctx context.Context, out Sink) error {
	line := new(Outage) // serves for all, since there may be millions
	return r.eachSource(ctx, func(src *source) error {
		notes := r.notes(src.Name)
		for o := range timeline.Outages(src.spans, src.Excluded) {
			*line = Outage{Subject: src.Subject, Outage: o, Notes: notesOn(o, notes)}
			out.Outage(line)
		}
		return nil
	})
}

// emitSpans accounts for every second of the range, once: the time between a timeline's spans is unobserved.
func (r *Report) emitSpans(ctx context.Context, out Sink) error {
	return r.eachSource(ctx, func(src *source) error {
		pieces, err := r.pieces(ctx, src)
		if err != nil {
			return err
		}
		next := r.span.From // the first second that no line has had yet
		eras := src.eras(r.span)
		// emit gives the seconds from next to the end of a piece, cut wherever an exclusion or an era begins or ends.
		emit := func(piece history.Piece) {
			s := piece.Span
			for next < piece.End {
				if eras[0].To <= next {
					eras = eras[1:]
				}
				excluded, until := src.Excluded.Run(next)
				s.Start, s.End = next, min(piece.End, until, eras[0].To)
				out.Span(&Span{Subject: src.Subject, Span: s, Excluded: excluded, Judge: *cmp.Or(piece.Judge, &eras[0].Judge), Origin: piece.Origin})
				next = s.End
			}
		}
		for piece := range pieces {
			emit(history.Piece{Span: timeline.Span{End: piece.Start, State: timeline.Unobserved}})
			emit(piece)
		}
		emit(history.Piece{Span: timeline.Span{End: r.span.To, State: timeline.Unobserved}})
		return nil
	})
}

// pieces yields the spans of src with their origins. Those of a path have none, since its members' may differ.
func (r *Report) pieces(ctx context.Context, src *source) (iter.Seq[history.Piece], error) {
	origin := ""
	if src.conn != nil {
		if src.conn.IsAmended() {
			pieces, err := src.conn.Pieces(ctx, src.Perspective, r.span)
			return slices.Values(pieces), err
		}
		origin = history.Measured
	}
	return func(yield func(history.Piece) bool) {
		for s := range src.spans {
			if !yield(history.Piece{Span: s, Origin: origin}) {
				return
			}
		}
	}, nil
}
