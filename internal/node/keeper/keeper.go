// Package keeper keeps a daemon's copy of the journal in step with the stream and with the ledgers.
//
// Each of the three gets what either of the others has. So an entry outlives the loss of the stream,
// reaches a replica by either way, and comes back with a backup.
package keeper

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"github.com/availd/availd/internal/ingest"
	"github.com/availd/availd/internal/ingest/journalstream"
	"github.com/availd/availd/internal/ledger"
	"github.com/availd/availd/internal/sla/journal"
)

const (
	period = time.Second
	// queryWait is how long a query waits for the stream's latest entries.
	queryWait = 2 * time.Second
	// maxAge is for how long the stream may be out of reach, as during an election, before answers count as incomplete.
	maxAge = 15 * time.Second
)

// A Keeper has the journal of one daemon. It is safe for concurrent use.
type Keeper struct {
	stream  *journalstream.Stream
	ledgers func() []*ledger.Ledger
	changed func(*journal.Journal)
	log     *zap.Logger
	wake    chan struct{}

	current atomic.Pointer[journal.Journal]
	readAt  atomic.Pointer[time.Time] // when the stream was last read whole

	turn    chan struct{} // is a lock for the next three fields, for which a query need not wait for ever
	set     journal.Set
	version *journalstream.Version // of the stream when it was last compared with set; nil if that is due
	lost    []journal.Message      // what the stream lacked then

	storing sync.Mutex
	stored  map[*ledger.Ledger]int // how many of the set's messages each ledger is known to have

	terms termsQueue
}

// New returns a keeper that calls changed with each new journal, one call at a time.
func New(bus *ingest.Bus, ledgers func() []*ledger.Ledger, changed func(*journal.Journal), log *zap.Logger) *Keeper {
	k := &Keeper{
		stream: journalstream.New(bus), ledgers: ledgers, changed: changed, log: log,
		wake: make(chan struct{}, 1), turn: make(chan struct{}, 1),
	}
	k.current.Store(new(journal.Journal))
	k.readAt.Store(new(time.Time))
	return k
}

// Run keeps the journal in step until ctx ends, and then stores what the ledgers still lack.
func (k *Keeper) Run(ctx context.Context) {
	var failingSince time.Time
	logged := false
	for ctx.Err() == nil {
		err := errors.Join(k.exchange(ctx), k.Store(ctx))
		switch {
		case err == nil:
			failingSince, logged = time.Time{}, false
		case failingSince.IsZero():
			failingSince = time.Now()
		case !logged && time.Since(failingSince) > maxAge && ctx.Err() == nil:
			k.log.Error("cannot keep the journal in step; trying again", zap.Error(err))
			logged = true
		}
		select {
		case <-ctx.Done():
		case <-k.wake:
		case <-time.After(period):
		}
	}
	_ = k.Store(context.WithoutCancel(ctx)) // The stream still has what this fails to store.
}

// exchange takes what is new from the stream, and gives it what it has lost, and then any change of the terms.
func (k *Keeper) exchange(ctx context.Context) error {
	lost, err := k.read(ctx)
	if err != nil {
		return err
	}
	if len(lost) > 0 {
		if err := k.stream.Restore(ctx, lost); err != nil {
			return err
		}
		k.log.Info("put the journal back into its stream", zap.Int("messages", len(lost)))
	}
	return k.recordTerms(ctx)
}

// Refresh takes the entries that have been stored so far, for a query. It returns an error if some may have been missed for long.
func (k *Keeper) Refresh(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, queryWait)
	defer cancel()
	_, err := k.read(ctx)
	if err != nil && time.Since(*k.readAt.Load()) > maxAge {
		return fmt.Errorf("the journal cannot be read, so its latest entries may be missing: %w", err)
	}
	return nil
}

// Write stores an entry as journalstream.Stream.Write does, and returns once the daemon's figures follow it.
func (k *Keeper) Write(ctx context.Context, e *journal.Entry) (stored *journal.Entry, isNew bool, err error) {
	stored, isNew, err = k.stream.Write(ctx, e)
	if err == nil {
		_ = k.CatchUp(ctx) // The entry is safe in the stream, and Run tries again.
	}
	return stored, isNew, err
}

// CatchUp returns once the ledgers have all that the stream has.
func (k *Keeper) CatchUp(ctx context.Context) error {
	if _, err := k.read(ctx); err != nil {
		return err
	}
	return k.Store(ctx)
}

func (k *Keeper) lock(ctx context.Context) error {
	select {
	case k.turn <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (k *Keeper) unlock() { <-k.turn }

// read takes what is new from the stream, and returns what the stream lacks.
func (k *Keeper) read(ctx context.Context) (lost []journal.Message, err error) {
	version, err := k.stream.Version(ctx)
	if err != nil {
		return nil, err
	}
	if err := k.lock(ctx); err != nil {
		return nil, err
	}
	defer k.unlock()
	if k.version == nil || *k.version != version {
		if err := k.compare(ctx); err != nil {
			return nil, err
		}
	}
	k.readAt.Store(new(time.Now()))
	return k.lost, nil
}

func (k *Keeper) compare(ctx context.Context) error {
	listing, err := k.stream.List(ctx)
	if err != nil {
		return err
	}
	fresh, err := listing.Fetch(ctx, &k.set)
	k.add(fresh)
	if err != nil {
		return err
	}
	k.version, k.lost = &listing.Version, nil
	for _, m := range k.set.Messages() {
		if !listing.Keys[m.Key] {
			k.lost = append(k.lost, m)
		}
	}
	slices.SortFunc(k.lost, journal.Message.Compare) // so that an entry follows its parts
	return nil
}

// add adds messages to the set, and reports whether any was new. The caller has the turn.
func (k *Keeper) add(messages []journal.Message) (grew bool) {
	for _, m := range messages {
		grew = k.set.Add(m) || grew
	}
	if grew {
		j := k.set.Journal()
		k.current.Store(j)
		k.changed(j)
	}
	return grew
}

// Store takes the journal of each ledger that is new to k, and gives every ledger what it lacks.
// A daemon calls it once before it answers any query.
func (k *Keeper) Store(ctx context.Context) (err error) {
	k.storing.Lock()
	defer k.storing.Unlock()
	stored := map[*ledger.Ledger]int{}
	for _, l := range k.ledgers() {
		count, isKnown := k.stored[l]
		count, storeErr := k.storeIn(ctx, l, count, isKnown)
		if storeErr == nil || isKnown {
			stored[l] = count
		}
		err = errors.Join(err, storeErr)
	}
	k.stored = stored
	return err
}

// storeIn gives a ledger the set's messages from number count on, and returns how many it has then.
func (k *Keeper) storeIn(ctx context.Context, l *ledger.Ledger, count int, isKnown bool) (_ int, err error) {
	var own []journal.Message
	if !isKnown {
		own, err = l.Journal(ctx)
		if err != nil {
			return count, err
		}
	}
	if err := k.lock(ctx); err != nil {
		return count, err
	}
	if k.add(own) {
		k.version = nil
	}
	all := k.set.Messages()
	k.unlock()

	hasAll := count == len(all) || len(own) == len(all)
	if !hasAll {
		if err := l.AddToJournal(ctx, all[count:]); err != nil {
			return count, err
		}
	}
	return len(all), nil
}
