// Package ingest is the connection to NATS JetStream, with the names and the set-up of
// the streams there. Each package beneath it does one job over that connection:
//
//   - publisher sends a collector's records to the log of their partition.
//   - follower reads a partition's log in order, and writes its ticks.
//   - events stores the entries to and exits from unavailability, each once, and reads them back.
//   - journalstream stores the journal.
//   - snapshots stores copies of a partition's ledger.
//   - rpc lets daemons ask each other questions.
//   - lead chooses the one daemon that does a shared job.
//   - embedded runs a NATS server inside the daemon.
//   - access names passwords and certificates.
//   - ingesttest starts servers for the tests of all these.
package ingest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/availd/availd/internal/ingest/access"
)

// A Bus is a connection to NATS that reconnects for as long as it is open.
type Bus struct {
	// Replicas is how many copies each stream is to have. If it is 0, a new stream gets
	// one copy, and a stream that exists keeps the number that it has.
	Replicas int

	conn     *nats.Conn
	js       jetstream.JetStream
	name     string
	embedded InProcessServer // nil if the server is an outside one

	// refusal is why the last try to connect failed. It is kept here because
	// the client forgets the reason as soon as it tries again.
	refusal atomic.Pointer[error]

	// reserving is held while a stream is given its size. To find that size briefly claims nearly
	// all of the server's room, which would starve a stream that was made meanwhile.
	reserving sync.Mutex
}

// Connect reaches an outside server. The url may list several, with commas between them.
// A server that is down is not an error: the Bus keeps trying, and Down says why it fails.
func Connect(url string, login access.Login) (*Bus, error) {
	options, err := loginOptions(login)
	if err != nil {
		return nil, fmt.Errorf("log in to NATS: %w", err)
	}
	// A server that is frozen or cut off is left for another within seconds, rather than minutes.
	return connect(url, append(options, nats.PingInterval(2*time.Second), nats.MaxPingsOutstanding(3))...)
}

// An InProcessServer is a NATS server inside this process. Package embedded has the only one, and imports this package.
type InProcessServer interface {
	nats.InProcessConnProvider

	// URL returns the address at which other processes reach the server.
	URL() string
	// Failure returns why the server stores nothing, or nil if it works.
	Failure() error
}

// ConnectInProcess reaches a server without a socket.
func ConnectInProcess(server InProcessServer, options ...nats.Option) (*Bus, error) {
	b, err := connect(server.URL(), append(options, nats.InProcessServer(server))...)
	if err != nil {
		return nil, err
	}
	b.embedded = server
	return b, nil
}

func connect(url string, options ...nats.Option) (*Bus, error) {
	b := &Bus{name: Redact(url)}
	refused := func(_ *nats.Conn, err error) { b.refusal.Store(&err) }
	conn, err := nats.Connect(url, append(options,
		nats.Name("availd"),
		nats.NoEcho(),
		nats.RetryOnFailedConnect(true),
		nats.MaxReconnects(-1),
		nats.ReconnectWait(retryPause),
		nats.IgnoreAuthErrorAbort(),
		// Without a buffer, what cannot be sent now fails now, and its sender tries again in order.
		nats.ReconnectBufSize(-1),
		nats.ReconnectErrHandler(refused),
		nats.ReconnectHandler(func(*nats.Conn) { b.refusal.Store(nil) }),
		nats.ErrorHandler(func(conn *nats.Conn, _ *nats.Subscription, err error) {
			// Any other error is reported by the request that it hits.
			if errors.Is(err, nats.ErrAuthorization) {
				refused(conn, err)
			}
		}),
	)...)
	if err != nil {
		urlHoldsLogin := b.name != url
		if urlHoldsLogin { // The client's error may quote any part of the URL, so it is left out.
			return nil, fmt.Errorf("connect to %s: the URL cannot be read; percent-encode its password, or give that in a file", b.name)
		}
		return nil, fmt.Errorf("connect to %s: %w", url, err)
	}
	js, err := jetstream.New(conn, jetstream.WithDefaultTimeout(RequestTimeout))
	if err != nil {
		conn.Close()
		return nil, err
	}
	b.conn, b.js = conn, js
	return b, nil
}

// Conn returns the connection, for messages that no stream stores.
func (b *Bus) Conn() *nats.Conn { return b.conn }

// JetStream returns the client of the streams.
func (b *Bus) JetStream() jetstream.JetStream { return b.js }

// Name returns the servers' URLs without their logins, so it is safe to print.
func (b *Bus) Name() string { return b.name }

// Embedded reports whether b's server is inside this process.
func (b *Bus) Embedded() bool { return b.embedded != nil }

// MessageLimit returns how many bytes a message may have beside its headers.
// Until a server has been reached and has told its own limit, the usual one is assumed.
func (b *Bus) MessageLimit() int {
	payload := min(cmp.Or(b.conn.MaxPayload(), MaxMessage), MaxMessage)
	return max(int(payload)-HeaderRoom, 1)
}

// Close ends the connection.
func (b *Bus) Close() { b.conn.Close() }

// Down returns why b can store nothing, or nil if no reason is known. It asks nothing of the server.
func (b *Bus) Down() error {
	if b.embedded != nil {
		if err := b.embedded.Failure(); err != nil {
			return err
		}
	}
	if b.conn.IsConnected() {
		return nil
	}
	reason := b.conn.LastError()
	if refusal := b.refusal.Load(); refusal != nil && !givesReason(reason) {
		reason = *refusal
	}
	if givesReason(reason) {
		return fmt.Errorf("cannot reach NATS at %s: %w", b.name, reason)
	}
	return fmt.Errorf("cannot reach NATS at %s", b.name)
}

// givesReason reports whether err says more than that no server was reached.
func givesReason(err error) bool { return err != nil && !errors.Is(err, nats.ErrNoServers) }

// Await waits up to timeout for b to be connected. Its error says what a user should check.
func (b *Bus) Await(ctx context.Context, timeout time.Duration) error {
	deadline := time.Now().Add(timeout)
	for {
		err := b.Down()
		if err == nil {
			return nil
		}
		if time.Now().After(deadline) {
			return withAdvice(err)
		}
		if stopped := Pause(ctx); stopped != nil {
			return withAdvice(err)
		}
	}
}

func withAdvice(down error) error {
	if errors.Is(down, nats.ErrAuthorization) {
		return fmt.Errorf("%w: check the login", down)
	}
	return fmt.Errorf("%w: is availd serve running there?", down)
}

// Redact removes users, passwords and tokens from a list of URLs, whatever characters those hold.
func Redact(urls string) string {
	parts := strings.Split(urls, "://")
	for i, part := range parts {
		parts[i] = part[strings.LastIndexByte(part, '@')+1:]
	}
	return strings.Join(parts, "://")
}

// Pause waits for the time that is left between two tries. It returns the error of ctx if that ends first.
func Pause(ctx context.Context) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(retryPause):
		return nil
	}
}

const (
	// RequestTimeout is how long the server has to answer a request.
	RequestTimeout = 5 * time.Second
	// MaxMessage is the most bytes that availd puts in one message, even if the server allows more.
	MaxMessage = 1 << 20
	// HeaderRoom is how many of a message's bytes are kept free for headers, such as its ID.
	HeaderRoom = 128

	retryPause = 250 * time.Millisecond
)
