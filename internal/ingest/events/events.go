package events

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"strconv"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"

	"github.com/availd/availd/internal/ingest"
)

const (
	eventStream = "AVAILD_EVENTS"
	eventBytes  = 1 << 30 // or a sixteenth of what the server can reserve, if that is less
)

// An ID is the place in a partition's log that caused an event, so the same
// log gives the same IDs. They only ever rise.
type ID struct {
	Stamp int64  `json:"stamp"` // the latest stream timestamp so far, in Unix nanoseconds
	Seq   uint64 `json:"seq"`
	Index int    `json:"index"` // among the events of that place
}

// Compare orders IDs.
func (a ID) Compare(b ID) int {
	return cmp.Or(cmp.Compare(a.Stamp, b.Stamp), cmp.Compare(a.Seq, b.Seq), cmp.Compare(a.Index, b.Index))
}

// An Event is a message for the stream of events.
type Event struct {
	ID   ID              `json:"id"`
	Data json.RawMessage `json:"data"`
}

// An Emitter stores a partition's events, each once. The server remembers
// message ids for two minutes only, so it goes by the last event in the stream.
type Emitter struct {
	bus       *ingest.Bus
	partition string
	logger    *zap.Logger

	replicated bool // it has given the stream its copies
	synced     bool // last and seq are those of the stream
	last       ID
	seq        uint64
	atomic     bool // the stream takes batches, as from NATS 2.12 on
}

// NewEmitter returns the emitter of a partition. It is for one goroutine at a time.
func NewEmitter(bus *ingest.Bus, partition string, logger *zap.Logger) *Emitter {
	return &Emitter{bus: bus, partition: partition, logger: logger}
}

func (e *Emitter) subject() string  { return "availd.events." + e.partition }
func (e *Emitter) idFormat() string { return e.partition + " %d %d %d" }

// Store stores those of events that come after the last in the stream, which it
// makes if need be. It returns how many of them the stream has now.
func (e *Emitter) Store(ctx context.Context, events []Event) (stored int, err error) {
	for races := 0; ; {
		if err = e.bus.Down(); err == nil && !e.synced {
			err = e.sync(ctx)
		}
		for stored < len(events) && events[stored].ID.Compare(e.last) <= 0 {
			stored, races = stored+1, 0
		}
		if err == nil && stored < len(events) {
			err = e.store(ctx, events[stored:])
		}
		switch e.synced = err == nil; {
		case err == nil && stored == len(events):
			return stored, nil
		case err == nil:
		case ingest.LostRace(err) && races < maxRaces && ingest.Pause(ctx):
			races++ // a replica is storing the same events, and has now had time to
		default:
			return stored, fmt.Errorf("store events in %s: %w", eventStream, err)
		}
	}
}

const maxRaces = 20

func (e *Emitter) sync(ctx context.Context) error {
	subjects := []string{"availd.events.*"}
	stream, err := e.bus.OpenStream(ctx, jetstream.StreamConfig{
		Name: eventStream, Description: "availd: entries to and exits from unavailability", Subjects: subjects,
		AllowAtomicPublish: true,
	}, eventBytes, 16)
	if err != nil {
		return err
	}
	cfg := stream.CachedInfo().Config
	changed := ingest.MendIntake(&cfg, subjects)
	if len(changed) > 0 {
		if _, err := e.bus.JetStream().UpdateStream(ctx, cfg); err != nil {
			return fmt.Errorf("repair the stream: %w", err)
		}
		e.logger.Warn("repaired the stream: "+ingest.RewriteAdvice, zap.String("stream", eventStream), zap.Strings("settings", changed))
	}
	if !e.replicated {
		e.replicated = e.bus.Replicate(ctx, cfg) == nil // events are stored meanwhile
	}
	msg, err := ingest.OptionalMessage(stream.GetLastMsgForSubject(ctx, e.subject()))
	if err != nil {
		return err
	}
	e.seq, e.atomic = msg.Sequence, cfg.AllowAtomicPublish
	var id ID
	if _, err := fmt.Sscanf(msg.Header.Get(jetstream.MsgIDHeader), e.idFormat(), &id.Stamp, &id.Seq, &id.Index); err == nil {
		e.last = id
	}
	return nil
}

// A batch costs the server a few events' time to set up, and takes up to 1,000.
const minBatch, maxBatch = 16, 1000

// store stores one or more of events, or none if the stream has changed behind e's back.
func (e *Emitter) store(ctx context.Context, events []Event) error {
	if events = events[:min(len(events), maxBatch)]; !e.atomic || len(events) < minBatch {
		events = events[:1]
	}
	var msg *nats.Msg
	batch := rand.Text()
	for i, event := range events {
		if msg != nil {
			if err := e.bus.Conn().PublishMsg(msg); err != nil {
				return err
			}
		}
		msg = &nats.Msg{Subject: e.subject(), Data: event.Data, Header: nats.Header{}}
		msg.Header.Set(jetstream.MsgIDHeader, fmt.Sprintf(e.idFormat(), event.ID.Stamp, event.ID.Seq, event.ID.Index))
		if i == 0 {
			msg.Header.Set(jetstream.ExpectedLastSubjSeqHeader, strconv.FormatUint(e.seq, 10))
		}
		if len(events) > 1 {
			msg.Header.Set(server.JSBatchId, batch)
			msg.Header.Set(server.JSBatchSeq, strconv.Itoa(i+1))
		}
	}
	if len(events) > 1 {
		msg.Header.Set(server.JSBatchCommit, "1")
	}
	ack, err := e.bus.JetStream().PublishMsg(ctx, msg)
	if err == nil {
		e.last, e.seq = events[len(events)-1].ID, ack.Sequence
	}
	return err
}
