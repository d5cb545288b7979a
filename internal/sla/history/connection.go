// Package history reads the timelines of connections and paths, wherever their spans are kept.
package history

import (
	"context"
	"fmt"
	"iter"
	"maps"
	"slices"

	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/model/quality"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/contract"
	"github.com/availd/availd/internal/sla/journal"
)

// An Archive holds the spans and the bins that have left an engine's memory.
type Archive interface {
	Read(ctx context.Context, conn string, p timeline.Perspective, r timeline.Range) ([]timeline.Chunk, error)
	ReadBins(ctx context.Context, conn string, dir record.Dir, w quality.Width, r timeline.Range) ([]timeline.Chunk, error)
}

// A Connection is a snapshot of a connection, with all of its history in reach: the recent
// spans are in the snapshot, and the older ones in the archive.
//
// Once a Reader has amended it, its methods give the corrected record. Its Timelines stay as they were measured.
type Connection struct {
	engine.View
	Partition string  // the name of the one that judges it
	Archive   Archive // may be nil if its engine has stored nothing
	Absent    bool    // no engine has it: it is known only from the inventory, an import or a former name

	labels   map[string]string // nil unless the inventory gives them
	mendable bool              // an import can mend its warnings
	life     contract.Life     // is set only for the member of a path
	layers   []*journal.Layer
	former   []*Connection
	via      *uplink
}

// Labels returns the labels of c's row in the inventory, or else those of its rule.
func (c *Connection) Labels() map[string]string {
	if c.labels != nil {
		return c.labels
	}
	return c.Rule.Labels
}

// HasOwnLabels reports whether c's labels come from the inventory, so that others under its rule do not share them.
func (c *Connection) HasOwnLabels() bool { return c.labels != nil }

// IsAmended reports whether c's spans may differ from those that were measured under its name.
func (c *Connection) IsAmended() bool { return c.layers != nil || c.former != nil || c.via != nil }

// NeverHeard reports whether nothing at all is known of c but its name.
func (c *Connection) NeverHeard() bool {
	isHeard := func(former *Connection) bool { return !former.NeverHeard() }
	return c.Absent && c.layers == nil && !slices.ContainsFunc(c.former, isHeard)
}

// LacksRelatives reports whether no engine has offered one of the connections on which c's figures depend.
func (c *Connection) LacksRelatives() bool {
	isAbsent := func(relative *Connection) bool { return relative.Absent }
	if c.via != nil && slices.ContainsFunc(slices.Collect(maps.Values(c.via.members)), isAbsent) {
		return true
	}
	return slices.ContainsFunc(c.former, isAbsent)
}

// Spans returns the judged spans within r, in order. Unobserved time has no span.
func (c *Connection) Spans(ctx context.Context, p timeline.Perspective, r timeline.Range) (iter.Seq[timeline.Span], error) {
	if !c.IsAmended() {
		return c.measured(ctx, p, r)
	}
	pieces, err := c.Pieces(ctx, p, r)
	return func(yield func(timeline.Span) bool) {
		for _, piece := range pieces {
			if piece.State != timeline.Unobserved && !yield(piece.Span) {
				return
			}
		}
	}, err
}

func (c *Connection) measured(ctx context.Context, p timeline.Perspective, r timeline.Range) (iter.Seq[timeline.Span], error) {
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
