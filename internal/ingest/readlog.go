package ingest

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// ReadLog passes visit what a partition's log holds now, with the sequence at
// which that ends. It writes nothing to the log.
func ReadLog(ctx context.Context, bus *Bus, partition string, visit func(entry *Entry, last uint64)) error {
	if err := bus.await(ctx, requestTimeout); err != nil {
		return err
	}
	l := log{partition}
	stream, err := bus.js.Stream(ctx, l.stream())
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		return fmt.Errorf("%s has no log of partition %q", bus.name, partition)
	}
	if errors.Is(bus.conn.LastError(), nats.ErrPermissionViolation) {
		return fmt.Errorf("this login may not read the log at %s: use that of an admin", bus.name)
	}
	if err == nil {
		err = l.readAll(ctx, bus, stream, visit)
	}
	if err != nil {
		return fmt.Errorf("read stream %s: %w", l.stream(), err)
	}
	return nil
}

func (l log) readAll(ctx context.Context, bus *Bus, stream jetstream.Stream, visit func(*Entry, uint64)) error {
	state := stream.CachedInfo().State
	if state.Msgs == 0 {
		return nil
	}
	c, err := l.openCursor(ctx, bus, stream, 0)
	if err != nil {
		return err
	}
	defer c.close()

	for seq := state.FirstSeq - 1; seq < state.LastSeq; {
		select {
		case <-time.After(2 * requestTimeout):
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
