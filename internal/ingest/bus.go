// Package ingest keeps the log in NATS JetStream: it embeds a server or
// reaches one, follows a partition's stream, and publishes records to it.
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

const (
	RequestTimeout = 5 * time.Second
	retryPause     = 250 * time.Millisecond
)

// A Bus is a connection to NATS that never gives up.
type Bus struct {
	// Replicas is how many copies each stream is to have; 0 makes one, and changes no stream that exists.
	Replicas int

	conn     *nats.Conn
	js       jetstream.JetStream
	name     string          // for messages: it holds no password
	embedded InProcessServer // nil if the server is an outside one

	refusal atomic.Pointer[error] // why the last try to connect failed; the connection forgets that at the next

	reserving sync.Mutex // held while a new stream finds its size
}

// Connect reaches an outside server, or any of a list with commas. One that is down is no error: the Bus keeps trying.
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
		nats.ReconnectBufSize(-1), // what cannot be sent now fails now, and is tried again in order
		nats.ReconnectErrHandler(refused),
		nats.ReconnectHandler(func(*nats.Conn) { b.refusal.Store(nil) }),
		nats.ErrorHandler(func(conn *nats.Conn, _ *nats.Subscription, err error) {
			if errors.Is(err, nats.ErrAuthorization) { // of any other, the request that it hits tells
				refused(conn, err)
			}
		}),
	)...)
	if err != nil && b.name != url { // the error may quote any part of it
		return nil, fmt.Errorf("connect to %s: the URL cannot be read; percent-encode its password, or give that in a file", b.name)
	} else if err != nil {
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

// room returns how many bytes a message may have beside its headers.
func (b *Bus) MessageLimit() int {
	limit := cmp.Or(b.conn.MaxPayload(), MaxMessage) // a server that has never been reached has told none
	return max(int(min(limit, MaxMessage))-HeaderRoom, 1)
}

// Close ends the connection.
func (b *Bus) Close() { b.conn.Close() }

// down returns why b can store nothing, if that is known.
func (b *Bus) Down() error {
	if b.embedded != nil {
		if err := b.embedded.Failure(); err != nil {
			return err
		}
	}
	if b.conn.IsConnected() {
		return nil
	}
	err := b.conn.LastError()
	if last := b.refusal.Load(); last != nil && (err == nil || errors.Is(err, nats.ErrNoServers)) {
		err = *last
	}
	if err != nil && !errors.Is(err, nats.ErrNoServers) {
		return fmt.Errorf("cannot reach NATS at %s: %w", b.name, err)
	}
	return fmt.Errorf("cannot reach NATS at %s", b.name)
}

// await waits up to patience for b to be connected.
func (b *Bus) Await(ctx context.Context, patience time.Duration) error {
	for deadline := time.Now().Add(patience); ; {
		err := b.Down()
		if err == nil {
			return nil
		}
		if time.Now().After(deadline) || !Pause(ctx) {
			if errors.Is(err, nats.ErrAuthorization) {
				return fmt.Errorf("%w: check the login", err)
			}
			return fmt.Errorf("%w: is availd serve running there?", err)
		}
	}
}

// Redact removes users, passwords and tokens from a list of URLs, whatever characters those hold.
func Redact(urls string) string {
	parts := strings.Split(urls, "://")
	for i, part := range parts {
		parts[i] = part[strings.LastIndexByte(part, '@')+1:]
	}
	return strings.Join(parts, "://")
}

// pause waits before another try, and reports whether ctx allows one.
func Pause(ctx context.Context) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(retryPause):
		return true
	}
}

const (
	HeaderRoom = 128     // of max_payload, for the message id
	MaxMessage = 1 << 20 // whatever the server allows
)
