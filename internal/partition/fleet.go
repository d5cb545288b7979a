package partition

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/availd/availd/internal/engine"
	"github.com/availd/availd/internal/record"
	"github.com/availd/availd/internal/report"
	"github.com/availd/availd/internal/timeline"
)

// A Fleet is the partitions of a daemon, as queries see them. Its methods are
// safe for concurrent use.
type Fleet []*Partition

var errNoEventStream = errors.New("opening the stream of events")

// Ready returns why f is not judging and keeping records as they come, if it is not.
func (f Fleet) Ready() error {
	var problems []error
	for _, p := range f {
		bus := cmp.Or(p.follower.Problem(), p.sender.err())
		if bus == nil && !p.sender.started.Load() {
			bus = errNoEventStream
		}
		for _, err := range []error{p.keeper.err(), bus} {
			if err != nil {
				problems = append(problems, fmt.Errorf("partition %s: %w", p.name, err))
			}
		}
	}
	return errors.Join(problems...)
}

// Complete returns why f has no figures to give yet, if it has none. Those
// from before the end of the log would look like a counter that fell.
func (f Fleet) Complete() error {
	for _, p := range f {
		if problem := p.follower.Problem(); !p.caughtUp.Load() && problem != nil {
			return fmt.Errorf("partition %s has no figures yet: %w", p.name, problem)
		}
	}
	return nil
}

// Announce writes a judging configuration to each log that has another. After an error, f keeps trying.
func (f Fleet) Announce(ctx context.Context, policy []byte) (err error) {
	for _, p := range f {
		err = errors.Join(err, p.follower.Announce(ctx, policy))
	}
	return err
}

// Status is a snapshot of a whole partition.
type Status struct {
	Name string
	engine.Summary
	Tally record.Tally

	Following bool
	Stamp     time.Time // of the last message judged
	Rebuilds  uint64
	Holes     uint64
	Outbox    int

	Checkpoint        time.Time     // the stamp of its last message
	CheckpointFailing bool          // the last attempt failed
	Keeps             time.Duration // how long the log keeps a message
}

func (p *Partition) status() Status {
	return Status{
		Name: p.name, Summary: p.engine.Summary(), Tally: p.Tally,
		Following: p.follower.Problem() == nil, Stamp: p.Position.Stamp, Rebuilds: p.follower.Rebuilds(), Holes: p.Holes, Outbox: len(p.Outbox),
		Checkpoint: p.keeper.stamp, CheckpointFailing: p.keeper.err() != nil, Keeps: p.follower.Keeps(),
	}
}

// Status returns that of each partition.
func (f Fleet) Status(ctx context.Context) ([]Status, error) {
	all := make([]Status, len(f))
	for i, p := range f {
		if err := p.call(ctx, func() { all[i] = p.status() }); err != nil {
			return nil, err
		}
	}
	return all, nil
}

// Covered returns the time that the accepted records of all the partitions cover.
func Covered(status []Status) (covered timeline.Range) {
	for i := range status {
		covered = covered.Union(status[i].Covered)
	}
	return covered
}

// AwaitLog returns once each partition has judged a message that was stored after t.
func (f Fleet) AwaitLog(ctx context.Context, t time.Time) error {
	for poll := time.Tick(20 * time.Millisecond); ; <-poll {
		status, err := f.Status(ctx)
		if err != nil || !slices.ContainsFunc(status, func(s Status) bool { return s.Stamp.Before(t) }) {
			return err
		}
	}
}

// Rejects returns the latest, newest first.
func (f Fleet) Rejects(ctx context.Context) ([]Reject, error) {
	all := []Reject{}
	for _, p := range f {
		if err := p.call(ctx, func() { all = append(all, p.Rejects...) }); err != nil {
			return nil, err
		}
	}
	slices.Reverse(all)
	slices.SortStableFunc(all, func(a, b Reject) int { return b.Time.Compare(a.Time) })
	return all[:min(len(all), keptRejects)], nil
}

func (p *Partition) connection(v engine.View) report.Connection {
	return report.Connection{View: v, Partition: p.name, Archive: p.ledger}
}

// pageSize is how many connections the owner copies in one go: about a tenth of a millisecond's work.
const pageSize = 1024

// Each passes a snapshot of each connection to visit, which is valid during the
// call. The owner takes them a page at a time, so that no size of fleet and no
// slow reader holds it up.
func (f Fleet) Each(ctx context.Context, visit func(*report.Connection) error) error {
	var page []report.Connection
	for _, p := range f {
		for from, count := 0, 1; from < count; from += pageSize {
			err := p.call(ctx, func() {
				page, count = page[:0], p.engine.Len()
				for v := range p.engine.Views(from, min(from+pageSize, count)) {
					page = append(page, p.connection(v))
				}
			})
			for i := 0; err == nil && i < len(page); i++ {
				err = visit(&page[i])
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// Lookup is Each for the connections of the given names.
func (f Fleet) Lookup(ctx context.Context, names []string, visit func(*report.Connection) error) error {
	for _, p := range f {
		for names := range slices.Chunk(names, pageSize) {
			var page []report.Connection
			err := p.call(ctx, func() {
				for _, name := range names {
					if v, ok := p.engine.View(name); ok {
						page = append(page, p.connection(v))
					}
				}
			})
			for i := 0; err == nil && i < len(page); i++ {
				err = visit(&page[i])
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// Sift shows each connection's pulse to wanted, and then passes a snapshot of those that it wants to visit.
func (p *Partition) Sift(ctx context.Context, wanted func(id int, pulse *engine.Pulse) bool, visit func(id int, c *report.Connection)) error {
	// A turn of the owner takes a millisecond or two, and each may have to wait for a message to be judged.
	const turn = 64 * pageSize
	var pulses []engine.Pulse
	var ids []int
	var page []report.Connection
	for from, count := 0, 1; from < count; from += turn {
		if err := p.call(ctx, func() {
			count = p.engine.Len()
			pulses = p.engine.AppendPulses(slices.Grow(pulses[:0], min(turn, count)), from, min(from+turn, count))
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
			if err := p.call(ctx, func() {
				page = page[:0]
				for _, id := range ids {
					for v := range p.engine.Views(id, id+1) {
						page = append(page, p.connection(v))
					}
				}
			}); err != nil {
				return err
			}
			for i, id := range ids {
				visit(id, &page[i])
			}
		}
	}
	return nil
}
