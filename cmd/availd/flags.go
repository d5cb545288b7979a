package main

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/availd/availd/internal/app/config"
	"github.com/availd/availd/internal/ingest"
	"github.com/availd/availd/internal/ingest/access"
	"github.com/availd/availd/internal/ingest/publisher"
	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/wire/display"
)

// configFlags say how records are judged.
type configFlags struct {
	path      string
	overrides config.Overrides
	builtin   []byte // stands in for the file, if there is none
}

func (f *configFlags) register(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.path, "config", "", "configuration `file`")
	cmd.Flags().StringVar(&f.overrides.Method, "method", "", "`method` of the default profile: "+strings.Join(profile.Methods(), ", "))
	cmd.Flags().StringVar(&f.overrides.Block, "block", "", "block `length` of the default profile, such as 5m")
}

func (f *configFlags) load() (cfg *config.Config, err error) {
	if f.path == "" {
		cfg, err = config.Parse("", f.builtin, f.overrides)
	} else {
		cfg, err = config.Load(f.path, f.overrides)
	}
	if _, ok := errors.AsType[config.FlagError](err); ok {
		return nil, usageError{err}
	}
	return cfg, err
}

// registerLogin adds the flags with which a client proves itself to NATS.
func registerLogin(cmd *cobra.Command, login *access.Login) {
	*login = access.NewLogin()
	flags := cmd.Flags()
	flags.StringVar(&login.User, "nats-user", "", "`name` to log in to NATS with")
	flags.StringVar(&login.Password.File, "nats-password-file", "", "`file` with its password (default: $"+login.Password.Env+")")
	flags.StringVar(&login.Token.File, "nats-token-file", "", "`file` with a token (default: $"+login.Token.Env+")")
	flags.StringVar(&login.CredentialsFile, "nats-credentials-file", "", "NATS credentials `file`")
	flags.StringVar(&login.NKeyFile, "nats-nkey-file", "", "`file` with the seed of an NKey")
	registerTLS(cmd, "nats-", &login.TLS)
}

func registerTLS(cmd *cobra.Command, prefix string, files *access.TLS) {
	flags := cmd.Flags()
	flags.StringVar(&files.CAFile, prefix+"ca-file", "", "`file` with the authority that signs the server's certificate (default: the system's)")
	flags.StringVar(&files.CertFile, prefix+"cert-file", "", "`file` with a client certificate")
	flags.StringVar(&files.KeyFile, prefix+"key-file", "", "`file` with its key")
}

// publishFlags say where records go.
type publishFlags struct {
	url        string
	login      access.Login
	partitions []string
	options    publisher.Options
}

func (f *publishFlags) register(cmd *cobra.Command, url, urlUsage string) {
	flags := cmd.Flags()
	flags.StringVar(&f.url, "nats-url", url, urlUsage)
	registerLogin(cmd, &f.login)
	flags.StringSliceVar(&f.partitions, "partition", []string{config.DefaultPartition}, "`names` of the partitions, over which connections are spread by a hash")
	flags.DurationVar(&f.options.ConnectTimeout, "connect-timeout", 10*time.Second, "how long to try for the first acknowledgement")
	flags.DurationVar(&f.options.RetryFor, "retry-for", 0, "how long to try for each later one (default: for ever)")
}

// registerSpool adds the flags of a command whose records cannot be made again.
func (f *publishFlags) registerSpool(cmd *cobra.Command) {
	spool := &f.options.Spool
	spool.Max = 1 << 30
	cmd.Flags().StringVar(&spool.Dir, "spool-dir", "", "`directory` in which records wait for the server, also over a restart (default: temporary files)")
	cmd.Flags().Var((*byteSize)(&spool.Max), "spool-max", "how much may wait there, such as 500MB")
}

// A byteSize is a flag that is written as nats.max_bytes is.
type byteSize int64

func (s *byteSize) String() string { return humanize.IBytes(uint64(*s)) }
func (s *byteSize) Type() string   { return "size" }

func (s *byteSize) Set(text string) error {
	n, err := config.ParseBytes(text)
	if err != nil {
		return err
	}
	*s = byteSize(n)
	return nil
}

const (
	// After a signal, the input has this long to end: a collector that got the same signal may have last words.
	inputGrace = time.Second
	// The server has this long, from the signal too, to acknowledge the rest.
	serverGrace = 3 * time.Second
)

var errInputLeft = errors.New("stopped before the end of the input")

// publish connects, runs send, and returns once all that it added is acknowledged. A signal
// or a failure ends it sooner, and then send may still be waiting for its input.
func (f *publishFlags) publish(cmd *cobra.Command, send func(*publisher.Publisher) error) (records uint64, err error) {
	if err := checkPartitions(f.partitions); err != nil {
		return 0, err
	}
	if err := ingest.CheckSource(f.options.Source); err != nil {
		return 0, usagef("--source: %w", err)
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

func checkPartitions(names []string) error {
	if len(names) == 0 {
		return usagef("--partition names none")
	}
	for i, name := range names {
		if _, err := config.ParsePartition(name); err != nil {
			return usagef("--partition: %w", err)
		} else if slices.Contains(names[:i], name) {
			return usagef("--partition: %q is listed twice", name)
		}
	}
	return nil
}
