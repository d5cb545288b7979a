package main

import (
	"cmp"
	"context"
	"path/filepath"

	"github.com/spf13/cobra"
	"go.uber.org/zap"

	"github.com/availd/availd/internal/app/collect"
	"github.com/availd/availd/internal/app/config"
	"github.com/availd/availd/internal/app/daemon"
	"github.com/availd/availd/internal/ingest"
	"github.com/availd/availd/internal/ingest/access"
	"github.com/availd/availd/internal/wire/display"
)

// probeFlags are those of availd probe. A flag that is given wins over the configuration file.
type probeFlags struct {
	logFlags
	target                          publishFlags
	configPath, dataDir, httpListen string
}

func probeCommand() *cobra.Command {
	var f probeFlags
	cmd := &cobra.Command{
		Use:   "probe [[NAME=]TARGET...]",
		Short: "Measure at another site, for a daemon elsewhere",
		Long: `Probe runs the probes, SNMP polls and Prometheus queries of a configuration, and any
targets named as for watch. It judges nothing: it sends the records to a daemon's NATS.
While that is out of reach it goes on measuring, into a spool that outlasts a
restart. SIGHUP reloads the configuration.`,
		Example: `  availd probe --config site.yaml --nats-url nats://bus.example.net:4222
  availd probe lyon-uplink=192.0.2.1 --nats-url tls://bus.example.net:4222 --nats-user lyon --nats-password-file lyon.secret`,
		RunE: f.run,
	}
	flags := cmd.Flags()
	flags.StringVar(&f.configPath, "config", "", "configuration `file`")
	flags.StringVar(&f.dataDir, "data-dir", "", "`directory` that holds the spool (default: availd-data)")
	flags.StringVar(&f.httpListen, "http-listen", "", "`address` at which to serve the sources' health as /metrics (default: none)")
	flags.StringVar(&f.target.options.Source, "source", "", "`name` of this collector (default: the host's name, with .availd after it)")
	f.target.registerServer(cmd, "", "`URL` of the NATS server, or several with commas (default: the configuration's, or nats://"+config.DefaultNATS+")")
	f.target.registerSpool(cmd, "probe-spool in the data directory")
	f.register(cmd)
	return cmd
}

func (f *probeFlags) run(cmd *cobra.Command, targets []string) error {
	load := withTargets(func() (*config.Config, error) { return config.Load(f.configPath, config.Overrides{}) }, targets)
	cfg, err := load()
	if err != nil {
		return err
	}
	options, err := f.options(cmd, cfg)
	if err != nil {
		return err
	}
	sources := collect.New(options)
	if err := cmp.Or(needSources(cfg), sources.Check(cfg)); err != nil {
		return err
	}
	sources.Configure(cfg)
	unlock, err := daemon.LockDir(options.Publisher.Spool.Dir)
	if err != nil {
		return err
	}
	defer unlock()

	signals := watchSignals(cmd)
	defer signals.stop()
	context.AfterFunc(signals.ctx, signals.cancel) // A second signal ends the process at once.
	signals.onHangup(func() {
		next, err := load()
		if err == nil {
			err = cmp.Or(next.MayReplace(cfg), sources.Check(next))
		}
		if err != nil {
			options.Log.Error("reload failed; keeping the old configuration", zap.String("error", display.Line(err.Error())))
			return
		}
		sources.Configure(next)
		options.Log.Info("configuration reloaded")
	})
	if f.httpListen != "" {
		stop, err := daemon.ServeSourceMetrics(f.httpListen, cfg.WebConfig, sources, options.Log)
		if err != nil {
			return err
		}
		defer stop()
	}
	return sources.Run(signals.ctx)
}

// options lays the flags over the configuration.
func (f *probeFlags) options(cmd *cobra.Command, cfg *config.Config) (options collect.Options, err error) {
	target := f.target
	if !cmd.Flags().Changed("partition") {
		target.partitions = cfg.Partitions
	}
	if err := target.checkNames(); err != nil {
		return options, err
	}
	if target.login == access.NewLogin() { // No flag has named a login.
		target.login = cfg.NATS.Login
	}
	if err := ingest.CheckLogin(target.login); err != nil {
		return options, err
	}
	url := cmp.Or(target.url, cfg.NATS.URL, "nats://"+config.DefaultNATS)
	defaultSpool := filepath.Join(cmp.Or(f.dataDir, cfg.DataDir), "probe-spool")

	// The bus is never closed: that can take seconds while the link is down, and would only put off the exit.
	options.Connect = func() (*ingest.Bus, error) { return ingest.Connect(url, target.login) }
	options.Partitions = target.partitions
	options.Publisher = collect.DefaultPublisher(cmp.Or(target.options.Spool.Dir, defaultSpool))
	options.Publisher.Source = cmp.Or(target.options.Source, options.Publisher.Source)
	options.Publisher.Spool.Max = target.options.Spool.Max
	options.Log, _, err = f.logger(cmd.ErrOrStderr())
	return options, err
}
