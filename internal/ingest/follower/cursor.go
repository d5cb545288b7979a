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

	// pullHeartbeat is the shortest that the NATS client allows. The client forgets to pull again if a
	// pull is answered in full before its goroutine has noted it as sent, which happens when the cores
	// are busy. It recovers only when it has missed two heartbeats.
	pullHeartbeat = 500 * time.Millisecond
)

// A cursor is one JetStream consumer of a log. It acknowledges nothing: a reader knows
// its own position, and recovers from any fault by opening a new cursor there.
type cursor struct {
	log       ingest.Log
	messages  chan jetstream.Msg
	delivered uint64 // how many messages have been passed to read
	close     func()
}

// openCursor starts to fetch the messages that follow the sequence after.
func openCursor(ctx context.Context, bus *ingest.Bus, log ingest.Log, stream jetstream.Stream, after uint64) (*cursor, error) {
	consumer, err := stream.CreateConsumer(ctx, jetstream.ConsumerConfig{
		DeliverPolicy: jetstream.DeliverByStartSequencePolicy, OptStartSeq: after + 1,
		AckPolicy: jetstream.AckNonePolicy, MemoryStorage: true, Replicas: 1, InactiveThreshold: time.Minute,
	})
	if err != nil {
		return nil, err
	}
	c := &cursor{log: log, messages: make(chan jetstream.Msg)}
	closed := make(chan struct{})
	var pace pacer
	handOver := func(msg jetstream.Msg) {
		if bus.Embedded() {
			pace.wait(msg)
		}
		select {
		case c.messages <- msg:
		case <-closed:
		}
	}
	window := int(max(pullBytes, 4*bus.Conn().MaxPayload()))
	pull, err := consumer.Consume(handOver, jetstream.PullMaxBytes(window), jetstream.PullHeartbeat(pullHeartbeat))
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

// read makes an entry of the next message from c.messages. It leaves Created and Seen for the caller to set.
func (c *cursor) read(msg jetstream.Msg) (Entry, error) {
	meta, err := msg.Metadata()
	if err != nil {
		return Entry{}, err
	}
	c.delivered++
	if meta.Sequence.Consumer != c.delivered {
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

// A pacer keeps the reader of a busy log a little behind its writers. The server holds a block of
// the log in memory for ten seconds if it is read before it is full. At a million records a second,
// those blocks would take as much memory as the state of all the connections.
type pacer struct {
	second        int64 // of the last message's stamp
	bytes         int   // in that second so far
	previousBytes int   // in the second that had messages before it
}

const (
	busyBytes = 32 << 20               // A log is busy if it takes this much in a second.
	busyDelay = 200 * time.Millisecond // The reader of a busy log stays this far behind.
)

func (p *pacer) wait(msg jetstream.Msg) {
	meta, err := msg.Metadata()
	if err != nil {
		return // cursor.read reports it.
	}
	time.Sleep(p.delay(meta.Timestamp, len(msg.Data())))
}

// delay counts a message, and returns how long to hold it back. A negative time means not at all.
func (p *pacer) delay(stamp time.Time, size int) time.Duration {
	if stamp.Unix() != p.second {
		*p = pacer{second: stamp.Unix(), previousBytes: p.bytes}
	}
	p.bytes += size
	if max(p.bytes, p.previousBytes) < busyBytes {
		return 0
	}
	return min(busyDelay-time.Since(stamp), busyDelay)
}
