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
	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/calendar"
	"github.com/availd/availd/internal/node/partition"
	"github.com/availd/availd/internal/sla/contract"
	"github.com/availd/availd/internal/sla/running"
)

// A Fleet answers queries about every partition. It is safe for concurrent use.
type Fleet struct {
	partition.Set // the local partitions

	bus          *ingest.Bus
	log          *zap.Logger
	locals       []*local // in order of name
	setting      atomic.Pointer[Setting]
	remoteGauges remoteGaugeCache

	mu        sync.Mutex // guards the rest
	known     []string   // the partitions that have a log; nil until JetStream has told
	listAfter time.Time  // JetStream has failed to tell, and is not asked again before then
}

// A Config is the part of the daemon's configuration that queries need.
type Config struct {
	Zone     *time.Location
	Periods  []calendar.Period // of the gauges
	Policy   *profile.Policy
	Contract *contract.Contract
}

// A Setting is a configuration, and the totals that have been worked out under it.
// A new Setting takes its place whenever those totals may no longer hold.
type Setting struct {
	Config
	Running *running.Totals
}

// Current returns the periods of the gauges that hold now.
func (s *Setting) Current(now int64) (periods []running.Period) {
	for _, kind := range s.Periods {
		periods = append(periods, running.Current(kind, now, s.Zone))
	}
	return periods
}

// New returns the fleet of a daemon that holds some partitions. It needs a Configure before any query.
func New(set partition.Set, bus *ingest.Bus, log *zap.Logger) *Fleet {
	f := &Fleet{Set: set, bus: bus, log: log}
	for _, p := range set {
		f.locals = append(f.locals, &local{Partition: p, fleet: f})
	}
	slices.SortFunc(f.locals, func(a, b *local) int { return strings.Compare(a.Name(), b.Name()) })
	return f
}

// Setting returns the setting in force. A request takes it once, so that a reload cannot change it halfway.
func (f *Fleet) Setting() *Setting { return f.setting.Load() }

// Configure restates all figures by cfg.
func (f *Fleet) Configure(cfg Config) { f.setting.Store(newSetting(cfg)) }

func newSetting(cfg Config) *Setting {
	return &Setting{cfg, &running.Totals{Contract: cfg.Contract}}
}

// Invalidate drops all totals that have been worked out, because the history under them has changed.
func (f *Fleet) Invalidate() {
	for {
		// A plain Store could undo a Configure that comes at the same moment.
		old := f.Setting()
		if f.setting.CompareAndSwap(old, newSetting(old.Config)) {
			return
		}
	}
}

// Run answers other daemons, and looks for connections that are in two partitions, until ctx ends.
func (f *Fleet) Run(ctx context.Context) {
	var running sync.WaitGroup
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
