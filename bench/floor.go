package main

import (
	"bytes"
	"context"
	"fmt"
	"net"
	"net/http"
	"os"
	"sync/atomic"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"

	"github.com/availd/availd/internal/ingest/embedded"
)

// floor starts the least that any daemon on this bus could be, in a directory that a real one has prepared.
func (b *bench) floor(ctx context.Context, dir string) (*process, error) {
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	return b.launch(ctx, self, "-floor", dir)
}

// prepare returns a data directory that has its streams, and no record.
func (b *bench) prepare(ctx context.Context) (string, error) {
	dir, err := os.MkdirTemp(b.dir, "data")
	if err != nil {
		return "", err
	}
	p, err := b.daemon(ctx, dir)
	if err != nil {
		return "", err
	}
	p.stop()
	return dir, nil
}

// beFloor embeds JetStream, and counts the lines in the log.
func beFloor(ctx context.Context, dir string) error {
	server, err := embedded.Start(embedded.Options{Listen: "127.0.0.1:0", Dir: dir}, zap.NewNop())
	if err != nil {
		return err
	}
	defer server.Close()
	conn, err := nats.Connect(server.URL(), nats.InProcessServer(server))
	if err != nil {
		return err
	}
	defer conn.Close()
	js, err := jetstream.New(conn)
	if err != nil {
		return err
	}
	consumer, err := js.OrderedConsumer(ctx, "AVAILD_IN_main", jetstream.OrderedConsumerConfig{})
	if err != nil {
		return err
	}
	var lines atomic.Int64
	countLines := func(msg jetstream.Msg) {
		if msg.Subject() == subject {
			lines.Add(int64(bytes.Count(msg.Data(), []byte("\n"))))
		}
	}
	if _, err := consumer.Consume(countLines, jetstream.PullMaxBytes(16<<20)); err != nil {
		return err
	}

	address, stop, err := serve(ctx, func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, acceptedSeries, lines.Load()) })
	if err != nil {
		return err
	}
	defer stop()
	fmt.Fprintf(os.Stderr, "http://%s %s\n", address, server.URL())
	<-ctx.Done()
	return nil
}

func listen(ctx context.Context) (net.Listener, error) {
	return new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
}

// serve answers HTTP on a free port of loopback, until stop is called.
func serve(ctx context.Context, handler http.HandlerFunc) (address string, stop func(), err error) {
	listener, err := listen(ctx)
	if err != nil {
		return "", nil, err
	}
	server := &http.Server{Handler: handler}
	go func() { _ = server.Serve(listener) }() // its clients tell if it fails
	return listener.Addr().String(), func() { _ = server.Close() }, nil
}
