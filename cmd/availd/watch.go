package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"github.com/availd/availd/internal/app/config"
	"github.com/availd/availd/internal/app/daemon"
	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/wire/display"
)

const watchBanner = `Watching %s. The status page is at %s/
Ten bad seconds in a row make an outage. Each is shown below, as is its end. Ctrl-C stops.

`

func watchCommand() *cobra.Command {
	var flags daemonFlags
	cmd := &cobra.Command{
		Use:   "watch [NAME=]TARGET...",
		Short: "Probe some lines, and show their outages as they happen",
		Long: `Watch is serve with probes: it sends one to each target every second, keeps the
ledger, serves the status page, and prints each outage and recovery. A target is

  HOST                 a ping, by ICMP or ICMPv6
  tcp://HOST:PORT      a TCP connection
  stamp://HOST[:PORT]  STAMP or TWAMP-Light, to a router or to availd reflect

The probes, SNMP devices and Prometheus queries of --config are watched too.`,
		Example: `  availd watch 192.0.2.1
  availd watch 192.0.2.1 lyon=stamp://192.0.2.9 shop=tcp://192.0.2.7:443
  availd watch --config lines.yaml`,
		RunE: func(cmd *cobra.Command, targets []string) error { return runWatch(cmd, &flags, targets) },
	}
	flags.register(cmd, "availd-data")
	flags.registerPeriods(cmd)
	level := cmd.Flags().Lookup("log-level")
	level.DefValue, flags.logLevel = "warn", "warn"
	return cmd
}

func runWatch(cmd *cobra.Command, flags *daemonFlags, targets []string) error {
	load := withTargets(flags.load, targets)
	cfg, err := load()
	if err != nil {
		return err
	}
	if err := needSources(cfg); err != nil {
		return err
	}
	if isTerminal(cmd.ErrOrStderr()) {
		flags.logFormat = cmp.Or(flags.logFormat, "console")
	}
	out, errOut := newPatientWriter(cmd.OutOrStdout()), newPatientWriter(cmd.ErrOrStderr())
	defer out.close()
	defer errOut.close()
	log, _, err := flags.logger(errOut)
	if err != nil {
		return err
	}
	options := flags.options(cmd, log)
	screen := &screen{out: out, zone: cfg.Zone}
	options.OnTransition = screen.show
	return runDaemon(cmd, cfg, load, options, func(ctx context.Context, d *daemon.Daemon) error {
		fmt.Fprintf(out, watchBanner, display.Count(len(cfg.Measured()), "target"), d.HTTPURL)
		return d.Wait(ctx)
	})
}

// withTargets returns a loader that adds the probes of the command line to those of the file.
func withTargets(load func() (*config.Config, error), targets []string) func() (*config.Config, error) {
	return func() (*config.Config, error) {
		cfg, err := load()
		if err != nil {
			return nil, err
		}
		if err := cfg.AddProbes(targets); err != nil {
			return nil, usageError{err}
		}
		return cfg, nil
	}
}

func needSources(cfg *config.Config) error {
	if len(cfg.Measured()) == 0 {
		return usagef("there is nothing to measure: name a host, or give a --config that has probes, snmp or prometheus")
	}
	return nil
}

// A screen prints outages and recoveries for a person.
type screen struct {
	out  io.Writer
	zone *time.Location
}

// show starts its line with the time at which the change took place, which is some seconds before it is known.
func (s *screen) show(t engine.Transition) {
	at := time.Unix(t.At, 0).In(s.zone).Format("2006-01-02 15:04:05 MST")
	name, length := display.Name(t.Conn), display.Seconds(t.At-t.Began)
	switch {
	case t.State == timeline.Unavailable:
		fmt.Fprintf(s.out, "%s  DOWN  %s is unavailable (%s)\n", at, name, t.Cause)
	case t.Disabled:
		fmt.Fprintf(s.out, "%s  OFF   %s was switched off, after an outage of %s\n", at, name, length)
	default:
		fmt.Fprintf(s.out, "%s  UP    %s is available again, after %s\n", at, name, length)
	}
}
