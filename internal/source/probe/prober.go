// Package probe measures lines by itself, with ICMP echoes, TCP connections and STAMP.
//
// One goroutine sends every probe and reads every reply (schedule.go), on sockets that never block
// (network.go). The outcomes of a target's probes in one second make one record (line.go).
//
// A probe is lost only if this host was fit to see its reply for all of its timeout. Otherwise the
// probe is void, and its second gets no record.
package probe

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/source"
)

const (
	// Method is the one that the records advise.
	Method = "y1563"
	// maxResults bounds the results that wait for a sink that is held up.
	maxResults = 1 << 20
)

// A Prober is the live source of all probes.
type Prober struct {
	settings atomic.Pointer[settings]
	health   health

	// The schedule leaves its results here, so that a slow sink cannot hold up a probe.
	mu      sync.Mutex
	results []result
}

// settings are the targets in force. They never change once they are made.
type settings struct {
	targets []Target
	names   map[string]bool
}

// New returns a prober that has no targets yet.
func New() *Prober {
	p := &Prober{health: newHealth()}
	p.Configure(nil)
	return p
}

// Check returns an error that says what to do if this process may not send the probes of some targets.
func (*Prober) Check(targets []Target) error { return checkSockets(targets) }

// Configure puts targets in force at the start of the next second. Their names must differ.
func (p *Prober) Configure(targets []Target) {
	s := &settings{targets: targets, names: make(map[string]bool, len(targets))}
	for _, t := range targets {
		s.names[t.Name] = true
	}
	p.settings.Store(s)
}

// Measures reports whether a target has that name.
func (p *Prober) Measures(conn string) bool { return p.settings.Load().names[conn] }

// Health says how the probes of each protocol in use are faring.
func (p *Prober) Health() []source.Health { return p.health.report(p.settings.Load().targets) }

// Run probes until ctx ends, and gives sink a record for each target and second.
func (p *Prober) Run(ctx context.Context, sink source.Sink) error {
	var probing sync.WaitGroup
	defer p.takeResults() // They would be stale at the next run.
	defer probing.Wait()
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	probing.Go(func() { newSchedule(ctx, p, systemClock()).run(ctx) })

	var r record.Record
	for ticks := time.Tick(100 * time.Millisecond); ; {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-ticks:
		}
		for _, res := range p.takeResults() {
			res.fill(&r)
			if err := source.Give(ctx, sink, &r, source.Place{File: "probes", Line: 1}, nil); err != nil {
				return err
			}
		}
	}
}

// keep holds results for the sink. It reports false if it had to drop them.
func (p *Prober) keep(results []result) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.results) >= maxResults {
		return false
	}
	p.results = append(p.results, results...)
	return true
}

func (p *Prober) takeResults() []result {
	p.mu.Lock()
	defer p.mu.Unlock()
	results := p.results
	p.results = make([]result, 0, len(results))
	return results
}
