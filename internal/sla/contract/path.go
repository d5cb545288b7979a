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

// Spans combines the network timelines of p's members, second by second.
// The cause of an outage is the name of a member that was unavailable.
func (p *Part) Spans(members map[string][]timeline.Span) []timeline.Span {
	if p.Parts == nil {
		spans := slices.Clone(members[p.Member])
		for i := range spans {
			spans[i].Denied = 0 // the shares that members deny cannot be combined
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
	if p.Parallel {
		return timeline.Parallel(parts...)
	}
	return timeline.Series(parts...)
}

// Unavailable reports whether p is unavailable, given a function that says so of each member.
// Parts in series are unavailable if any is, and parts in parallel only if all are.
func (p *Part) Unavailable(member func(name string) bool) bool {
	switch {
	case p.Parts == nil:
		return member(p.Member)
	case p.Parallel:
		return !slices.ContainsFunc(p.Parts, func(q Part) bool { return !q.Unavailable(member) })
	default:
		return slices.ContainsFunc(p.Parts, func(q Part) bool { return q.Unavailable(member) })
	}
}
