package partition

import (
	"context"
	"slices"
	"time"

	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/sla/history"
)

// The methods in this file are safe for concurrent use. The owner takes their
// snapshots a page at a time, so that no size of fleet and no slow reader holds it up.

// Name returns that of p.
func (p *Partition) Name() string { return p.name }

// Status is a snapshot of a whole partition.
type Status struct {
	Name string
	engine.Summary
	Tally record.Tally

	Following     bool
	Stamp         time.Time // of the last message judged
	Rebuilds      uint64
	Holes         uint64
	Outbox        int
	Lineage       uint64 // is the same for holders that number the connections alike
	Diverged      bool   // a replica has had other messages
	PolicyDiffers bool   // the judging configuration in force is not the daemon's

	Checkpoint        time.Time     // the stamp of its last message
	CheckpointFailing bool          // the last attempt failed
	Snapshot          int64         // the same for the best snapshot, in Unix seconds; 0 if none is known
	SnapshotFailing   bool          // the last attempt failed
	Retention         time.Duration // how long the log keeps a message
}

// Status returns that of p.
func (p *Partition) Status(ctx context.Context) (s Status, err error) {
	err = p.call(ctx, func() {
		s = Status{
			Name: p.name, Summary: p.engine.Summary(), Tally: p.Tally,
			Following: p.follower.Problem() == nil, Stamp: p.Position.Stamp, Rebuilds: p.follower.Rebuilds(), Holes: p.Holes, Outbox: len(p.Outbox),
			Lineage: p.fingerprint(), Diverged: p.sharer.diverged.err() != nil,
			PolicyDiffers: p.Policy != string(p.follower.Own()),
			Checkpoint:    p.keeper.stamp, CheckpointFailing: p.keeper.err() != nil, Retention: p.follower.Keeps(),
			Snapshot: p.sharer.stamp.Load(), SnapshotFailing: p.sharer.problem.err() != nil,
		}
	})
	return s, err
}

// LatestRejects returns them oldest first.
func (p *Partition) LatestRejects(ctx context.Context) (rejects []Reject, err error) {
	err = p.call(ctx, func() { rejects = slices.Clone(p.Rejects) })
	return rejects, err
}

// pageSize is how many connections the owner copies in one go: about a tenth of a millisecond's work.
const pageSize = 1024

// A Visit takes a snapshot of a connection, which is valid during the call.
type Visit func(*history.Connection) error

// page passes visit the views that the owner collects.
func (p *Partition) page(ctx context.Context, room *[]history.Connection, visit Visit, collect func(add func(engine.View))) error {
	page := (*room)[:0]
	err := p.call(ctx, func() {
		collect(func(v engine.View) {
			page = append(page, history.Connection{View: v, Partition: p.name, Archive: p.ledger})
		})
	})
	for i := 0; err == nil && i < len(page); i++ {
		err = visit(&page[i])
	}
	*room = page
	return err
}

// Each visits every connection, in order of arrival.
func (p *Partition) Each(ctx context.Context, visit Visit) (err error) {
	var room []history.Connection
	for from, count := 0, 1; from < count && err == nil; from += pageSize {
		err = p.page(ctx, &room, visit, func(add func(engine.View)) {
			count = p.engine.Len()
			for v := range p.engine.Views(from, min(from+pageSize, count)) {
				add(v)
			}
		})
	}
	return err
}

// Lookup visits the connections of the given names that p has.
func (p *Partition) Lookup(ctx context.Context, names []string, visit Visit) error {
	var room []history.Connection
	for names := range slices.Chunk(names, pageSize) {
		if err := p.page(ctx, &room, visit, func(add func(engine.View)) {
			for _, name := range names {
				if v, ok := p.engine.View(name); ok {
					add(v)
				}
			}
		}); err != nil {
			return err
		}
	}
	return nil
}

// Names returns a few thousand of those of p's connections, from the one that arrived as number from.
func (p *Partition) Names(ctx context.Context, from int) (names []string, err error) {
	err = p.call(ctx, func() { names = slices.Collect(p.engine.Names(from, min(from+4*pageSize, p.engine.Len()))) })
	return names, err
}

// EachWanted shows each connection's pulse to wanted, and then visits those that it wants.
func (p *Partition) EachWanted(ctx context.Context, wanted func(id int, pulse *engine.Pulse) bool, visit Visit) error {
	// A turn of the owner takes under a millisecond, and each may have to wait for a message to be judged.
	const turn = 32 * pageSize
	var pulses []engine.Pulse
	var ids []int
	var room []history.Connection
	for from, count := 0, 1; from < count; from += turn {
		if err := p.call(ctx, func() {
			count = p.engine.Len()
			pulses = slices.Grow(pulses[:0], min(turn, count))[:min(turn, count)]
			pulses = pulses[:p.engine.ReadPulses(pulses, from)]
		}); err != nil {
			return err
		}
		ids = ids[:0]
		for i := range pulses {
			if pulses[i].Rule != nil && wanted(from+i, &pulses[i]) {
				ids = append(ids, from+i)
			}
		}
		for ids := range slices.Chunk(ids, 4*pageSize) {
			if err := p.page(ctx, &room, visit, func(add func(engine.View)) {
				for _, id := range ids {
					for v := range p.engine.Views(id, min(id+1, p.engine.Len())) { // a snapshot may have replaced the engine
						add(v)
					}
				}
			}); err != nil {
				return err
			}
		}
	}
	return nil
}
