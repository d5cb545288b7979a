package contract

import (
	"slices"

	"github.com/availd/availd/internal/model/timeline"
)

// A Path is connections from end to end.
type Path struct {
	Name string
	Part
}

// A Part is a connection, or parts in series or in parallel.
type Part struct {
	Member   string // the name of the connection, if Parts is nil
	Parts    []Part
	Parallel bool // any one of Parts will do; otherwise they are in series
}

// Members lists the connections of p, each once.
func (p *Part) Members() []string {
	if p.Parts == nil {
		return []string{p.Member}
	}
	var names []string
	for i := range p.Parts {
		names = append(names, p.Parts[i].Members()...)
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func (p *Part) has(name string) bool {
	return p.Member == name || slices.ContainsFunc(p.Parts, func(q Part) bool { return q.has(name) })
}

// A Member is what a path needs of one of its connections. The zero Member is unobserved throughout.
type Member struct {
	Spans  []timeline.Span  // of the network perspective
	Absent []timeline.Range // when it is retired, or outside its life
}

// Spans combines the timelines of p's members, second by second. An absent member leaves a parallel,
// and is unobserved in a series. The cause of an outage is the name of a member that was unavailable.
func (p *Part) Spans(members map[string]Member) []timeline.Span {
	if p.Parts == nil {
		spans := timeline.Outside(members[p.Member].Spans, p.absence(members))
		for i := range spans {
			spans[i].Denied, spans[i].EndsOutage = 0, false // neither can be combined
			if spans[i].State == timeline.Unavailable {
				spans[i].Cause = timeline.Cause(p.Member)
			}
		}
		return spans
	}
	parts := make([][]timeline.Span, len(p.Parts))
	for i := range parts {
		parts[i] = p.Parts[i].Spans(members)
	}
	if !p.Parallel {
		return timeline.Series(parts...)
	}
	// A part that is absent protects no more than one that is down.
	for i := range parts {
		for _, r := range p.Parts[i].absence(members).Ranges(timeline.All) {
			parts[i] = append(parts[i], timeline.Span{Start: r.From, End: r.To, State: timeline.Unavailable, Cause: timeline.Cause(p.Parts[i].Members()[0])})
		}
		timeline.Sort(parts[i])
	}
	return timeline.Outside(timeline.Parallel(parts...), p.absence(members))
}

// absence returns the time in which every member of p is absent.
func (p *Part) absence(members map[string]Member) timeline.Mask {
	if p.Parts == nil {
		return timeline.NewMask(slices.Clone(members[p.Member].Absent))
	}
	var present []timeline.Range
	for i := range p.Parts {
		present = append(present, p.Parts[i].absence(members).Complement(timeline.All)...)
	}
	return timeline.NewMask(timeline.NewMask(present).Complement(timeline.All))
}
