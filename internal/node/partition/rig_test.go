package partition

import (
	"context"
	"sync"
	"testing"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/availd/availd/internal/app/config"
	"github.com/availd/availd/internal/ingest"
	"github.com/availd/availd/internal/ingest/embedded"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// options are those of the partition "main" under the default configuration.
func options(t *testing.T, dir string, log *zap.Logger) Options {
	cfg, err := config.Parse("test", nil, config.Overrides{})
	check(t, err)
	return Options{
		Name: "main", Dir: dir, Policy: config.MarshalPolicy(cfg.Policy), ParsePolicy: config.UnmarshalPolicy, Log: log,
	}
}

func newBus(t *testing.T) *ingest.Bus {
	server, err := embedded.Start(embedded.Options{Listen: "127.0.0.1:0", Dir: t.TempDir()}, zap.NewNop())
	check(t, err)
	t.Cleanup(server.Close)
	bus, err := server.Connect()
	check(t, err)
	t.Cleanup(bus.Close)
	return bus
}

// follow runs the partition "main" in dir until the test ends, and returns once it has a checkpoint of this log.
func follow(t *testing.T, bus *ingest.Bus, dir string) (*Partition, *observer.ObservedLogs) {
	core, logged := observer.New(zap.InfoLevel)
	p, err := Open(t.Context(), options(t, dir, zap.New(core)))
	check(t, err)
	t.Cleanup(p.Close)
	check(t, p.Load())
	p.Follow(bus, ingest.Retention{MaxAge: time.Hour}, func() {})
	var owner sync.WaitGroup
	owner.Go(func() { p.Run(t.Context()) })
	t.Cleanup(owner.Wait)

	deadline := time.Now().Add(time.Minute)
	for poll := time.Tick(10 * time.Millisecond); !p.caughtUp.Load(); <-poll {
		if time.Now().After(deadline) {
			t.Fatalf("the partition does not follow its log: %v", logged.All())
		}
	}
	check(t, p.call(t.Context(), func() { p.lastCheckpoint(context.WithoutCancel(t.Context())) }))
	return p, logged
}
