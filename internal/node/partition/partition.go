// Package partition runs the one goroutine that owns a partition's state. It
// feeds the engine from the log, and hands snapshots to everybody else: to
// queries, to the ledger, and to the stream of events.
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
	name     string
	options  Options
	path     string // of its ledger
	sharer   sharer
	replaced func() // is told when its past has changed, as when a snapshot takes the place of its state
	follower *follower.Follower
	calls    chan func() // run by the owner, between two messages
	stopped  chan struct{}
	caughtUp atomic.Bool // the state is no older than it was before the last stop

	// The owner alone touches the rest, but for the problem of each chore.
	restored
	unloaded *ledger.Checkpoint // from Open to Load
	lag      time.Duration      // for which the last message waited in the log
	journal  journal
	keeper   keeper
	sender   sender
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
	Policy  string         `json:"policy"` // the one in force there
	Tally   record.Tally   `json:"tally"`
	Holes   uint64         `json:"holes"`
	Rejects []Reject       `json:"rejects"` // oldest first
	Latest  int64          `json:"latest"`  // stream timestamp so far, in Unix nanoseconds
	LastID  events.ID      `json:"last_event"`
	Outbox  []events.Event `json:"outbox"` // events that may not be in their stream yet
}

// Follow sets p up to judge by the daemon's policy from the end of
// its log on. It calls replaced whenever it has started afresh from a snapshot.
func (p *Partition) Follow(bus *ingest.Bus, retention ingest.Retention, replaced func()) {
	start := follower.Start{Position: p.Position, Policy: []byte(p.Policy)}
	p.follower = follower.New(bus, p.name, start, p.options.Policy, retention, p.join, p.journal.log)
	p.follower.TickPeriod = p.options.TickPeriod
	p.sender.emitter = events.NewEmitter(bus, p.name, p.journal.log)
	p.sharer.bus, p.sharer.shelf, p.replaced = bus, snapshots.NewStore(bus, p.name), replaced
	p.sharer.broken, p.sharer.newer = map[string]bool{}, map[string]bool{}
}

// Run owns p until ctx ends, the log is drained, and a last checkpoint has been tried.
func (p *Partition) Run(ctx context.Context) {
	entries := make(chan follower.Entry)
	var helpers sync.WaitGroup
	defer helpers.Wait()
	defer close(p.stopped)
	helpers.Go(func() { p.offerSnapshots(ctx) })
	if !p.sharer.bus.Embedded() { // where a snapshot would share the ledger's disk
		helpers.Go(func() { p.keepSharing(ctx) })
	}
	helpers.Go(func() {
		defer close(entries)
		p.follower.Run(ctx, entries)
	})

	// What has begun is finished, whatever becomes of ctx.
	work := context.WithoutCancel(ctx)
	for pulse := time.Tick(retryPause); ; {
		p.sendEvents(ctx)
		p.checkpointIfDue(work)
		next := entries
		if len(p.Outbox) >= p.sender.limit && ctx.Err() == nil {
			next = nil // the log keeps what is not read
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
		case finish := <-p.keeper.done:
			finish()
		case <-pulse:
		}
	}
}

func (p *Partition) apply(entry *follower.Entry) {
	if entry.Kind == follower.Hole {
		p.miss(p.follower.Extent())
	}
	if p.Position = entry.Position; entry.Kind == follower.Records || entry.Kind == follower.Tick { // the follower makes some of the others up
		p.resume()
	}
	if !entry.Stamp.IsZero() {
		p.Latest, p.lag = max(p.Latest, entry.Stamp.UnixNano()), time.Since(entry.Stamp)
	}
	p.keeper.unsaved += len(entry.Data) + 1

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
		p.journal.log.Info("following the log", zap.Int64("connections", p.engine.Summary().Connections))
	}

	effects := p.engine.Effects()
	for _, t := range effects.Transitions {
		p.queueEvent(t)
	}
	if effects.Restated {
		p.replaced()
	}
	if !entry.Seen {
		p.journal.effects(effects)
	}
}

func (p *Partition) takeRecords(entry *follower.Entry) {
	p.engine.TakeMessage(entry.Data, entry.Source, entry.Stamp, func(res *engine.Result) {
		if p.Tally[res.Outcome]++; res.Outcome == record.Accepted {
			return
		}
		if res.Reason != nil {
			p.reject(entry, res)
		}
		if !entry.Seen {
			p.journal.passedOver(&res.Record, res.Outcome, res.Reason)
		}
	})
}

func (p *Partition) configure(text []byte) {
	if text == nil || string(text) == p.Policy {
		return
	}
	policy, err := p.options.ParsePolicy(text)
	if err != nil {
		p.journal.log.Error("keeping the judging configuration in force", zap.Error(err))
		return
	}
	p.engine.Configure(policy)
	p.Policy = string(text)
}

var errStopped = errors.New("the daemon is stopping")

// call has the owner run f, which must be quick.
func (p *Partition) call(ctx context.Context, f func()) error {
	done := make(chan struct{})
	select {
	case p.calls <- func() { f(); close(done) }:
		<-done
		return nil
	case <-p.stopped:
		return errStopped
	case <-ctx.Done():
		return ctx.Err()
	}
}
