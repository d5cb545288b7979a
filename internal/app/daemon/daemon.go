// Package daemon wires the parts of availd serve together, starts, reloads and stops them.
package daemon

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	"github.com/availd/availd/internal/app/collect"
	"github.com/availd/availd/internal/app/config"
	"github.com/availd/availd/internal/export"
	"github.com/availd/availd/internal/export/webhook"
	"github.com/availd/availd/internal/ingest"
	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/node/fleet"
	"github.com/availd/availd/internal/node/partition"
	"github.com/availd/availd/internal/web"
)

// A Daemon is a running availd.
type Daemon struct {
	HTTPURL  string
	NATSURL  string // without any password
	PprofURL string // empty unless Options.PprofListen was given

	log      *zap.Logger
	started  *config.Config                // the configuration that it started with, whose addresses and directories stay
	current  atomic.Pointer[config.Config] // the configuration in force
	configMu sync.Mutex                    // is held while current is replaced
	bus      *ingest.Bus
	fleet    *fleet.Fleet
	metrics  *export.Metrics
	sources  *collect.Collector
	failed   chan error // receives the error with which the HTTP server, or the sources, have ended
	webhooks *webhook.Sender
	undo     []func() // what Stop does, from last to first
}

// Options are the settings of a daemon that no configuration file has. The zero value is valid.
type Options struct {
	Version     string
	Log         *zap.Logger // nil discards the log
	PprofListen string      // the address at which to serve Go's profiles; if empty, they are not served

	// OnTransition, unless it is nil, is told of each outage and recovery in place of the log.
	// Several goroutines may call it, and judging waits for it.
	OnTransition func(engine.Transition)

	// Tests shorten these periods, for which zero is the default. The log's time is still the clock's,
	// so faster ticks show sooner that a wait such as lateness is over, but do not shorten it.
	TickPeriod, CheckpointPeriod time.Duration
}

func (o Options) check() error {
	// One tick advances the log's time by a second at most, so with slower ticks it would fall behind the clock.
	if o.TickPeriod < 0 || o.TickPeriod > time.Second {
		return fmt.Errorf("the tick period is %s: choose one between 0 and 1s", o.TickPeriod)
	}
	if o.CheckpointPeriod < 0 {
		return fmt.Errorf("the checkpoint period is %s: choose one that is not negative", o.CheckpointPeriod)
	}
	return nil
}

// Start returns once the daemon listens, which may be before it is ready. The caller must Stop it.
//
// A test starts a daemon with a temporary data_dir and port 0 in both listen addresses, and then calls AwaitReady.
func Start(cfg *config.Config, options Options) (*Daemon, error) {
	if err := options.check(); err != nil {
		return nil, err
	}
	d := &Daemon{log: cmp.Or(options.Log, zap.NewNop()), started: cfg, failed: make(chan error, 2)}
	if err := d.start(cfg, options); err != nil {
		d.Stop()
		return nil, err
	}
	return d, nil
}

// start takes the steps in the order that lets a fault show before anything has been changed.
func (d *Daemon) start(cfg *config.Config, options Options) error {
	policy, err := policyText(cfg)
	if err := errors.Join(err, cfg.Webhooks.Fault); err != nil {
		return err
	}
	scheme, err := checkHTTP(cfg)
	if err != nil {
		return err
	}
	d.sources = d.newSources(cfg)
	if err := d.sources.Check(cfg); err != nil {
		return err
	}
	unlock, err := LockDir(cfg.DataDir)
	if err != nil {
		return err
	}
	d.onStop(unlock)
	listener, err := listen(cfg.HTTPListen, "HTTP", "--http-listen")
	if err != nil {
		return err
	}
	d.onStop(func() { _ = listener.Close() }) // unless the server has closed it
	d.HTTPURL = scheme + "://" + listener.Addr().String()
	if options.PprofListen != "" {
		if err := d.servePprof(options.PprofListen); err != nil {
			return err
		}
	}
	d.background(paceGarbageCollector)

	// The ledgers are opened before the log is touched, so that one that is too new or damaged leaves all as it was.
	partitions, err := d.openPartitions(cfg, policy, options)
	if err != nil {
		return err
	}
	// Each of these may take seconds, since the embedded server reads the end of its log.
	var slow errgroup.Group
	slow.Go(func() error { return d.connect(cfg) })
	for _, p := range partitions {
		slow.Go(p.Load)
	}
	if err := slow.Wait(); err != nil {
		return err
	}

	d.log.Info("availd started", zap.String("version", options.Version),
		zap.String("http", d.HTTPURL), zap.String("nats", d.NATSURL), zap.String("data_dir", cfg.DataDir))
	d.fleet = fleet.New(partitions, d.bus, d.log)
	retention := ingest.Retention{MaxAge: time.Duration(cfg.NATS.MaxAge) * time.Second, MaxBytes: cfg.NATS.MaxBytes}
	for _, p := range partitions {
		p.Follow(d.bus, retention, d.fleet.Invalidate) // From here on, anything may ask the fleet.
	}
	d.metrics = export.NewMetrics(d.fleet, options.Version, d.log)
	d.metrics.Register(export.Sources(d.sources.Status))
	d.startWebhooks()
	d.configure(cfg)
	if err := d.fleet.Keeper.Store(context.Background()); err != nil {
		return err
	}
	d.configureSources(cfg)
	d.judge()
	d.background(d.runSources)
	routes := web.Handler(d.fleet, d.metrics, d.sources.Status, d.editing(), publishFlags(cfg, d.NATSURL), d.log)
	d.onStop(serveHTTP(listener, routes, cfg.WebConfig, d.log, d.failed))
	return nil
}

func (d *Daemon) openPartitions(cfg *config.Config, policy []byte, options Options) (partition.Set, error) {
	var partitions partition.Set
	for _, name := range cfg.Partitions {
		p, err := partition.Open(context.Background(), partition.Options{
			Name: name, Dir: cfg.DataDir, Policy: policy, ParsePolicy: config.UnmarshalPolicy, Log: d.log,
			OnTransition: options.OnTransition,
			TickPeriod:   options.TickPeriod, CheckpointPeriod: options.CheckpointPeriod,
		})
		if err != nil {
			return nil, err
		}
		d.onStop(p.Close)
		partitions = append(partitions, p)
	}
	return partitions, nil
}

// AwaitReady returns once /-/ready would succeed. If ctx ends first, it returns why the daemon is not ready.
func (d *Daemon) AwaitReady(ctx context.Context) error {
	poll := time.Tick(5 * time.Millisecond)
	for {
		err := d.fleet.Ready()
		if err == nil || ctx.Err() != nil {
			return err
		}
		<-poll
	}
}

// Wait returns when ctx ends, or with an error when the daemon can no longer serve.
func (d *Daemon) Wait(ctx context.Context) error {
	select {
	case <-ctx.Done():
		return nil
	case err := <-d.failed:
		return err
	}
}

// Stop finishes the requests under way, drains the log, and releases everything.
func (d *Daemon) Stop() {
	for _, undo := range slices.Backward(d.undo) {
		undo()
	}
	d.undo = nil
}

func (d *Daemon) onStop(undo func()) { d.undo = append(d.undo, undo) }

// listen opens a TCP listener. Its error names the protocol, and the flag that chooses another address.
func listen(address, protocol, flag string) (net.Listener, error) {
	listener, err := new(net.ListenConfig).Listen(context.Background(), "tcp", address)
	if op, ok := errors.AsType[*net.OpError](err); ok {
		return nil, fmt.Errorf("cannot listen for %s on %s: %w; choose another address with %s", protocol, address, op.Err, flag)
	}
	return listener, err
}

// Check returns why a daemon would not start with cfg, as far as files and the environment tell.
func Check(cfg *config.Config) error {
	_, policyErr := policyText(cfg)
	_, webErr := checkHTTP(cfg)
	if cfg.NATS.URL != "" {
		return errors.Join(policyErr, webErr, cfg.Webhooks.Fault, ingest.CheckLogin(cfg.NATS.Login))
	}
	return errors.Join(policyErr, webErr, cfg.Webhooks.Fault, serverOptions(cfg).Check())
}

// judge starts each partition on its log, and the jobs that serve them all.
func (d *Daemon) judge() {
	jobs := []func(context.Context){d.watchNotices, d.fleet.Run}
	for _, p := range d.fleet.Set {
		jobs = append(jobs, p.Run)
	}
	d.background(jobs...)
}

// background runs jobs until Stop ends their context.
func (d *Daemon) background(jobs ...func(context.Context)) {
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	for _, job := range jobs {
		running.Go(func() { job(ctx) })
	}
	d.onStop(func() {
		cancel()
		running.Wait()
	})
}
