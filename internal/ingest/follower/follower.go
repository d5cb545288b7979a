// Package follower reads a partition's log in order, from any position, through every break in the connection.
//
// A [Follower] also writes what the daemon adds to the log: a tick each second, which moves
// the log's time on, and the judging configuration, which is called the policy here.
// [ReadLog] reads a log once, and writes nothing.
package follower

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"github.com/availd/availd/internal/ingest"
)

// A Follower delivers the entries of a partition's log, each once and in order.
// Run is called once. The other exported methods are safe to call from any goroutine.
type Follower struct {
	// TickPeriod is the time between two ticks, or zero for a second. Tests shorten it, before Run.
	// It must not be longer, since one tick advances the log's time by a second at most.
	TickPeriod time.Duration

	bus       *ingest.Bus
	log       ingest.Log
	retention ingest.Retention
	join      Join
	logger    *zap.Logger

	// Only the goroutine of Run uses these.
	at       Position // just after the last entry that was delivered
	resumed  bool     // The stream has been reached at least once.
	seenUpTo uint64   // the sequence of the log's last tick at that time: see Entry.Seen
	atGap    bool     // The message after at is missing, and join has been told so or is about to be.

	policies
	upkeep

	joinIsDue atomic.Bool
	extent    atomic.Pointer[Extent]
	problem   atomic.Pointer[error]
	rebuilds  atomic.Uint64
	keeps     atomic.Int64 // a time.Duration
}

var errStarting = errors.New("reading the log")

// New returns a follower that goes on from start. The policy is the daemon's own, which the follower
// writes to the log. It may differ from start.Policy, which stays in force until the log says otherwise.
func New(bus *ingest.Bus, partition string, start Start, policy []byte, retention ingest.Retention, join Join, logger *zap.Logger) *Follower {
	f := &Follower{
		bus: bus, log: ingest.Log{Partition: partition}, retention: retention, join: join, logger: logger,
		at: start.Position,
	}
	f.own.Store(&policy)
	f.enforce(start.Policy)
	f.joinIsDue.Store(true)
	f.extent.Store(new(Extent))
	f.problem.Store(&errStarting)
	f.keeps.Store(int64(retention.MaxAge))
	return f
}

// Problem returns why f is not following the log right now, or nil if it has caught up and is following.
func (f *Follower) Problem() error {
	if err := f.bus.Down(); err != nil {
		return err
	}
	if err := f.problem.Load(); err != nil {
		return *err
	}
	return nil
}

// Extent returns what the log held when f last looked, which it does at each tick. It asks nothing of the server.
func (f *Follower) Extent() Extent { return *f.extent.Load() }

// Rejoin makes f call its Join again after the next tick.
func (f *Follower) Rejoin() { f.joinIsDue.Store(true) }

// Rebuilds counts the consumers that f has given up for new ones.
func (f *Follower) Rebuilds() uint64 { return f.rebuilds.Load() }

// Keeps returns how long the log keeps a message, at the rate at which it has been filling.
func (f *Follower) Keeps() time.Duration { return time.Duration(f.keeps.Load()) }

// Run delivers entries until ctx ends. It then delivers what the log still holds, for a few
// seconds at most, so the caller must go on receiving until Run has returned.
func (f *Follower) Run(ctx context.Context, entries chan<- Entry) {
	for {
		err := f.follow(ctx, entries)
		if ctx.Err() != nil {
			return
		}
		f.setProblem(cmp.Or(f.bus.Down(), err))
		if stopped := ingest.Pause(ctx); stopped != nil {
			return
		}
	}
}

// setProblem notes why f is not following, and logs that unless it was the reason before too.
func (f *Follower) setProblem(err error) {
	previous := f.problem.Swap(&err)
	if previous == nil || (*previous).Error() != err.Error() {
		f.logger.Warn("not following the log; trying again", zap.Error(err))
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
