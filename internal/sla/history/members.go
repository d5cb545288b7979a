package history

import (
	"context"
	"maps"
	"slices"

	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/contract"
)

// Members gathers the connections that some paths are made of. One that has not been offered is nil.
type Members map[string]*Connection

// NewMembers returns a place for each member of paths, for Offer to fill.
func NewMembers(paths []contract.Path) Members {
	m := Members{}
	for i := range paths {
		for _, name := range paths[i].Members() {
			m[name] = nil
		}
	}
	return m
}

// Names lists the members, in no order.
func (m Members) Names() []string { return slices.Collect(maps.Keys(m)) }

// Offer keeps a copy of c if it is a member, unless a copy from another partition prevails.
func (m Members) Offer(c *Connection) {
	old, isMember := m[c.Name]
	if !isMember {
		return
	}
	if old == nil || c.Prevails(old) {
		m[c.Name] = new(*c)
	}
}

// Spans combines the timelines of a path's members within r. A member that has not been offered is unobserved.
func (m Members) Spans(ctx context.Context, path *contract.Path, r timeline.Range) ([]timeline.Span, error) {
	members := map[string][]timeline.Span{}
	for _, name := range path.Members() {
		if c := m[name]; c != nil {
			spans, err := c.Spans(ctx, timeline.Network, r)
			if err != nil {
				return nil, err
			}
			members[name] = slices.Collect(spans)
		}
	}
	return path.Spans(members), nil
}
