package ingest

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/availd/availd/internal/ingest/access"
)

func succeed(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// until waits for condition to have nothing to object to.
func until(t *testing.T, condition func() error) {
	t.Helper()
	deadline := time.Now().Add(30 * time.Second)
	for poll := time.Tick(10 * time.Millisecond); ; <-poll {
		err := condition()
		if err == nil {
			return
		}
		if time.Now().After(deadline) {
			t.Fatal(err)
		}
	}
}

// outsideServer starts one with more configuration, and returns its URL.
func outsideServer(t *testing.T, configuration string) string {
	dir := t.TempDir()
	path := filepath.Join(dir, "nats.conf")
	succeed(t, os.WriteFile(path, fmt.Appendf(nil, "listen: 127.0.0.1:-1\njetstream {store_dir: %q}\n%s", dir, configuration), 0o600))
	options, err := server.ProcessConfigFile(path)
	succeed(t, err)
	options.NoSigs = true
	s, err := server.NewServer(options)
	succeed(t, err)
	s.Start()
	t.Cleanup(s.WaitForShutdown)
	t.Cleanup(s.Shutdown)
	if !s.ReadyForConnections(time.Minute) {
		t.Fatal("the server does not start")
	}
	return s.ClientURL()
}

func busTo(t *testing.T, url string) *Bus {
	bus, err := Connect(url, access.NewLogin())
	succeed(t, err)
	t.Cleanup(bus.Close)
	succeed(t, bus.await(t.Context(), time.Minute))
	return bus
}

// A following is a running follower of the partition "main", whose entries are thrown away.
type following struct {
	*Follower
	logged *observer.ObservedLogs
	stop   func()
}

func startFollower(t *testing.T, bus *Bus, policy []byte, keep Retention) *following {
	core, logged := observer.New(zap.InfoLevel)
	stay := func(context.Context, Extent) (*Start, error) { return nil, nil }
	f := NewFollower(bus, "main", Start{}, policy, keep, stay, zap.New(core))
	ctx, cancel := context.WithCancel(t.Context())
	entries := make(chan Entry)
	var running sync.WaitGroup
	running.Go(func() {
		f.Run(ctx, entries)
		close(entries)
	})
	running.Go(func() {
		for range entries {
			continue
		}
	})
	t.Cleanup(running.Wait)
	return &following{f, logged, func() {
		cancel()
		running.Wait()
	}}
}
