package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/spf13/cobra"
	"go.uber.org/zap"

	"github.com/availd/availd/internal/app/config"
	"github.com/availd/availd/internal/app/daemon"
	"github.com/availd/availd/internal/app/simulate"
	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/node/partition"
	"github.com/availd/availd/internal/source/snmp"
)

const demoBanner = `availd is running with %d simulated connections and two hours of their history.
sim-atm-001 has just been cut for a minute: it will be unavailable in ten seconds.

  Status page   %[2]s/
  Report        %[2]s/api/v1/report?output=text
  In trouble    %[2]s/metrics?detail=summary
  All metrics   %[2]s/metrics
  Your records  availd publish --nats-url %[3]s FILE

Each entry to and exit from unavailability is logged below. Ctrl-C stops it.

`

func demoCommand() *cobra.Command {
	var flags daemonFlags
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Run the daemon with simulated collectors",
		Long: `Demo runs the daemon on a throw-away data directory, with simulated collectors
of every method. It takes its data directory and an outside NATS server from
flags alone, so that trying a configuration never touches real data.`,
		Example: `  availd demo
  availd demo --http-listen 127.0.0.1:8080 --nats-listen 127.0.0.1:0`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return runDemo(cmd, &flags) },
	}
	flags.register(cmd, "a temporary one")
	return cmd
}

func runDemo(cmd *cobra.Command, flags *daemonFlags) (err error) {
	if flags.dataDir == "" {
		flags.dataDir, err = os.MkdirTemp("", "availd-demo-")
		if err != nil {
			return err
		}
		defer func() { err = errors.Join(err, os.RemoveAll(flags.dataDir)) }()
	}
	flags.builtin = daemon.DemoContract(time.Now())
	cfg, err := flags.loadDemo()
	if err != nil {
		return err
	}
	log, level, err := flags.logger(cmd.ErrOrStderr())
	if err != nil {
		return err
	}
	// The outages of the history would scroll the addresses off the screen.
	wanted := level.Level()
	level.SetLevel(max(wanted, zap.ErrorLevel))
	unmuted, _, err := flags.logger(cmd.ErrOrStderr())
	if err != nil {
		return err
	}
	options, cut := flags.options(cmd, log), time.Now()
	options.OnTransition = func(t engine.Transition) {
		// A slow machine may reach the cut's outage before it has finished with the history.
		isLive := level.Level() == wanted || t.At >= cut.Unix()
		if isLive {
			partition.LogTransition(unmuted, t)
		}
	}
	return runDaemon(cmd, cfg, flags.loadDemo, options, func(ctx context.Context, d *daemon.Daemon) error {
		plan := daemon.DemoPlan(cut)
		return d.Demo(ctx, plan, func() {
			fmt.Fprintf(cmd.OutOrStdout(), demoBanner, plan.Size(), d.HTTPURL, d.NATSURL)
			level.SetLevel(wanted)
		})
	})
}

// loadDemo is load with rules for the simulated connections. It ignores an outside
// server that only the file names, and all that would reach out from this host.
func (f *daemonFlags) loadDemo() (*config.Config, error) {
	cfg, err := f.load()
	if err != nil {
		return nil, err
	}
	cfg.NATS.URL = f.natsURL
	cfg.Probes, cfg.SNMP, cfg.Prometheus, cfg.Webhooks = nil, snmp.Settings{}, nil, config.Webhooks{}
	cfg.Policy, err = simulate.Extend(cfg.Policy)
	return cfg, err
}
