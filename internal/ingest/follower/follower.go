package follower

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"github.com/availd/availd/internal/ingest"
)

// A Follower reads a partition's log in order, through every break in the bus,
// and writes its ticks.
type Follower struct {
	// TickPeriod is the time between two ticks, or zero for a second. Tests shorten it, before Run.
	// It must not be longer, since one tick advances the log's time by a second at most.
	TickPeriod time.Duration

	bus       *ingest.Bus
	log       ingest.Log
	retention ingest.Retention
	logger    *zap.Logger

	at       Position // of the last entry delivered
	resumed  bool     // it has reached the stream once
	seenUpTo uint64

	join   Join
	rejoin atomic.Bool // join is due
	gap    bool        // it has found a gap at its position, and join has been or will be told
	extent atomic.Pointer[Extent]

	policies
	upkeep

	problem  atomic.Pointer[error]
	rebuilds atomic.Uint64
	keeps    atomic.Int64 // a time.Duration
}

var errStarting = errors.New("reading the log")

// New returns a follower for a daemon whose own judging configuration is policy.
func New(bus *ingest.Bus, partition string, start Start, policy []byte, retention ingest.Retention, join Join, logger *zap.Logger) *Follower {
	f := &Follower{bus: bus, log: ingest.Log{Partition: partition}, at: start.Position, join: join, retention: retention, logger: logger}
	f.own.Store(&policy)
	f.enforce(start.Policy)
	f.rejoin.Store(true)
	f.extent.Store(new(Extent))
	f.problem.Store(&errStarting)
	f.keeps.Store(int64(retention.MaxAge))
	return f
}

// Problem returns why f is not following the log right now, if it is not.
func (f *Follower) Problem() error {
	if err := f.bus.Down(); err != nil {
		return err
	}
	if err := f.problem.Load(); err != nil {
		return *err
	}
	return nil
}

// Extent returns that of the log, as of the last second in which f followed it.
func (f *Follower) Extent() Extent { return *f.extent.Load() }

// Rejoin has f call its Join again soon.
func (f *Follower) Rejoin() { f.rejoin.Store(true) }

// Rebuilds counts the consumers that f has given up for new ones.
func (f *Follower) Rebuilds() uint64 { return f.rebuilds.Load() }

// Keeps returns how long the log keeps a message, at the rate at which it has been filling.
func (f *Follower) Keeps() time.Duration { return time.Duration(f.keeps.Load()) }

// Run delivers entries until ctx ends, and then what the log still holds, for a few seconds at most.
func (f *Follower) Run(ctx context.Context, entries chan<- Entry) {
	for {
		err := f.follow(ctx, entries)
		if ctx.Err() != nil {
			return
		}
		if down := f.bus.Down(); down != nil {
			err = down
		}
		if old := f.problem.Swap(&err); old == nil || (*old).Error() != err.Error() {
			f.logger.Warn("not following the log; trying again", zap.Error(err))
		}
		if !ingest.Pause(ctx) {
			return
		}
	}
}

// follow reads the log through one consumer, for as long as that works.
func (f *Follower) follow(ctx context.Context, entries chan<- Entry) error {
	if err := f.bus.Down(); err != nil {
		return err
	}
	stream, err := f.log.Open(ctx, f.bus, f.retention)
	if err != nil {
		return fmt.Errorf("open stream %s: %w", f.log.Stream(), err)
	}
	f.repair(ctx, stream.CachedInfo().Config)
	if err := f.joinIfDue(ctx, stream.CachedInfo()); err != nil {
		return fmt.Errorf("start from a snapshot: %w", err)
	}
	if err := f.resume(ctx, stream, entries); err != nil {
		return fmt.Errorf("prepare stream %s: %w", f.log.Stream(), err)
	}
	s, err := f.openSession(ctx, stream, entries)
	if err != nil {
		return fmt.Errorf("consume stream %s: %w", f.log.Stream(), err)
	}
	defer s.close()
	defer f.rebuilds.Add(1)
	return s.run(ctx)
}
