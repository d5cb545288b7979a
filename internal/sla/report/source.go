package report

import (
	"cmp"
	"context"
	"iter"
	"slices"

	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/contract"
	"github.com/availd/availd/internal/sla/history"
	"github.com/availd/availd/internal/sla/theme"
)

// A source is the timeline of a connection or a path over the report's range, with the terms that apply to it.
type source struct {
	Subject
	contract.Terms
	spans   iter.Seq[timeline.Span] // may be read many times
	conn    *history.Connection     // nil for a path
	path    *contract.Path          // nil for a connection
	members []member                // of that path
}

// A member is a connection of a path.
type member struct {
	*history.Connection
	absent timeline.Mask // in this time of the report's range it has left the path
}

// membersOf returns the members of a path, but for those that are absent throughout a range.
func (r *Report) membersOf(ctx context.Context, path *contract.Path, within timeline.Range) (members []member, err error) {
	for _, name := range path.Members() {
		absences, err := r.members[name].Absences(ctx, within)
		if err != nil {
			return nil, err
		}
		m := member{r.members[name], timeline.NewMask(absences)}
		if m.isPresent(within) {
			members = append(members, m)
		}
	}
	return members, nil
}

func (m member) isPresent(r timeline.Range) bool {
	return m.absent.Empty() || m.absent.Within(r) < r.Seconds()
}

// eachSource visits each perspective of each connection, and then each path. It stops early if ctx ends.
func (r *Report) eachSource(ctx context.Context, visit func(*source) error) error {
	return r.eachSourceOf(ctx, func(string) bool { return true }, visit)
}

// eachSourceOf is eachSource for the wanted names. The spans of the others are not read.
func (r *Report) eachSourceOf(ctx context.Context, wanted func(name string) bool, visit func(*source) error) error {
	for _, c := range r.conns {
		if !wanted(c.Name) {
			continue
		}
		terms := r.terms.Terms(c.Name)
		for p := range c.Perspectives {
			spans, err := c.Spans(ctx, p, r.span)
			if err := cmp.Or(context.Cause(ctx), err); err != nil {
				return err
			}
			if err := visit(&source{Subject: Subject{KindConnection, c.Name, p}, Terms: terms, spans: spans, conn: c}); err != nil {
				return err
			}
		}
	}
	for i := range r.paths {
		path := &r.paths[i]
		if !wanted(path.Name) {
			continue
		}
		spans, err := r.members.Spans(ctx, path, r.span)
		if err := cmp.Or(context.Cause(ctx), err); err != nil {
			return err
		}
		src := &source{
			Subject: Subject{KindPath, path.Name, timeline.Network}, Terms: r.terms.Terms(path.Name),
			spans: slices.Values(spans), path: path,
		}
		src.members, err = r.membersOf(ctx, path, r.span)
		if err != nil {
			return err
		}
		if err := visit(src); err != nil {
			return err
		}
	}
	return nil
}

// eras returns the profiles that judged a range, in order. A path has one era, without a profile.
func (src *source) eras(r timeline.Range) []engine.Era {
	if src.conn == nil {
		return []engine.Era{{Range: r}}
	}
	return src.conn.Eras(r)
}

// measure resets the meter of each period, and gives it that period's part of the timeline.
func (src *source) measure(periods []timeline.Range, meters []timeline.Meter) {
	clear(meters)
	i := 0
	for span := range src.spans {
		part := span
		for part.Start < span.End {
			for periods[i].To <= part.Start {
				i++
			}
			part.End = min(span.End, periods[i].To)
			meters[i].Measure(part, src.Excluded)
			part.Start = part.End
		}
	}
}

// figures completes the totals of a range with what the contract and the warnings say of that range.
func (src *source) figures(r timeline.Range, t timeline.Totals) Figures {
	excluded := src.Excluded.Within(r)
	f := Figures{
		Totals: t, Unobserved: r.Seconds() - t.Observed() - excluded, Excluded: excluded,
		Objective: src.Objective(r.From), Own: latestOwnFigures(src.eras(r)),
	}
	if src.conn != nil {
		f.Doubted = src.conn.Doubted(r, src.Excluded)
		f.Resolution = src.conn.Resolution(r)
	}
	// A path is as doubtful, and as coarsely sampled, as the worst of its members.
	for _, member := range src.members {
		if !member.isPresent(r) {
			continue
		}
		f.Doubted = f.Doubted || member.NeverHeard() || member.Doubted(r, src.Excluded)
		f.Resolution = max(f.Resolution, member.Resolution(r))
	}
	return f
}

// wholeFigures returns the figures of r, which is the report's whole range. They are not the sum
// of its periods' figures: an outage counts in each period that it touches, but only once here.
func (src *source) wholeFigures(r timeline.Range) Figures {
	var m timeline.Meter
	for s := range src.spans {
		m.Measure(s, src.Excluded)
	}
	return src.figures(r, m.Totals)
}

func (src *source) strip(r timeline.Range, cells int) *theme.Strip {
	return theme.NewStrip(r, cells, src.spans, src.Excluded)
}
