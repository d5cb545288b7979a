package daemon

import (
	"context"
	"reflect"
	"slices"
	"strings"
	"time"

	"go.uber.org/zap"

	"github.com/availd/availd/internal/app/config"
	"github.com/availd/availd/internal/ingest/follower"
	"github.com/availd/availd/internal/node/fleet"
	"github.com/availd/availd/internal/node/keeper"
	"github.com/availd/availd/internal/wire/display"
)

// policyText returns the judging configuration of cfg, as the log is to hold it.
func policyText(cfg *config.Config) ([]byte, error) {
	text := config.MarshalPolicy(cfg.Policy)
	return text, follower.CheckPolicy(text)
}

// Reload puts the configuration that load returns in force, or else keeps the old one.
// Its contract restates all time; its profiles judge from now on.
func (d *Daemon) Reload(ctx context.Context, load func() (*config.Config, error)) {
	cfg, policy, err := d.reloadable(load)
	if err != nil {
		d.log.Error("reload failed; keeping the old configuration", zap.String("error", display.Line(err.Error())))
		d.metrics.Reloaded(false)
		return
	}

	if needsRestart(d.started, cfg) {
		d.log.Warn("changes to data_dir, http, nats and partitions need a restart")
	}
	if err := d.fleet.Announce(ctx, policy); err != nil {
		d.log.Warn("the profiles will apply once the log can be written", zap.Error(err))
	}
	d.configMu.Lock()
	defer d.configMu.Unlock()
	d.configure(cfg)
	d.configureSources(cfg)
	d.metrics.Reloaded(true)
	d.log.Info("configuration reloaded")
}

// needsRestart reports whether cfg differs from old in a setting that is read only at the start.
func needsRestart(old, cfg *config.Config) bool {
	return cfg.DataDir != old.DataDir ||
		cfg.HTTPListen != old.HTTPListen ||
		cfg.WebConfig != old.WebConfig ||
		!reflect.DeepEqual(cfg.NATS, old.NATS) ||
		!slices.Equal(cfg.Partitions, old.Partitions)
}

// reloadable returns the configuration that load gives and its policy, or why the running daemon must not take them.
func (d *Daemon) reloadable(load func() (*config.Config, error)) (cfg *config.Config, policy []byte, err error) {
	cfg, err = load()
	if err != nil {
		return nil, nil, err
	}
	if err := cfg.MayReplace(d.current.Load()); err != nil {
		return nil, nil, err
	}
	if err := d.sources.Check(cfg); err != nil {
		return nil, nil, err
	}
	if err := checkEditors(cfg.Editors, d.started.WebConfig); err != nil {
		return nil, nil, err
	}
	if cfg.Webhooks.Fault != nil {
		return nil, nil, cfg.Webhooks.Fault
	}
	policy = config.MarshalPolicy(cfg.Policy)
	return cfg, policy, follower.CheckPolicyFor(d.bus, policy)
}

// configure puts cfg in force for queries, and logs those of its warnings that are new.
func (d *Daemon) configure(cfg *config.Config) {
	old := d.current.Load()
	for _, warning := range cfg.Warnings {
		if old == nil || !slices.Contains(old.Warnings, warning) {
			d.log.Warn("the configuration may not do what is meant", zap.String("warning", display.Line(warning)))
		}
	}
	d.current.Store(cfg)
	d.fleet.Configure(fleet.Config{Zone: cfg.Zone, Periods: cfg.Periods, Policy: cfg.Policy, Contract: cfg.Contract})
	replicas := strings.Join(slices.Sorted(slices.Values(d.started.Partitions)), ",")
	d.fleet.Keeper.NoteTerms(keeper.Terms{Scope: replicas, Items: cfg.Terms()})
}

// watchNotices restates the contract when a file of maintenance notices comes, changes or goes.
func (d *Daemon) watchNotices(ctx context.Context) {
	poll := time.Tick(2 * time.Second)
	for {
		select {
		case <-ctx.Done():
			return
		case <-poll:
		}
		d.configMu.Lock()
		cfg := d.current.Load().Refreshed()
		if cfg != nil {
			d.configure(cfg)
			d.log.Info("maintenance notices read again", zap.Int("in_force", len(cfg.Notices)))
		}
		d.configMu.Unlock()
	}
}
