package partition

import (
	"context"
	"slices"
	"time"

	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/sla/history"
)

// The methods in this file are safe for concurrent use. The owner copies connections for
// them a page at a time, so that no size of fleet and no slow reader holds it up.

// Name returns the name that the partition's log and ledger are called after.
func (p *Partition) Name() string { return p.name }

// Status is the condition of a whole partition at one moment.
type Status struct {
	Name string
	engine.Summary
	Tally record.Tally

	Following     bool          // the partition is reading its log as that is written
	Stamp         time.Time     // of the last message judged
	Retention     time.Duration // how long the log keeps a message
	Rebuilds      uint64        // consumers that were given up for new ones
	Holes         uint64        // times that messages left the log unread
	Outbox        int           // events that wait to be stored
	Lineage       uint64        // is the same for holders that number the connections alike
	Diverged      bool          // a replica has had other messages
	PolicyDiffers bool          // the judging configuration in force is not the daemon's

	Checkpoint        time.Time // the stamp of the last message in the ledger
	CheckpointFailing bool      // the last attempt failed
	Snapshot          int64     // the same stamp for the best snapshot, in Unix seconds; 0 if none is known
	SnapshotFailing   bool      // the last attempt failed
}

// Status has the owner gather every figure between the same two messages, so that they agree.
func (p *Partition) Status(ctx context.Context) (s Status, err error) {
	err = p.call(ctx, func() {
		s = Status{
			Name:    p.name,
			Summary: p.engine.Summary(),
			Tally:   p.Tally,

			Following:     p.follower.Problem() == nil,
			Stamp:         p.Position.Stamp,
			Retention:     p.follower.Keeps(),
			Rebuilds:      p.follower.Rebuilds(),
			Holes:         p.Holes,
			Outbox:        len(p.Outbox),
			Lineage:       p.fingerprint(),
			Diverged:      p.snapshots.diverged.err() != nil,
			PolicyDiffers: p.Policy != string(p.follower.Own()),

			Checkpoint:        p.checkpoints.stamp,
			CheckpointFailing: p.checkpoints.err() != nil,
			Snapshot:          p.snapshots.stamp.Load(),
			SnapshotFailing:   p.snapshots.problem.err() != nil,
		}
	})
	return s, err
}

// LatestRejects returns up to KeptRejects records that were not accepted, oldest first.
func (p *Partition) LatestRejects(ctx context.Context) (rejects []Reject, err error) {
	err = p.call(ctx, func() { rejects = slices.Clone(p.Rejects) })
	return rejects, err
}

// pageSize is how many connections the owner copies in one go: about a tenth of a millisecond's work.
const pageSize = 1024

// A Visit is given a copy of a connection, which is valid only during the call.
type Visit func(*history.Connection) error

// A pager visits connections a page at a time, and uses the same memory for each page.
type pager struct {
	partition *Partition
	visit     Visit
	page      []history.Connection
}

// next has the owner run collect, which calls add. It then visits what was added, on the caller's goroutine.
func (g *pager) next(ctx context.Context, collect func()) error {
	g.page = g.page[:0]
	if err := g.partition.call(ctx, collect); err != nil {
		return err
	}
	for i := range g.page {
		if err := g.visit(&g.page[i]); err != nil {
			return err
		}
	}
	return nil
}

func (g *pager) add(v engine.View) {
	g.page = append(g.page, history.Connection{View: v, Partition: g.partition.name, Archive: g.partition.ledger})
}

// Each visits every connection, in order of arrival.
func (p *Partition) Each(ctx context.Context, visit Visit) error {
	pages := pager{partition: p, visit: visit}
	count := 1 // only the owner knows the real one, which may grow from page to page
	for from := 0; from < count; from += pageSize {
		err := pages.next(ctx, func() {
			count = p.engine.Len()
			for v := range p.engine.Views(from, min(from+pageSize, count)) {
				pages.add(v)
			}
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// Lookup visits the connections of the given names, and passes over a name that p does not have.
func (p *Partition) Lookup(ctx context.Context, names []string, visit Visit) error {
	pages := pager{partition: p, visit: visit}
	for batch := range slices.Chunk(names, pageSize) {
		err := pages.next(ctx, func() {
			for _, name := range batch {
				if v, ok := p.engine.View(name); ok {
					pages.add(v)
				}
			}
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// Names returns the names of a few thousand connections in order of arrival, starting with number from.
func (p *Partition) Names(ctx context.Context, from int) (names []string, err error) {
	err = p.call(ctx, func() { names = slices.Collect(p.engine.Names(from, min(from+4*pageSize, p.engine.Len()))) })
	return names, err
}

// EachWanted shows each connection's latest to wanted, and then visits those that it wants.
func (p *Partition) EachWanted(ctx context.Context, wanted func(id int, latest *engine.LatestSpans) bool, visit Visit) error {
	// A turn of the owner takes under a millisecond, and each may have to wait for a message to be judged.
	const turn = 32 * pageSize
	var spans []engine.LatestSpans
	var ids []int
	pages := pager{partition: p, visit: visit}
	count := 1 // only the owner knows the real one
	for from := 0; from < count; from += turn {
		if err := p.call(ctx, func() {
			count = p.engine.Len()
			spans = slices.Grow(spans[:0], min(turn, count))[:min(turn, count)]
			spans = spans[:p.engine.ReadLatestSpans(spans, from)]
		}); err != nil {
			return err
		}
		ids = ids[:0]
		for i := range spans {
			if spans[i].Rule != nil && wanted(from+i, &spans[i]) {
				ids = append(ids, from+i)
			}
		}
		for batch := range slices.Chunk(ids, 4*pageSize) {
			err := pages.next(ctx, func() {
				for _, id := range batch {
					// A snapshot may have put a smaller engine in place since the last turn.
					for v := range p.engine.Views(id, min(id+1, p.engine.Len())) {
						pages.add(v)
					}
				}
			})
			if err != nil {
				return err
			}
		}
	}
	return nil
}
