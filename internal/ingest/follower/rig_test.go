package follower

import (
	"context"
	"sync"
	"testing"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/availd/availd/internal/ingest"
)

// A following is a running follower of the partition "main", whose entries are thrown away.
type following struct {
	*Follower
	logged *observer.ObservedLogs
	stop   func()
}

func startFollower(t *testing.T, bus *ingest.Bus, policy []byte, keep ingest.Retention) *following {
	core, logged := observer.New(zap.InfoLevel)
	stay := func(context.Context, Extent) (*Start, error) { return nil, nil }
	f := New(bus, "main", Start{}, policy, keep, stay, zap.New(core))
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
