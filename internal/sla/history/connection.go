// Package history reads the timelines of connections and paths, wherever their spans are kept.
package history

import (
	"context"
	"fmt"
	"iter"

	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/model/timeline"
)

// An Archive holds the spans that have left an engine's memory.
type Archive interface {
	Read(ctx context.Context, conn string, p timeline.Perspective, r timeline.Range) ([]timeline.Chunk, error)
}

// A Connection is a snapshot of a connection, with all of its history in reach: the recent
// spans are in the snapshot, and the older ones in the archive.
type Connection struct {
	engine.View
	Partition string  // the name of the one that judges it
	Archive   Archive // may be nil if its engine has stored nothing
}

// Spans returns the judged spans within r, in order. Unobserved time has no span.
func (c *Connection) Spans(ctx context.Context, p timeline.Perspective, r timeline.Range) (iter.Seq[timeline.Span], error) {
	chunks, err := c.Stored(ctx, p, r)
	return c.Timelines[p].Spans(r, chunks...), err
}

// Stored returns the chunks that hold the part of r which has left the engine.
func (c *Connection) Stored(ctx context.Context, p timeline.Perspective, r timeline.Range) ([]timeline.Chunk, error) {
	r.To = min(r.To, c.Timelines[p].Stored())
	if r.Seconds() <= 0 {
		return nil, nil
	}
	chunks, err := c.Archive.Read(ctx, c.Name, p, r)
	if err != nil {
		return nil, fmt.Errorf("read the history of %q: %w", c.Name, err)
	}
	return chunks, nil
}
