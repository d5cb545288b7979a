package follower

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/availd/availd/internal/ingest"
)

// ReadLog calls visit for each entry that a partition's log holds now. With each it passes
// the sequence of the last one, so that visit can show progress. It writes nothing to the log.
func ReadLog(ctx context.Context, bus *ingest.Bus, partition string, visit func(entry *Entry, last uint64)) error {
	if err := bus.Await(ctx, ingest.RequestTimeout); err != nil {
		return err
	}
	log := ingest.Log{Partition: partition}
	stream, err := bus.JetStream().Stream(ctx, log.Stream())
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		return fmt.Errorf("%s has no log of partition %q", bus.Name(), partition)
	}
	if errors.Is(bus.Conn().LastError(), nats.ErrPermissionViolation) {
		return fmt.Errorf("this login may not read the log at %s: use that of an admin", bus.Name())
	}
	if err == nil {
		err = readAll(ctx, bus, log, stream, visit)
	}
	if err != nil {
		return fmt.Errorf("read stream %s: %w", log.Stream(), err)
	}
	return nil
}

// LatestPolicy returns the judging configuration that a partition's log has in force at its end.
func LatestPolicy(ctx context.Context, bus *ingest.Bus, partition string) ([]byte, error) {
	log := ingest.Log{Partition: partition}
	stream, err := bus.JetStream().Stream(ctx, log.Stream())
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		return nil, fmt.Errorf("%s has no log of partition %q", bus.Name(), partition)
	}
	if err != nil {
		return nil, err
	}
	// A policy that has expired is written again within moments.
	for range 40 {
		last, err := ingest.OptionalMessage(stream.GetLastMsgForSubject(ctx, log.Policy()))
		if err != nil {
			return nil, err
		}
		if last.Data != nil {
			return unpackPolicy(last.Data), nil
		}
		if err := ingest.Pause(ctx); err != nil {
			return nil, err
		}
	}
	return nil, fmt.Errorf("the log of partition %q holds no judging configuration: is its daemon running?", partition)
}

func readAll(ctx context.Context, bus *ingest.Bus, log ingest.Log, stream jetstream.Stream, visit func(*Entry, uint64)) error {
	state := stream.CachedInfo().State
	if state.Msgs == 0 {
		return nil
	}
	c, err := openCursor(ctx, bus, log, stream, 0)
	if err != nil {
		return err
	}
	defer c.close()

	seq := state.FirstSeq - 1
	for seq < state.LastSeq {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(2 * ingest.RequestTimeout):
			return errors.New("the server has stopped delivering")
		case msg := <-c.messages:
			entry, err := c.read(msg)
			if err != nil {
				return err
			}
			if entry.Seq != seq+1 {
				visit(&Entry{Kind: Hole}, state.LastSeq)
			}
			visit(&entry, state.LastSeq)
			seq = entry.Seq
		}
	}
	return nil
}
