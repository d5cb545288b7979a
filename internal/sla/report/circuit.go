package report

import (
	"context"
	"slices"

	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/contract"
	"github.com/availd/availd/internal/sla/history"
)

// A circuit is a connection or a path of a report.
type circuit struct {
	name string
	conn *history.Connection // nil for a path
	path *contract.Path
}

func (r *Report) circuits() []circuit {
	all := make([]circuit, 0, len(r.conns)+len(r.paths))
	for _, c := range r.conns {
		all = append(all, circuit{name: c.Name, conn: c})
	}
	for i := range r.paths {
		all = append(all, circuit{name: r.paths[i].Name, path: &r.paths[i]})
	}
	return all
}

func (r *Report) spansOf(ctx context.Context, c circuit, within timeline.Range) ([]timeline.Span, error) {
	if c.path != nil {
		return r.members.Spans(ctx, c.path, within)
	}
	spans, err := c.conn.Spans(ctx, timeline.Network, within)
	return slices.Collect(spans), err
}

// connectionsOf returns the one that c is, or those that it is made of.
func (r *Report) connectionsOf(c circuit) []*history.Connection {
	if c.path == nil {
		return []*history.Connection{c.conn}
	}
	var members []*history.Connection
	for _, name := range c.path.Members() {
		members = append(members, r.members[name])
	}
	return members
}
