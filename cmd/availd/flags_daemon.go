package main

import (
	"cmp"
	"time"

	"github.com/spf13/cobra"
	"go.uber.org/zap"

	"github.com/availd/availd/internal/app/config"
	"github.com/availd/availd/internal/app/daemon"
)

// daemonFlags are shared by serve, watch and demo. A flag that is given wins over the configuration file.
type daemonFlags struct {
	configFlags
	logFlags
	dataDir, httpListen, natsListen, natsURL string
	webConfig, pprofListen                   string
	partitions                               []string
	tickPeriod, checkpointPeriod             time.Duration
}

func (f *daemonFlags) register(cmd *cobra.Command, defaultDataDir string) {
	f.configFlags.register(cmd)
	f.logFlags.register(cmd)
	flags := cmd.Flags()
	flags.StringVar(&f.dataDir, "data-dir", "", "`directory` for the daemon's data (default: "+defaultDataDir+")")
	flags.StringVar(&f.httpListen, "http-listen", "", "`address` for HTTP (default: "+config.DefaultHTTP+")")
	flags.StringVar(&f.webConfig, "web-config-file", "", "Prometheus web configuration `file`, for TLS and passwords on HTTP")
	flags.StringVar(&f.natsListen, "nats-listen", "", "`address` of the embedded NATS server (default: "+config.DefaultNATS+")")
	flags.StringVar(&f.natsURL, "nats-url", "", "`URL` of an outside NATS server with JetStream, or several with commas")
	flags.StringSliceVar(&f.partitions, "partition", nil, "`names` of the partitions to hold (default: "+config.DefaultPartition+")")
	flags.StringVar(&f.pprofListen, "pprof-listen", "", "`address` at which to serve Go's profiles, with no TLS or password (default: none)")
}

// registerPeriods adds the hidden flags with which tests of the built program shorten their waits.
func (f *daemonFlags) registerPeriods(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.DurationVar(&f.tickPeriod, "tick-period", 0, "for tests: the time between two ticks, at most 1s")
	flags.Lookup("tick-period").Hidden = true
	flags.DurationVar(&f.checkpointPeriod, "checkpoint-period", 0, "for tests: the time between two checkpoints")
	flags.Lookup("checkpoint-period").Hidden = true
}

func (f *daemonFlags) options(cmd *cobra.Command, log *zap.Logger) daemon.Options {
	return daemon.Options{
		Version: cmd.Root().Version, Log: log, PprofListen: f.pprofListen,
		TickPeriod: f.tickPeriod, CheckpointPeriod: f.checkpointPeriod,
	}
}

func (f *daemonFlags) checkAddresses() error {
	if f.natsListen != "" && f.natsURL != "" {
		return usagef("--nats-listen is for the embedded server, and --nats-url names an outside one: give one or the other")
	}
	for _, flag := range []struct{ name, address string }{
		{"--http-listen", f.httpListen}, {"--nats-listen", f.natsListen}, {"--pprof-listen", f.pprofListen},
	} {
		if flag.address == "" {
			continue
		}
		if _, err := config.ParseListen(flag.address); err != nil {
			return usagef("%s: %w", flag.name, err)
		}
	}
	return nil
}

// load reads the configuration and lays the flags over it, at the start and at each reload.
func (f *daemonFlags) load() (*config.Config, error) {
	if err := f.checkAddresses(); err != nil {
		return nil, err
	}
	cfg, err := f.configFlags.load()
	if err != nil {
		return nil, err
	}
	cfg.DataDir = cmp.Or(f.dataDir, cfg.DataDir)
	cfg.HTTPListen = cmp.Or(f.httpListen, cfg.HTTPListen)
	cfg.WebConfig = cmp.Or(f.webConfig, cfg.WebConfig)
	cfg.NATS.URL = cmp.Or(f.natsURL, cfg.NATS.URL)
	if f.partitions != nil {
		if err := checkPartitions(f.partitions); err != nil {
			return nil, err
		}
		cfg.Partitions = f.partitions
	}
	if f.natsListen != "" {
		cfg.NATS.Listen, cfg.NATS.URL = f.natsListen, ""
	}
	return cfg, nil
}
