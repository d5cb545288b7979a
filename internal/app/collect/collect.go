// Package collect runs the live sources of a configuration, and publishes their records as any collector would.
package collect

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"hash/fnv"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	"github.com/availd/availd/internal/app/config"
	"github.com/availd/availd/internal/ingest"
	"github.com/availd/availd/internal/ingest/lead"
	"github.com/availd/availd/internal/ingest/publisher"
	"github.com/availd/availd/internal/source"
	"github.com/availd/availd/internal/wire/display"
)

// Options say where a collector's records go.
type Options struct {
	// Connect returns the bus. It is called once at most, and may take seconds while the link is down.
	Connect    func() (*ingest.Bus, error)
	Partitions []string
	// Publisher must name a directory for the spool. No other collector may
	// use it, since the names of the connections are kept there too, and it would retire them.
	Publisher publisher.Options
	// Shared says that other daemons may have the same sources, of which only one is to run them.
	Shared bool
	// LogEnds returns the second after the last record in the log, for those of some connections that it has.
	// It is nil in a process that may only publish.
	LogEnds func(ctx context.Context, conns []string) (map[string]int64, error)
	Log     *zap.Logger
}

// A Collector is the live sources of one process.
type Collector struct {
	options Options
	sources []live

	job       atomic.Pointer[string] // names what is measured, and is empty if nothing is
	measuring atomic.Bool
	out       atomic.Pointer[publisher.Publisher] // is nil until it has been opened
	changed   chan struct{}                       // has a value once Configure has been called
}

// New returns a collector that has nothing to measure yet.
func New(options Options) *Collector {
	c := &Collector{options: options, sources: newSources(options.Publisher.Spool.Dir), changed: make(chan struct{}, 1)}
	c.options.Connect = sync.OnceValues(options.Connect)
	c.job.Store(new(""))
	return c
}

// Check returns why the sources of cfg could not work here.
func (c *Collector) Check(cfg *config.Config) error {
	var errs []error
	for _, src := range c.sources {
		errs = append(errs, src.Check(cfg))
	}
	return errors.Join(errs...)
}

// Configure puts the sources of cfg in force.
func (c *Collector) Configure(cfg *config.Config) {
	for _, src := range c.sources {
		src.Configure(cfg)
	}
	c.job.Store(new(jobName(cfg.Measured())))
	select {
	case c.changed <- struct{}{}:
	default:
	}
}

// jobName is the same for all daemons that measure things of the same names.
func jobName(measured []string) string {
	if len(measured) == 0 {
		return ""
	}
	hash := fnv.New64a()
	for _, name := range slices.Sorted(slices.Values(measured)) {
		fmt.Fprintf(hash, "%q", name)
	}
	return fmt.Sprintf("sources-%x", hash.Sum64())
}

// Status says how the sources are faring.
func (c *Collector) Status() source.Status {
	status := source.Status{}
	for _, src := range c.sources {
		status.Parts = append(status.Parts, src.Health()...)
	}
	if out := c.out.Load(); out != nil {
		status.Spooled = out.Waiting()
	}
	status.StandingBy = len(status.Parts) > 0 && !c.measuring.Load()
	return status
}

// Run measures until ctx ends, and returns an error only if it cannot go on. While there is
// nothing to measure or to retire, it touches neither the disk nor the bus.
func (c *Collector) Run(ctx context.Context) error {
	names, err := loadNames(filepath.Join(c.options.Publisher.Spool.Dir, namesFile))
	if err != nil {
		c.options.Log.Warn("connections that are no longer measured may not be retired", zap.Error(err))
	}
	for *c.job.Load() == "" && len(names.known) == 0 {
		select {
		case <-ctx.Done():
			return nil
		case <-c.changed:
		}
	}

	// The publisher is opened only once the sources run, so that a slow server does not hold up the first probes.
	sink := &sink{open: sync.OnceValues(c.openPublisher), names: names, measures: c.measures, logEnds: c.options.LogEnds, log: c.options.Log}
	defer sink.close()
	if c.options.Shared {
		err = c.measureWhileLeading(ctx, sink)
	} else {
		err = c.measure(ctx, sink)
	}
	if ctx.Err() != nil {
		return nil
	}
	return err
}

func (c *Collector) openPublisher() (*publisher.Publisher, error) {
	bus, err := c.options.Connect()
	if err != nil {
		return nil, err
	}
	options := c.options.Publisher
	options.Live = true
	options.Warn = func(err error) {
		c.options.Log.Warn("publishing what is measured", zap.String("warning", display.Line(err.Error())))
	}
	out, err := publisher.New(context.Background(), bus, c.options.Partitions, options)
	c.out.Store(out)
	return out, err
}

// measureWhileLeading measures whenever no other daemon has the same job. A daemon that only has connections to retire has a job of its own.
func (c *Collector) measureWhileLeading(ctx context.Context, sink *sink) error {
	bus, err := c.options.Connect()
	if err != nil {
		return err
	}
	ownJob := "retire-" + rand.Text()
	job := func() string { return cmp.Or(*c.job.Load(), ownJob) }
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	lead.Run(ctx, bus, job, func(leading context.Context) {
		err := c.measure(leading, sink)
		if leading.Err() == nil {
			fail(err)
		}
	})
	return context.Cause(ctx)
}

// measure runs every source, and looks after their connections and their health.
func (c *Collector) measure(ctx context.Context, sink *sink) error {
	c.measuring.Store(true)
	defer c.measuring.Store(false)
	c.options.Log.Info("measuring from here")
	defer c.options.Log.Info("no longer measuring from here")
	defer sink.saveNames()

	group, ctx := errgroup.WithContext(ctx)
	for _, src := range c.sources {
		group.Go(func() error { return src.Run(ctx, sink) })
	}
	group.Go(func() error {
		troubles := troubleLog{log: c.options.Log}
		for ticks := time.Tick(2 * time.Second); ; {
			if err := sink.retireUnmeasured(ctx); err != nil {
				return err
			}
			troubles.note(c.Status().Parts)
			select {
			case <-ctx.Done():
				return ctx.Err()
			case <-c.changed:
			case <-ticks:
			}
		}
	})
	return group.Wait()
}

func (c *Collector) measures(conn string) bool {
	return slices.ContainsFunc(c.sources, func(src live) bool { return src.Measures(conn) })
}

// A troubleLog writes a line when a source gets into trouble, and one when it is out of it.
type troubleLog struct {
	log      *zap.Logger
	troubled map[[2]string]bool // by kind and name
}

func (t *troubleLog) note(parts []source.Health) {
	before := t.troubled
	t.troubled = map[[2]string]bool{}
	for _, h := range parts {
		key := [2]string{h.Kind, h.Name}
		t.troubled[key] = h.Trouble != ""
		if t.troubled[key] == before[key] {
			continue
		}
		log := t.log.With(zap.String("kind", h.Kind), zap.String("name", display.Line(h.Name)))
		if h.Trouble != "" {
			log.Warn("a source is in trouble, so some time is unobserved", zap.String("trouble", display.Line(h.Trouble)))
		} else {
			log.Info("a source is well again")
		}
	}
}

// DefaultPublisher returns the options for a process whose spool is in the given directory. Its source
// differs from that of availd publish, whose heartbeats must not vouch for these connections.
func DefaultPublisher(spoolDir string) publisher.Options {
	return publisher.Options{
		Source: publisher.HostName() + ".availd",
		Spool:  publisher.SpoolOptions{Dir: spoolDir, Max: publisher.DefaultSpoolMax},
	}
}
