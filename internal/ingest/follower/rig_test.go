package follower

import (
	"context"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/availd/availd/internal/ingest"
	"github.com/availd/availd/internal/ingest/ingesttest"
)

// A following is a running follower of the partition "main".
type following struct {
	*Follower
	logged *observer.ObservedLogs
	stop   func()

	entries []Entry // to be read only after stop
}

var (
	mainLog = ingest.Log{Partition: "main"}
	anHour  = ingest.Retention{MaxAge: time.Hour}
)

// stay is a Join that finds no snapshot.
func stay(context.Context, Extent) (*Start, error) { return nil, nil }

func startFollower(t *testing.T, bus *ingest.Bus, policy []byte, keep ingest.Retention) *following {
	return startFollowerAt(t, bus, Start{}, policy, keep, stay)
}

func startFollowerAt(t *testing.T, bus *ingest.Bus, start Start, policy []byte, keep ingest.Retention, join Join) *following {
	core, logged := observer.New(zap.InfoLevel)
	f := &following{Follower: New(bus, "main", start, policy, keep, join, zap.New(core)), logged: logged}
	f.TickPeriod = 20 * time.Millisecond
	ctx, cancel := context.WithCancel(t.Context())
	entries := make(chan Entry)
	var running sync.WaitGroup
	running.Go(func() {
		f.Run(ctx, entries)
		close(entries)
	})
	running.Go(func() {
		for entry := range entries {
			f.entries = append(f.entries, entry)
		}
	})
	f.stop = func() {
		cancel()
		running.Wait()
	}
	t.Cleanup(f.stop)
	return f
}

// finish lets f catch up, and stops it. It returns a transcript of its entries, and the start for a follower after it.
func (f *following) finish(t *testing.T) (string, Start) {
	t.Helper()
	ingesttest.Until(t, f.Problem)
	f.stop()
	return transcript(f.entries), Start{Position: f.entries[len(f.entries)-1].Position, Policy: *f.inForce.Load()}
}

// transcript describes entries. It leaves out the ticks, whose number depends on timing.
func transcript(entries []Entry) string {
	var words []string
	for _, entry := range entries {
		switch entry.Kind {
		case Records:
			words = append(words, entry.Source+":"+string(entry.Data))
		case Policy:
			words = append(words, "policy "+string(entry.Data))
		case Hole:
			words = append(words, "hole")
		case CaughtUp:
			words = append(words, "caught up")
		case Tick:
		}
	}
	return strings.Join(words, ", ")
}

func wantTranscript(t *testing.T, got, want string) {
	t.Helper()
	if got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

// publish stores data as a message of the source "probe", and returns its sequence.
func publish(t *testing.T, bus *ingest.Bus, data string) uint64 {
	ack, err := bus.JetStream().Publish(t.Context(), mainLog.Records()+".probe", []byte(data))
	ingesttest.Check(t, err)
	return ack.Sequence
}

func streamOf(t *testing.T, bus *ingest.Bus) jetstream.Stream {
	stream, err := bus.JetStream().Stream(t.Context(), mainLog.Stream())
	ingesttest.Check(t, err)
	return stream
}
