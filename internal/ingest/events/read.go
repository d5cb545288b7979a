package events

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/availd/availd/internal/ingest"
)

// maxRead is the most messages that one call of Read takes.
const maxRead = 5000

// A Position is how far a reader has come. The zero Position is before all events.
type Position struct {
	// Seq and Time are those of the last message read. Together they tell its stream from one that was made
	// again under the same name. If Seq is 0, reading starts at Time.
	Seq  uint64
	Time time.Time
}

// A Stored is an event as it is read from the stream.
type Stored struct {
	Event
	Partition string
}

// PositionAt returns the position before the events that were stored from the given time on.
// It may be earlier by as long as the server's answer takes, but is never later, so that no event is missed.
func PositionAt(ctx context.Context, bus *ingest.Bus, since time.Time) (Position, error) {
	stream, err := bus.JetStream().Stream(ctx, eventStream)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		return Position{}, nil
	}
	if err != nil {
		return Position{}, fmt.Errorf("read %s: %w", eventStream, err)
	}
	// The server dates the messages, and its clock need not agree with the daemon's.
	serverNow := stream.CachedInfo().TimeStamp
	if !serverNow.IsZero() {
		since = serverNow.Add(-time.Since(since))
	}
	return Position{Time: since}, nil
}

// Read returns some of the events that follow a position, and the position after them. It does not wait for any.
// A stream that does not exist has none, and one that was made again is read from its start.
func Read(ctx context.Context, bus *ingest.Bus, from Position) ([]Stored, Position, error) {
	stream, err := bus.JetStream().Stream(ctx, eventStream)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		return nil, from, nil
	}
	if err != nil {
		return nil, from, fmt.Errorf("read %s: %w", eventStream, err)
	}
	if from.isAtEndOf(stream.CachedInfo().State) {
		return nil, from, nil
	}
	events, to, err := fetch(ctx, stream, from)
	if err != nil {
		return nil, from, fmt.Errorf("read %s: %w", eventStream, err)
	}
	return events, to, nil
}

func (p Position) isAtEndOf(state jetstream.StreamState) bool {
	switch {
	case state.Msgs == 0:
		return true
	case p.Seq == 0:
		return state.LastTime.Before(p.Time)
	default:
		return state.LastSeq == p.Seq && state.LastTime.Equal(p.Time)
	}
}

// consumerConfig returns the configuration of a consumer that starts after p.
func (p Position) consumerConfig(ctx context.Context, stream jetstream.Stream) (jetstream.ConsumerConfig, error) {
	cfg := jetstream.ConsumerConfig{AckPolicy: jetstream.AckNonePolicy, MemoryStorage: true, Replicas: 1, InactiveThreshold: time.Minute}
	if p.Seq == 0 {
		if !p.Time.IsZero() {
			cfg.DeliverPolicy, cfg.OptStartTime = jetstream.DeliverByStartTimePolicy, &p.Time
		}
		return cfg, nil
	}
	last, err := ingest.OptionalMessage(stream.GetMsg(ctx, p.Seq))
	// If that message is gone or is another, then all that the stream holds came after it.
	if err == nil && last.Time.Equal(p.Time) {
		cfg.DeliverPolicy, cfg.OptStartSeq = jetstream.DeliverByStartSequencePolicy, p.Seq+1
	}
	return cfg, err
}

// fetch uses a consumer only once. Events are rare, and so there is never a broken consumer to mend.
func fetch(ctx context.Context, stream jetstream.Stream, at Position) (events []Stored, _ Position, err error) {
	cfg, err := at.consumerConfig(ctx, stream)
	if err != nil {
		return nil, at, err
	}
	consumer, err := stream.CreateConsumer(ctx, cfg)
	if err != nil {
		return nil, at, err
	}
	info := consumer.CachedInfo()
	defer func() { _ = stream.DeleteConsumer(ctx, info.Name) }() // If this fails, the consumer expires.
	if info.NumPending == 0 {
		return nil, at, nil
	}
	batch, err := consumer.Fetch(int(min(info.NumPending, maxRead)), jetstream.FetchMaxWait(time.Second))
	if err != nil {
		return nil, at, err
	}
	var delivered uint64
	for msg := range batch.Messages() {
		meta, err := msg.Metadata()
		if err != nil {
			return nil, at, err
		}
		delivered++
		if meta.Sequence.Consumer != delivered {
			break // A message was dropped on its way, and the next call starts with it.
		}
		at = Position{meta.Sequence.Stream, meta.Timestamp}
		partition, id, err := parseID(msg.Headers())
		if err != nil {
			continue
		}
		began, _ := strconv.ParseInt(msg.Headers().Get(beganHeader), 10, 64) // Without the header, it is 0.
		events = append(events, Stored{Event{ID: id, Data: msg.Data(), Began: began}, partition})
	}
	if delivered == 0 {
		return nil, at, batch.Error()
	}
	return events, at, nil
}
