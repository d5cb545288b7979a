package report

import (
	"context"
	"maps"
	"slices"

	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/theme"
)

// A Row is the figures of a subject over a period.
type Row struct {
	Subject
	timeline.Range
	Figures
	Judge  engine.Judge // at the end of the period
	source *source      // nil for a group
}

// Strip draws the timeline of the row's subject. It is nil for a group. The row must be that of the report's whole range.
func (r *Row) Strip(cells int) *theme.Strip {
	if r.source == nil {
		return nil
	}
	return r.source.strip(r.Range, cells)
}

// An Outage is one of a subject.
type Outage struct {
	Subject
	timeline.Outage
}

// A Span is a stretch in which nothing about a subject changes.
type Span struct {
	Subject
	timeline.Span
	Excluded bool
	Judge    engine.Judge
}

// A group adds up the connections of a report that are in it (X.147 Annex E).
type group [timeline.NumPerspectives]struct {
	members int
	periods []Figures
}

func (r *Report) writeRows(ctx context.Context, out Sink, totals bool) error {
	ranges, meters := r.periods, make([]timeline.Meter, len(r.periods))
	if totals && len(ranges) > 1 {
		ranges = append([]timeline.Range{r.span}, ranges...)
	}
	err := r.each(ctx, func(h *source) {
		r.measure(h, meters)
		for i, period := range ranges {
			var s Figures
			if nth := i - (len(ranges) - len(meters)); nth >= 0 {
				s = h.figures(period, meters[nth].Totals)
			} else {
				s = h.whole(period)
			}
			eras := h.eras(period)
			out.Row(&Row{h.Subject, period, s, eras[len(eras)-1].Judge, h})
			if h.conn != nil {
				r.addToGroups(h, i, len(ranges), s)
			}
		}
	})
	if err != nil {
		return err
	}

	// The group of all connections comes last, as a table's total does.
	names := slices.DeleteFunc(slices.Sorted(maps.Keys(r.groups)), func(name string) bool { return name == profile.GroupAll })
	if r.groups[profile.GroupAll] != nil {
		names = append(names, profile.GroupAll)
	}
	for _, name := range names {
		for p, sums := range r.groups[name] {
			for i, s := range sums.periods {
				out.Row(&Row{Subject: Subject{KindGroup, name, timeline.Perspective(p)}, Range: ranges[i], Figures: s})
			}
		}
	}
	return nil
}

// figures completes the totals of h over a range.
func (h *source) figures(r timeline.Range, t timeline.Totals) Figures {
	excluded := h.Excluded.Within(r)
	f := Figures{
		Totals: t, Unobserved: r.Seconds() - t.Observed() - excluded, Excluded: excluded,
		Objective: h.Objective, Own: latestOwnFigures(h.eras(r)),
	}
	if h.conn != nil {
		f.Doubted, f.Resolution = h.conn.Doubted(r, h.Excluded), h.conn.Resolution(r)
	}
	for _, member := range h.members {
		f.Doubted = f.Doubted || member == nil || member.Doubted(r, h.Excluded)
		if member != nil {
			f.Resolution = max(f.Resolution, member.Resolution(r))
		}
	}
	return f
}

// whole returns the figures of all of h, in which an outage counts once though it may in several periods.
func (h *source) whole(r timeline.Range) Figures {
	var m timeline.Meter
	for s := range h.spans {
		m.Measure(s, h.Excluded)
	}
	return h.figures(r, m.Totals)
}

// measure gives each period's meter its part of h.
func (r *Report) measure(h *source, meters []timeline.Meter) {
	clear(meters)
	i := 0
	for s := range h.spans {
		for end := s.End; s.Start < end; s.Start = s.End {
			for r.periods[i].To <= s.Start {
				i++
			}
			s.End = min(end, r.periods[i].To)
			meters[i].Measure(s, h.Excluded)
		}
	}
}

func (r *Report) addToGroups(h *source, period, periods int, s Figures) {
	for name := range r.query.groupsOf(h.conn.Rule) {
		sums := &r.groups[name][h.Perspective]
		if sums.periods == nil {
			sums.periods = make([]Figures, periods)
		}
		sums.periods[period].add(s)
	}
}

func (r *Report) writeOutages(ctx context.Context, out Sink) error {
	line := new(Outage)
	return r.each(ctx, func(h *source) {
		for o := range timeline.Outages(h.spans, h.Excluded) {
			*line = Outage{h.Subject, o}
			out.Outage(line)
		}
	})
}

// writeSpans accounts for every second of the range, once.
func (r *Report) writeSpans(ctx context.Context, out Sink) error {
	return r.each(ctx, func(h *source) {
		at, eras := r.span.From, h.eras(r.span)
		write := func(s timeline.Span) {
			for end := s.End; at < end; at = s.End {
				if eras[0].To <= at {
					eras = eras[1:]
				}
				excluded, until := h.Excluded.Run(at)
				s.Start, s.End = at, min(end, until, eras[0].To)
				out.Span(&Span{h.Subject, s, excluded, eras[0].Judge})
			}
		}
		for s := range h.spans {
			write(timeline.Span{End: s.Start, State: timeline.Unobserved})
			write(s)
		}
		write(timeline.Span{End: r.span.To, State: timeline.Unobserved})
	})
}
