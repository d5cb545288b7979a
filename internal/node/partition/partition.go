// Package partition runs the one goroutine, called the owner, that may touch a partition's state.
// The owner feeds the engine from the log, and hands copies to everybody else: views of
// connections to queries, checkpoints to the ledger, and transitions to the stream of events.
//
// A daemon that runs a partition is one of its holders. Several holders of a partition are replicas: they read
// the same log, and so reach the same state. A holder that has missed part of the log starts
// again from a snapshot, which is a copy of another holder's ledger in JetStream's object store.
package partition

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"github.com/availd/availd/internal/ingest"
	"github.com/availd/availd/internal/ingest/events"
	"github.com/availd/availd/internal/ingest/follower"
	"github.com/availd/availd/internal/ingest/snapshots"
	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/ledger"
	"github.com/availd/availd/internal/model/record"
)

// A Partition is one log, one engine and one ledger.
type Partition struct {
	name           string
	options        Options
	path           string // of the ledger
	log            *zap.Logger
	follower       *follower.Follower
	snapshots      snapshotter
	historyChanged func()                        // is called when figures of the past may no longer hold
	calls          chan func()                   // the owner runs these between two messages
	stopped        chan struct{}                 // is closed when the owner has ended
	openLedger     atomic.Pointer[ledger.Ledger] // is restored.ledger, for other goroutines
	caughtUp       atomic.Bool                   // the state is no older than it was before the last stop

	// Only the owner touches the rest, except for the atomic fields of the two tasks.
	restored
	unloaded    *ledger.Checkpoint // is held from Open to Load
	lag         time.Duration      // how long the last message waited in the log
	feedLog     feedLog
	checkpoints checkpointWriter
	sender      eventSender
}

// restored is a ledger, and the state that began as its checkpoint.
type restored struct {
	state
	ledger *ledger.Ledger
	engine *engine.Engine
}

// state is what a checkpoint holds beside the engine. It is part of the ledger's format.
type state struct {
	lineage
	Policy  string         `json:"policy"` // the judging configuration in force at Position
	Tally   record.Tally   `json:"tally"`
	Holes   uint64         `json:"holes"`
	Rejects []Reject       `json:"rejects"` // oldest first
	Latest  int64          `json:"latest"`  // the highest stream timestamp so far, in Unix nanoseconds
	LastID  events.ID      `json:"last_event"`
	Outbox  []events.Event `json:"outbox"` // events that may not be in their stream yet
}

// Follow connects p to its log. The daemon's policy will judge what follows the log's present end.
// The partition calls historyChanged when its past has changed, as when it has started afresh from a snapshot.
func (p *Partition) Follow(bus *ingest.Bus, retention ingest.Retention, historyChanged func()) {
	start := follower.Start{Position: p.Position, Policy: []byte(p.Policy)}
	p.follower = follower.New(bus, p.name, start, p.options.Policy, retention, p.join, p.log)
	p.follower.TickPeriod = p.options.TickPeriod
	p.sender.emitter = events.NewEmitter(bus, p.name, p.log)
	p.snapshots.bus = bus
	p.snapshots.store = snapshots.NewStore(bus, p.name)
	p.historyChanged = historyChanged
}

// Run owns p until ctx ends, the log is drained, and a last checkpoint has been tried.
func (p *Partition) Run(ctx context.Context) {
	entries := make(chan follower.Entry)
	var helpers sync.WaitGroup
	defer helpers.Wait()
	defer close(p.stopped)
	helpers.Go(func() { p.offerSnapshots(ctx) })
	if !p.snapshots.bus.Embedded() { // an embedded server would keep the snapshot on the ledger's own disk
		helpers.Go(func() { p.keepSnapshotsRecent(ctx) })
	}
	helpers.Go(func() {
		defer close(entries)
		p.follower.Run(ctx, entries)
	})

	// What has begun is finished, whatever becomes of ctx.
	work := context.WithoutCancel(ctx)
	retry := time.Tick(retryPause)
	for {
		p.sendEvents(ctx)
		if p.checkpointDue() {
			p.checkpoint(work)
		}
		next := entries
		if len(p.Outbox) >= p.sender.limit && ctx.Err() == nil {
			next = nil // judging waits for the outbox, and the log keeps what is not read
		}
		select {
		case entry, ok := <-next:
			if !ok {
				p.flushEvents(work)
				p.lastCheckpoint(work)
				return
			}
			p.apply(&entry)
		case call := <-p.calls:
			call()
		case finish := <-p.sender.done:
			finish()
		case finish := <-p.checkpoints.done:
			finish()
		case <-retry:
		}
	}
}

// apply judges one entry of the log, and passes on what the engine makes of it.
func (p *Partition) apply(entry *follower.Entry) {
	if entry.Kind == follower.Hole {
		p.openGap(p.follower.Extent())
	}
	p.Position = entry.Position
	// Only these two kinds are sure to be messages of the log: the follower makes some of the others up.
	if entry.Kind == follower.Records || entry.Kind == follower.Tick {
		p.closeGap()
	}
	if !entry.Stamp.IsZero() {
		p.Latest = max(p.Latest, entry.Stamp.UnixNano())
		p.lag = time.Since(entry.Stamp)
	}
	p.checkpoints.unsaved += len(entry.Data) + 1

	switch entry.Kind {
	case follower.Records:
		p.takeRecords(entry)
	case follower.Tick:
		p.engine.Tick(entry.Stamp)
	case follower.Policy:
		p.configure(entry.Data)
	case follower.Hole:
		p.Holes++
		p.engine.Hole()
		p.configure(entry.Data)
	case follower.CaughtUp:
		p.caughtUp.Store(true)
		p.log.Info("following the log", zap.Int64("connections", p.engine.Summary().Connections))
	}

	effects := p.engine.Effects()
	for _, t := range effects.Transitions {
		p.queueEvent(t)
	}
	if effects.Restated {
		p.historyChanged()
	}
	if !entry.Seen {
		p.feedLog.effects(effects)
	}
}

func (p *Partition) takeRecords(entry *follower.Entry) {
	p.engine.TakeMessage(entry.Data, entry.Source, entry.Stamp, func(res *engine.Result) {
		p.Tally[res.Outcome]++
		if res.Outcome == record.Accepted {
			return
		}
		if res.Reason != nil {
			p.reject(entry, res)
		}
		if !entry.Seen {
			p.feedLog.notAccepted(&res.Record, res.Outcome, res.Reason)
		}
	})
}

// configure puts in force a judging configuration that was read from the log.
func (p *Partition) configure(text []byte) {
	if text == nil || string(text) == p.Policy {
		return
	}
	policy, err := p.options.ParsePolicy(text)
	if err != nil {
		p.log.Error("keeping the judging configuration in force", zap.Error(err))
		return
	}
	p.engine.Configure(policy)
	p.Policy = string(text)
}

var errStopped = errors.New("the daemon is stopping")

// call has the owner run f, which must be quick.
func (p *Partition) call(ctx context.Context, f func()) error {
	done := make(chan struct{})
	job := func() {
		f()
		close(done)
	}
	select {
	case p.calls <- job:
		<-done
		return nil
	case <-p.stopped:
		return errStopped
	case <-ctx.Done():
		return ctx.Err()
	}
}
