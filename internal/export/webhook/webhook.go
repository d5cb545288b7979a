// Package webhook tells other programs of outages and recoveries over HTTP.
//
// Each webhook has a worker of its own, on one of the daemons that are configured with it. The worker reads the
// stored events, lets its pager decide what to say, and keeps its place and its unsent messages in a bookmark in JetStream.
package webhook

import (
	"context"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"go.uber.org/zap"

	"github.com/availd/availd/internal/ingest"
	"github.com/availd/availd/internal/ingest/lead"
	"github.com/availd/availd/internal/sla/history"
)

// A Lookup visits the named connections as they are now, wherever they are judged.
type Lookup func(ctx context.Context, names []string, visit func(*history.Connection) error) error

// A Sender runs the webhooks of a daemon, and is the prometheus.Collector of their health. Without any, it does nothing.
type Sender struct {
	bus     *ingest.Bus
	lookup  Lookup
	log     *zap.Logger
	changed chan struct{} // tells Run that jobs have come or gone

	mu   sync.Mutex
	jobs map[string]*job // by the webhook's name
}

// A job is one webhook on this daemon, whether or not the daemon leads for it.
type job struct {
	current atomic.Pointer[target]
	health  health
	added   time.Time
	stop    func() // is set by Run, and returns when the job has ended
}

// NewSender returns a sender that has no webhooks yet.
func NewSender(bus *ingest.Bus, lookup Lookup, log *zap.Logger) *Sender {
	return &Sender{bus: bus, lookup: lookup, log: log, changed: make(chan struct{}, 1)}
}

// Configure puts webhooks in force. One that keeps its name keeps all that it has pending.
func (s *Sender) Configure(hooks []*Hook, setting Setting) {
	s.mu.Lock()
	defer s.mu.Unlock()
	jobs := map[string]*job{}
	for _, hook := range hooks {
		j := s.jobs[hook.Name]
		if j == nil {
			j = &job{health: newHealth(hook.Name), added: time.Now()}
		}
		j.current.Store(newTarget(hook, setting))
		jobs[hook.Name] = j
	}
	s.jobs = jobs
	select {
	case s.changed <- struct{}{}:
	default:
	}
}

// configured returns the jobs in force. Configure replaces the map, and never changes it.
func (s *Sender) configured() map[string]*job {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.jobs
}

// Run starts and stops jobs as the configuration changes, until ctx ends.
func (s *Sender) Run(ctx context.Context) {
	var running map[string]*job
	for {
		select {
		case <-s.changed:
			wanted := s.configured()
			s.replace(ctx, missingFrom(wanted, running), missingFrom(running, wanted))
			running = wanted
		case <-ctx.Done():
			for _, j := range running {
				j.stop()
			}
			return
		}
	}
}

// missingFrom returns those of jobs that others lacks, in order of name.
func missingFrom(others, jobs map[string]*job) (missing []*job) {
	for _, name := range slices.Sorted(maps.Keys(jobs)) {
		if others[name] != jobs[name] {
			missing = append(missing, jobs[name])
		}
	}
	return missing
}

// replace ends some jobs and starts others. A new webhook with the match of one
// that has gone is taken to be that one under another URL or name, and gets its bookmark.
func (s *Sender) replace(ctx context.Context, gone, added []*job) {
	heirs := slices.Clone(added)
	for _, j := range gone {
		j.stop()
		old, heir := j.current.Load(), ""
		i := slices.IndexFunc(heirs, func(other *job) bool { return slices.Equal(other.current.Load().Match, old.Match) })
		if i >= 0 {
			heir = heirs[i].current.Load().Name
			heirs = slices.Delete(heirs, i, i+1)
		}
		if heir == old.Name { // Two reloads in a row took it out and put it back.
			continue
		}
		if err := handOver(ctx, s.bus, old.Name, heir); err != nil {
			s.log.Warn("the bookmark of a webhook that was taken out stays in NATS", zap.String("webhook", old.Name), zap.Error(err))
		}
	}
	for _, j := range added {
		s.start(ctx, j)
	}
}

func (s *Sender) start(ctx context.Context, j *job) {
	name := j.current.Load().Name
	log := s.log.With(zap.String("webhook", name))
	work := func(ctx context.Context) {
		log.Info("this daemon sends for a webhook")
		w := worker{bus: s.bus, lookup: s.lookup, log: log, health: j.health, current: &j.current, since: j.added}
		w.run(ctx)
	}
	ctx, cancel := context.WithCancel(ctx)
	var running sync.WaitGroup
	running.Go(func() { lead.Run(ctx, s.bus, func() string { return "webhook." + name }, work) })
	j.stop = func() {
		cancel()
		running.Wait()
	}
}

// Describe describes nothing, since webhooks come and go.
func (s *Sender) Describe(chan<- *prometheus.Desc) {}

// Collect gives the health of each webhook.
func (s *Sender) Collect(out chan<- prometheus.Metric) {
	for _, j := range s.configured() {
		j.health.collect(out)
	}
}
