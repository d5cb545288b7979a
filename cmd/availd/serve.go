package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/availd/availd/internal/app/config"
	"github.com/availd/availd/internal/app/daemon"
)

func serveCommand() *cobra.Command {
	var flags daemonFlags
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Run the daemon",
		Long: `Serve takes records from NATS, judges them, and serves the figures over HTTP.
It also runs the probes and the SNMP polls of its configuration. It embeds a NATS
server unless --nats-url names an outside one. SIGHUP reloads the configuration,
and SIGTERM stops it cleanly.`,
		Example: `  availd serve
  availd serve --config configs/frame-relay.yaml --data-dir /var/lib/availd
  availd serve --nats-url nats://bus.example.net:4222`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			cfg, err := flags.load()
			if err != nil {
				return err
			}
			log, _, err := flags.logger(cmd.ErrOrStderr())
			if err != nil {
				return err
			}
			wait := func(ctx context.Context, d *daemon.Daemon) error { return d.Wait(ctx) }
			return runDaemon(cmd, cfg, flags.load, flags.options(cmd, log), wait)
		},
	}
	flags.register(cmd, "availd-data")
	flags.registerPeriods(cmd)
	return cmd
}

// runDaemon starts a daemon, calls work, and stops the daemon when work returns. SIGINT or
// SIGTERM ends work's context, and SIGHUP gives the daemon the configuration that reload returns.
func runDaemon(cmd *cobra.Command, cfg *config.Config, reload func() (*config.Config, error), options daemon.Options,
	work func(context.Context, *daemon.Daemon) error,
) error {
	signals := watchSignals(cmd)
	defer signals.stop()
	d, err := daemon.Start(cfg, options)
	if err != nil {
		return err
	}
	signals.onHangup(func() { d.Reload(signals.ctx, reload) })
	err = work(signals.ctx, d)
	signals.stop()
	d.Stop()
	options.Log.Info("availd stopped")
	return err
}
