// Package history reads the timelines of connections and paths, wherever their spans are kept.
package history

import (
	"context"
	"fmt"
	"iter"
	"maps"
	"slices"

	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/contract"
)

// An Archive holds the spans that have left an engine's memory.
type Archive interface {
	Read(ctx context.Context, conn string, p timeline.Perspective, r timeline.Range) ([]timeline.Chunk, error)
}

// A Connection is a snapshot of one, with all of its history in reach.
type Connection struct {
	engine.View
	Partition string
	Archive   Archive // may be nil if its engine has stored nothing
}

// Spans returns those in r, from a perspective.
func (c *Connection) Spans(ctx context.Context, p timeline.Perspective, r timeline.Range) (iter.Seq[timeline.Span], error) {
	chunks, err := c.Stored(ctx, p, r)
	return c.Timelines[p].Spans(r, chunks...), err
}

// Stored returns the chunks that hold the part of r which has left the engine.
func (c *Connection) Stored(ctx context.Context, p timeline.Perspective, r timeline.Range) ([]timeline.Chunk, error) {
	if r.To = min(r.To, c.Timelines[p].Stored()); r.Seconds() <= 0 {
		return nil, nil
	}
	chunks, err := c.Archive.Read(ctx, c.Name, p, r)
	if err != nil {
		return nil, fmt.Errorf("read the history of %q: %w", c.Name, err)
	}
	return chunks, nil
}

// Members gathers the connections that some paths are made of. One that has not been offered is nil.
type Members map[string]*Connection

// NewMembers returns room for those of paths.
func NewMembers(paths []contract.Path) Members {
	m := Members{}
	for i := range paths {
		for _, name := range paths[i].Members() {
			m[name] = nil
		}
	}
	return m
}

// Names lists the members.
func (m Members) Names() []string { return slices.Collect(maps.Keys(m)) }

// Offer keeps a copy of c if it is a member.
func (m Members) Offer(c *Connection) {
	if old, member := m[c.Name]; member && (old == nil || c.Prevails(old)) {
		m[c.Name] = new(*c)
	}
}

// Spans returns those of a path in r.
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
