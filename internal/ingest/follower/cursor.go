package follower

import (
	"context"
	"errors"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/availd/availd/internal/ingest"
)

const (
	// pullBytes bounds the messages that have been fetched and not yet judged.
	pullBytes = 4 << 20
	// The client forgets to pull again if a pull is answered in full before its goroutine has noted
	// it as sent, which happens when the cores are busy. It notices after two of these, the least that it allows.
	pullHeartbeat = 500 * time.Millisecond
)

// A cursor is one consumer of a log. Nothing is acknowledged: a reader knows its
// own position, and mends every fault with a new cursor from there.
type cursor struct {
	log       ingest.Log
	messages  chan jetstream.Msg
	delivered uint64
	close     func()
}

func openCursor(ctx context.Context, bus *ingest.Bus, l ingest.Log, stream jetstream.Stream, after uint64) (*cursor, error) {
	consumer, err := stream.CreateConsumer(ctx, jetstream.ConsumerConfig{
		DeliverPolicy: jetstream.DeliverByStartSequencePolicy, OptStartSeq: after + 1,
		AckPolicy: jetstream.AckNonePolicy, MemoryStorage: true, Replicas: 1, InactiveThreshold: time.Minute,
	})
	if err != nil {
		return nil, err
	}
	c, closed := &cursor{log: l, messages: make(chan jetstream.Msg)}, make(chan struct{})
	var pace pacer
	pull, err := consumer.Consume(func(msg jetstream.Msg) {
		if bus.Embedded() {
			if meta, err := msg.Metadata(); err == nil {
				time.Sleep(pace.delay(meta.Timestamp, len(msg.Data())))
			}
		}
		select {
		case c.messages <- msg:
		case <-closed:
		}
	}, jetstream.PullMaxBytes(int(max(pullBytes, 4*bus.Conn().MaxPayload()))), jetstream.PullHeartbeat(pullHeartbeat))
	if err != nil {
		return nil, err
	}
	c.close = func() {
		close(closed)
		pull.Stop()
	}
	return c, nil
}

var errDropped = errors.New("the consumer dropped a message")

// read makes an entry of c's next message, all but the stream's creation time.
func (c *cursor) read(msg jetstream.Msg) (Entry, error) {
	meta, err := msg.Metadata()
	if err != nil {
		return Entry{}, err
	}
	if c.delivered++; meta.Sequence.Consumer != c.delivered {
		return Entry{}, errDropped
	}
	entry := Entry{Position: Position{Seq: meta.Sequence.Stream, Stamp: meta.Timestamp}, Data: msg.Data()}
	switch subject := msg.Subject(); subject {
	case c.log.Ticks():
		entry.Kind = Tick
	case c.log.Policy():
		entry.Kind, entry.Data = Policy, unpackPolicy(entry.Data)
	default:
		entry.Source = strings.TrimPrefix(strings.TrimPrefix(subject, c.log.Records()), ".")
	}
	return entry, nil
}

// A pacer keeps the reader of a busy log a little behind its writers. The server
// holds a block in memory for ten seconds if it is read before it is full, which
// at a million records a second would be as much as all their connections take.
type pacer struct {
	second         int64
	bytes, earlier int // in that second, and in the one before
}

const (
	busyBytes = 32 << 20 // a second
	busyDelay = 200 * time.Millisecond
)

// delay returns how long to hold a message back.
func (p *pacer) delay(stamp time.Time, size int) time.Duration {
	if second := stamp.Unix(); second != p.second {
		p.second, p.bytes, p.earlier = second, 0, p.bytes
	}
	if p.bytes += size; max(p.bytes, p.earlier) < busyBytes {
		return 0
	}
	return min(busyDelay-time.Since(stamp), busyDelay)
}
