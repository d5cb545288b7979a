package main

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"slices"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/availd/availd/internal/app/config"
	"github.com/availd/availd/internal/ingest"
	"github.com/availd/availd/internal/ingest/access"
	"github.com/availd/availd/internal/ingest/publisher"
	"github.com/availd/availd/internal/wire/display"
)

// publishFlags say where records go.
type publishFlags struct {
	url        string
	login      access.Login
	partitions []string
	options    publisher.Options
}

// registerServer adds the flags that say where records go.
func (f *publishFlags) registerServer(cmd *cobra.Command, url, urlUsage string) {
	flags := cmd.Flags()
	flags.StringVar(&f.url, "nats-url", url, urlUsage)
	registerLogin(cmd, &f.login)
	flags.StringSliceVar(&f.partitions, "partition", []string{config.DefaultPartition}, "`names` of the partitions, over which connections are spread by a hash")
}

// register adds those too that say when to give up.
func (f *publishFlags) register(cmd *cobra.Command, url, urlUsage string) {
	f.registerServer(cmd, url, urlUsage)
	flags := cmd.Flags()
	flags.DurationVar(&f.options.ConnectTimeout, "connect-timeout", 10*time.Second, "how long to try for the first acknowledgement")
	flags.DurationVar(&f.options.RetryFor, "retry-for", 0, "how long to try for each later one (default: for ever)")
}

// registerSpool adds the flags of a command whose records cannot be made again.
func (f *publishFlags) registerSpool(cmd *cobra.Command, defaultDir string) {
	spool := &f.options.Spool
	spool.Max = publisher.DefaultSpoolMax
	cmd.Flags().StringVar(&spool.Dir, "spool-dir", "", "`directory` in which records wait for the server, also over a restart (default: "+defaultDir+")")
	cmd.Flags().Var((*byteSize)(&spool.Max), "spool-max", "how much may wait there, such as 500MB")
}

const (
	// After a signal, the input has this long to end: a collector that got the same signal may still write its last records.
	inputGrace = time.Second
	// The server has this long, from the signal too, to acknowledge the rest.
	serverGrace = 3 * time.Second
)

var errInputLeft = errors.New("stopped before the end of the input")

func (f *publishFlags) checkNames() error {
	if err := checkPartitions(f.partitions); err != nil {
		return err
	}
	// An empty source stands for the default one, which is set when the input has been previewed.
	if err := ingest.CheckSource(f.options.Source); err != nil && f.options.Source != "" {
		return usagef("--source: %w", err)
	}
	return nil
}

// publish connects, runs send, and returns once all that send added is acknowledged. A signal
// or a failure ends it sooner, and then send may still be waiting for its input.
func (f *publishFlags) publish(cmd *cobra.Command, send func(*publisher.Publisher) error) (records uint64, err error) {
	if err := f.checkNames(); err != nil {
		return 0, err
	}
	if f.options.ConnectTimeout <= 0 {
		return 0, usagef("--connect-timeout must be above 0")
	}
	f.options.Warn = func(err error) { cmd.PrintErrln("availd:", display.Line(err.Error())) }

	bus, err := ingest.Connect(f.url, f.login)
	if err != nil {
		return 0, err
	}
	defer bus.Close()
	pub, err := publisher.New(cmd.Context(), bus, f.partitions, f.options)
	if err != nil {
		return 0, err
	}

	signalled, stop := signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(signalled, stop) // a second signal ends the process at once
	sent := make(chan error, 1)
	go func() { sent <- send(pub) }()
	sendErr := errInputLeft
	select {
	case sendErr = <-sent:
	case <-pub.Failed():
	case <-after(signalled, inputGrace).Done():
	}
	if errors.Is(sendErr, publisher.ErrStopped) { // Close says why
		sendErr = errInputLeft
	}
	records, err = pub.Close(after(signalled, serverGrace))
	return records, errors.Join(err, sendErr)
}

// after returns a context that ends some time after ctx does.
func after(ctx context.Context, delay time.Duration) context.Context {
	later, cancel := context.WithCancel(context.WithoutCancel(ctx))
	context.AfterFunc(ctx, func() { time.AfterFunc(delay, cancel) })
	return later
}

// checkPartitions checks the value of --partition.
func checkPartitions(names []string) error {
	if len(names) == 0 {
		return usagef("--partition names none")
	}
	for i, name := range names {
		if _, err := config.ParsePartition(name); err != nil {
			return usagef("--partition: %w", err)
		}
		if slices.Contains(names[:i], name) {
			return usagef("--partition: %q is listed twice", name)
		}
	}
	return nil
}
