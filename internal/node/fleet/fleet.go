// Package fleet gives one view of all partitions: those that this daemon holds,
// and those that it asks other daemons about.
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

// A Fleet is safe for concurrent use.
type Fleet struct {
	partition.Set // those that this daemon holds

	bus     *ingest.Bus
	log     *zap.Logger
	held    []*held // in order of name
	setting atomic.Pointer[Setting]
	abroad  abroad

	mu        sync.Mutex
	known     []string // the partitions that have a log
	listAfter time.Time
}

// A Config is the part of the daemon's configuration that queries need.
type Config struct {
	Zone     *time.Location
	Periods  []calendar.Period // of the gauges
	Policy   *profile.Policy
	Contract *contract.Contract
}

// A Setting is a configuration, and what has been worked out under it.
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
		f.held = append(f.held, &held{Partition: p, fleet: f})
	}
	slices.SortFunc(f.held, func(a, b *held) int { return strings.Compare(a.Name(), b.Name()) })
	return f
}

// Setting returns the one in force.
func (f *Fleet) Setting() *Setting { return f.setting.Load() }

// Configure restates all figures by cfg.
func (f *Fleet) Configure(cfg Config) { f.setting.Store(newSetting(cfg)) }

func newSetting(cfg Config) *Setting {
	return &Setting{cfg, &running.Totals{Contract: cfg.Contract}}
}

// Invalidate drops all that has been worked out, for history that has changed under it.
func (f *Fleet) Invalidate() {
	for old := f.Setting(); !f.setting.CompareAndSwap(old, newSetting(old.Config)); {
		old = f.Setting()
	}
}

// Run answers other daemons, and looks for connections that are in two partitions, until ctx ends.
func (f *Fleet) Run(ctx context.Context) {
	var running sync.WaitGroup
	for _, h := range f.held {
		running.Go(func() {
			if err := rpc.Serve(ctx, f.bus, "partition."+h.Name(), rpc.Service{Greet: h.greet, Answer: h.answer}); err != nil {
				f.log.Error("other daemons cannot ask about a partition", zap.String("partition", h.Name()), zap.Error(err))
			}
		})
	}
	f.watchDoubles(ctx)
	running.Wait()
}

// partitions lists those that have a log, or that this daemon holds. While
// JetStream cannot tell, it goes by what it was last told.
func (f *Fleet) partitions(ctx context.Context) (names []string, known bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if time.Now().After(f.listAfter) {
		if names, err := f.bus.Partitions(context.WithoutCancel(ctx)); err == nil {
			f.known = names
		} else if f.known != nil {
			f.listAfter = time.Now().Add(5 * time.Second)
		}
	}
	names = slices.Clone(f.known)
	for _, h := range f.held {
		names = append(names, h.Name())
	}
	slices.Sort(names)
	return slices.Compact(names), f.known != nil
}
