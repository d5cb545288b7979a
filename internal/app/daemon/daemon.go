// Package daemon wires the parts of availd serve together, starts, reloads and stops them.
package daemon

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gofrs/flock"
	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	"github.com/availd/availd/internal/app/config"
	"github.com/availd/availd/internal/export"
	"github.com/availd/availd/internal/ingest"
	"github.com/availd/availd/internal/ingest/embedded"
	"github.com/availd/availd/internal/ledger"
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
	started  *config.Config                // the one that it started with
	current  atomic.Pointer[config.Config] // the one in force
	configMu sync.Mutex                    // held while the one in force is replaced
	bus      *ingest.Bus
	fleet    *fleet.Fleet
	metrics  *export.Metrics
	failed   chan error // the HTTP server has ended by itself
	undo     []func()   // what Stop does, from last to first
}

// lockFile is held by the daemon that has a data directory.
const lockFile = "lock"

// Options are the settings of a daemon that no configuration file has. The zero value is valid.
type Options struct {
	Version     string
	Log         *zap.Logger // nil discards the log
	PprofListen string      // the address at which to serve Go's profiles; if empty, they are not served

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

// Start returns once the daemon listens. It may not be ready yet.
func Start(cfg *config.Config, options Options) (_ *Daemon, err error) {
	if err := options.check(); err != nil {
		return nil, err
	}
	version, log := options.Version, cmp.Or(options.Log, zap.NewNop())
	policy, err := policyText(cfg)
	if err != nil {
		return nil, err
	}
	d := &Daemon{log: log, started: cfg, failed: make(chan error, 1)}
	defer func() {
		if err != nil {
			d.Stop()
		}
	}()

	scheme, err := httpScheme(cfg.WebConfig)
	if err != nil {
		return nil, err
	}
	if err := d.lock(cfg.DataDir); err != nil {
		return nil, err
	}
	listener, err := listen(cfg.HTTPListen, "HTTP", "--http-listen")
	if err != nil {
		return nil, err
	}
	d.onStop(func() { _ = listener.Close() }) // unless the server has closed it
	if options.PprofListen != "" {
		if err := d.servePprof(options.PprofListen); err != nil {
			return nil, err
		}
	}
	d.background(paceCollector)
	// Before the log is touched, so that a ledger of a newer format, or with a bad checksum, leaves all as it was.
	var held partition.Set
	for _, name := range cfg.Partitions {
		p, err := partition.Open(context.Background(), partition.Options{
			Name: name, Dir: cfg.DataDir, Policy: policy, ParsePolicy: config.UnmarshalPolicy, Log: log,
			TickPeriod: options.TickPeriod, CheckpointPeriod: options.CheckpointPeriod,
		})
		if err != nil {
			return nil, err
		}
		d.onStop(p.Close)
		held = append(held, p)
	}
	// Each of these may take seconds: the embedded server reads the end of its log.
	var slow errgroup.Group
	slow.Go(func() error { return d.connect(cfg, log) })
	for _, p := range held {
		slow.Go(p.Load)
	}
	if err := slow.Wait(); err != nil {
		return nil, err
	}

	d.HTTPURL = scheme + "://" + listener.Addr().String()
	log.Info("availd started", zap.String("version", version),
		zap.String("http", d.HTTPURL), zap.String("nats", d.NATSURL), zap.String("data_dir", cfg.DataDir))
	d.fleet = fleet.New(held, d.bus, log)
	d.metrics = export.NewMetrics(d.fleet, version, log)
	d.configure(cfg)
	d.judge(ingest.Retention{MaxAge: time.Duration(cfg.NATS.MaxAge) * time.Second, MaxBytes: cfg.NATS.MaxBytes})
	d.serve(listener, web.Handler(d.fleet, d.metrics, publishFlags(cfg, d.NATSURL), log), log)
	return d, nil
}

// Wait returns when ctx ends, or with an error when the daemon can no longer serve.
func (d *Daemon) Wait(ctx context.Context) error {
	select {
	case <-ctx.Done():
		return nil
	case err := <-d.failed:
		return fmt.Errorf("serve HTTP: %w", err)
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

func (d *Daemon) lock(dir string) error {
	if err := os.MkdirAll(dir, ledger.DirMode); err != nil {
		return fmt.Errorf("make the data directory: %w", err)
	}
	lock := flock.New(filepath.Join(dir, lockFile))
	switch locked, err := lock.TryLock(); {
	case err != nil:
		return fmt.Errorf("lock the data directory: %w", err)
	case !locked:
		return fmt.Errorf("data directory %s is in use by another availd: stop that one, or choose another with --data-dir", dir)
	}
	d.onStop(func() { _ = lock.Unlock() }) // the lock ends with the process at the latest
	return nil
}

func listen(address, what, flag string) (net.Listener, error) {
	listener, err := new(net.ListenConfig).Listen(context.Background(), "tcp", address)
	if op, ok := errors.AsType[*net.OpError](err); ok {
		return nil, fmt.Errorf("cannot listen for %s on %s: %w; choose another address with %s", what, address, op.Err, flag)
	}
	return listener, err
}

func (d *Daemon) connect(cfg *config.Config, log *zap.Logger) (err error) {
	if cfg.NATS.URL != "" {
		d.NATSURL = ingest.Redact(cfg.NATS.URL)
		d.bus, err = ingest.Connect(cfg.NATS.URL, cfg.NATS.Login)
	} else {
		d.bus, err = d.embed(cfg, log)
	}
	if err == nil {
		d.bus.Replicas = int(cfg.NATS.Replicas)
		d.onStop(d.bus.Close)
	}
	return err
}

// Check returns why a daemon would not start with cfg, as far as files and the environment tell.
func Check(cfg *config.Config) error {
	_, policy := policyText(cfg)
	_, http := httpScheme(cfg.WebConfig)
	if cfg.NATS.URL != "" {
		return errors.Join(policy, http, ingest.CheckLogin(cfg.NATS.Login))
	}
	return errors.Join(policy, http, serverOptions(cfg).Check())
}

func serverOptions(cfg *config.Config) embedded.Options {
	return embedded.Options{
		Listen: cfg.NATS.Listen, Dir: cfg.DataDir, SyncAlways: cfg.NATS.SyncAlways,
		TLS: cfg.NATS.TLS, Users: cfg.NATS.Users, Partitions: cfg.Partitions, AllowAnonymous: cfg.NATS.AllowAnonymous,
	}
}

func (d *Daemon) embed(cfg *config.Config, log *zap.Logger) (*ingest.Bus, error) {
	if cfg.NATS.Replicas > 1 {
		return nil, errors.New("nats.replicas needs a cluster, and the embedded server is one alone: name the cluster with nats.url or --nats-url")
	}
	// The server would find the port taken only after it has read all its streams.
	probe, err := listen(cfg.NATS.Listen, "NATS", "--nats-listen")
	if err != nil {
		return nil, err
	}
	if err := probe.Close(); err != nil {
		return nil, err
	}
	server, err := embedded.Start(serverOptions(cfg), log)
	if err != nil {
		return nil, err
	}
	d.onStop(server.Close)
	d.NATSURL = server.URL()
	return server.Connect()
}

func (d *Daemon) judge(retention ingest.Retention) {
	jobs := []func(context.Context){d.watchNotices, d.fleet.Run}
	for _, p := range d.fleet.Set {
		p.Follow(d.bus, retention, d.fleet.Invalidate)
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
