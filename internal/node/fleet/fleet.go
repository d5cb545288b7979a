// Package fleet gives one view of all partitions: those that this daemon holds,
// which are local, and the remote ones that it asks other daemons about.
package fleet

import (
	"context"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"github.com/availd/availd/internal/ingest"
	"github.com/availd/availd/internal/ingest/rpc"
	"github.com/availd/availd/internal/node/keeper"
	"github.com/availd/availd/internal/node/partition"
)

// A Fleet answers queries about every partition. It is safe for concurrent use.
type Fleet struct {
	partition.Set                // the local partitions
	Keeper        *keeper.Keeper // of the journal

	// OnSetting, unless it is nil, is told of each new setting, one at a time. It is set before the fleet is used.
	OnSetting func(*Setting)

	bus          *ingest.Bus
	log          *zap.Logger
	locals       []*local // in order of name
	setting      atomic.Pointer[Setting]
	restating    sync.Mutex // is held while setting is replaced
	remoteGauges remoteGaugeCache

	mu        sync.Mutex // guards the rest
	known     []string   // the partitions that have a log; nil until JetStream has told
	listAfter time.Time  // JetStream has failed to tell, and is not asked again before then
}

// New returns the fleet of a daemon that holds some partitions. It needs a Configure before any query.
func New(set partition.Set, bus *ingest.Bus, log *zap.Logger) *Fleet {
	f := &Fleet{Set: set, bus: bus, log: log}
	f.Keeper = keeper.New(bus, set.Ledgers, f.takeJournal, log)
	for _, p := range set {
		f.locals = append(f.locals, &local{Partition: p, fleet: f})
	}
	slices.SortFunc(f.locals, func(a, b *local) int { return strings.Compare(a.Name(), b.Name()) })
	return f
}

// Run answers other daemons, keeps the journal, and looks for connections that are in two partitions, until ctx ends.
func (f *Fleet) Run(ctx context.Context) {
	var running sync.WaitGroup
	running.Go(func() { f.Keeper.Run(ctx) })
	for _, l := range f.locals {
		running.Go(func() {
			err := rpc.Serve(ctx, f.bus, topic(l.Name()), rpc.Service{Greet: l.greet, Answer: l.answer})
			if err != nil {
				f.log.Error("other daemons cannot ask about a partition", zap.String("partition", l.Name()), zap.Error(err))
			}
		})
	}
	f.watchMisplaced(ctx)
	running.Wait()
}

// partitions returns the names of the local partitions and of all that have a log. While
// JetStream cannot tell, it goes by what it was last told; known is false if it never was.
func (f *Fleet) partitions(ctx context.Context) (names []string, known bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if time.Now().After(f.listAfter) {
		listed, err := f.bus.Partitions(context.WithoutCancel(ctx))
		if err == nil {
			f.known = listed
		} else if f.known != nil {
			f.listAfter = time.Now().Add(5 * time.Second)
		}
	}
	names = slices.Clone(f.known)
	for _, l := range f.locals {
		names = append(names, l.Name())
	}
	slices.Sort(names)
	return slices.Compact(names), f.known != nil
}
