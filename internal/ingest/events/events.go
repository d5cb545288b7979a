// Package events stores the entries to and exits from unavailability in a stream
// that other programs read. Each is stored once, however many replicas offer it.
// It also reads them back, and keeps the bookmarks of the daemon's own readers.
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

	// idFormat is that of a message's ID: the partition, and the three parts of an ID.
	idFormat = "%s %d %d %d"
	// beganHeader holds Event.Began.
	beganHeader = "Availd-Began"

	// maxRaces is how often in a row Store may lose a race to a replica, with nothing stored, before it gives up.
	maxRaces = 20

	// To set up an atomic batch costs the server as much as several events, so fewer
	// than minBatch go one by one. The server refuses a batch of more than maxBatch.
	minBatch, maxBatch = 16, 1000
)

var streamSize = ingest.Size{Bytes: 1 << 30, Share: 16}

// An ID is the place in a partition's log that caused an event, so the same
// log gives the same IDs on every replica. The IDs of a partition only ever rise.
type ID struct {
	Stamp int64  `json:"stamp"` // the latest stream timestamp so far, in Unix nanoseconds
	Seq   uint64 `json:"seq"`
	Index int    `json:"index"` // among the events of that place
}

// Compare returns -1, 0 or +1 as a comes before b, equals it, or comes after it.
func (a ID) Compare(b ID) int {
	return cmp.Or(cmp.Compare(a.Stamp, b.Stamp), cmp.Compare(a.Seq, b.Seq), cmp.Compare(a.Index, b.Index))
}

// An Event is a message for the stream of events.
type Event struct {
	ID   ID              `json:"id"`
	Data json.RawMessage `json:"data"`
	// Began is the first second of the outage, in Unix time. It is 0 in an event that an older daemon made.
	Began int64 `json:"began,omitempty"`
}

// An Emitter stores a partition's events, each once. It cannot leave that to the server, which
// remembers message IDs for only two minutes. So it reads the ID of the partition's last event
// from the stream, and writes later events on the condition that this is still the last.
type Emitter struct {
	bus       *ingest.Bus
	partition string
	logger    *zap.Logger

	replicated bool // The stream has been given its number of copies.

	// The fields below describe the stream. They are read again after any error.
	synced       bool
	lastID       ID     // of the partition's last event
	lastSeq      uint64 // the stream's sequence of that event
	takesBatches bool   // true from NATS 2.12 on
}

// NewEmitter returns the emitter of a partition. It is for one goroutine at a time.
func NewEmitter(bus *ingest.Bus, partition string, logger *zap.Logger) *Emitter {
	return &Emitter{bus: bus, partition: partition, logger: logger}
}

func (e *Emitter) subject() string { return "availd.events." + e.partition }

// parseID returns the partition and the ID of a stored event. It fails for a message that another program wrote.
func parseID(header nats.Header) (partition string, id ID, err error) {
	_, err = fmt.Sscanf(header.Get(jetstream.MsgIDHeader), idFormat, &partition, &id.Stamp, &id.Seq, &id.Index)
	return partition, id, err
}

// Store stores those of events that come after the last one in the stream, and makes the stream if there
// is none. The events must be in order. It returns how many of them the stream has now, whoever stored them.
func (e *Emitter) Store(ctx context.Context, events []Event) (stored int, err error) {
	races := 0
	for {
		err = e.ensureSynced(ctx)
		for stored < len(events) && events[stored].ID.Compare(e.lastID) <= 0 {
			stored++
			races = 0
		}
		if err == nil && stored == len(events) {
			return stored, nil
		}
		if err == nil {
			err = e.publish(ctx, e.nextBatch(events[stored:]))
		}
		if err == nil {
			continue
		}

		e.synced = false
		if !ingest.LostRace(err) || races == maxRaces {
			break
		}
		// A replica is storing the same events. The pause gives it time to finish.
		if stopped := ingest.Pause(ctx); stopped != nil {
			break
		}
		races++
	}
	return stored, fmt.Errorf("store events in %s: %w", eventStream, err)
}

// ensureSynced reads the partition's last event from the stream, unless e knows it already.
func (e *Emitter) ensureSynced(ctx context.Context) error {
	if err := e.bus.Down(); err != nil {
		return err
	}
	if e.synced {
		return nil
	}
	stream, err := e.openStream(ctx)
	if err != nil {
		return err
	}
	last, err := ingest.OptionalMessage(stream.GetLastMsgForSubject(ctx, e.subject()))
	if err != nil {
		return err
	}
	e.synced = true
	e.lastSeq = last.Sequence
	e.takesBatches = stream.CachedInfo().Config.AllowAtomicPublish

	// If the stream is empty, or another program wrote its last message, e goes by the last ID that it knew.
	partition, id, err := parseID(last.Header)
	if err == nil && partition == e.partition {
		e.lastID = id
	}
	return nil
}

// openStream returns the stream of events, which it makes or repairs if need be.
func (e *Emitter) openStream(ctx context.Context) (jetstream.Stream, error) {
	subjects := []string{"availd.events.*"}
	stream, err := e.bus.OpenStream(ctx, jetstream.StreamConfig{
		Name: eventStream, Description: "availd: entries to and exits from unavailability", Subjects: subjects,
		AllowAtomicPublish: true,
	}, streamSize)
	if err != nil {
		return nil, err
	}
	cfg := stream.CachedInfo().Config
	changed := ingest.RepairIntake(&cfg, subjects)
	if len(changed) > 0 {
		if _, err := e.bus.JetStream().UpdateStream(ctx, cfg); err != nil {
			return nil, fmt.Errorf("repair the stream: %w", err)
		}
		e.logger.Warn("repaired the stream: "+ingest.RewriteAdvice, zap.String("stream", eventStream), zap.Strings("settings", changed))
	}
	if !e.replicated {
		// A failure does not hold events up. It is tried again when the stream is next opened.
		err := e.bus.Replicate(ctx, cfg)
		e.replicated = err == nil
	}
	return stream, nil
}

// nextBatch returns as many of the first events as are best stored in one request.
func (e *Emitter) nextBatch(events []Event) []Event {
	if !e.takesBatches || len(events) < minBatch {
		return events[:1]
	}
	return events[:min(len(events), maxBatch)]
}

// publish stores all of batch, or none of it if another writer has added an event since e last looked.
func (e *Emitter) publish(ctx context.Context, batch []Event) error {
	batchID := rand.Text()
	last := len(batch) - 1
	for i := range last {
		if err := e.bus.Conn().PublishMsg(e.message(batch, i, batchID)); err != nil {
			return err
		}
	}
	// Only the last message is acknowledged, and that stands for the whole batch.
	ack, err := e.bus.JetStream().PublishMsg(ctx, e.message(batch, last, batchID))
	if err != nil {
		return err
	}
	e.lastID, e.lastSeq = batch[last].ID, ack.Sequence
	return nil
}

// message returns the message of batch[i], with the headers that its place in the batch calls for.
func (e *Emitter) message(batch []Event, i int, batchID string) *nats.Msg {
	event := batch[i]
	msg := &nats.Msg{Subject: e.subject(), Data: event.Data, Header: nats.Header{}}
	msg.Header.Set(jetstream.MsgIDHeader, fmt.Sprintf(idFormat, e.partition, event.ID.Stamp, event.ID.Seq, event.ID.Index))
	if event.Began != 0 {
		msg.Header.Set(beganHeader, strconv.FormatInt(event.Began, 10))
	}
	if i == 0 {
		msg.Header.Set(jetstream.ExpectedLastSubjSeqHeader, strconv.FormatUint(e.lastSeq, 10))
	}
	if len(batch) == 1 {
		return msg
	}
	msg.Header.Set(server.JSBatchId, batchID)
	msg.Header.Set(server.JSBatchSeq, strconv.Itoa(i+1))
	if i == len(batch)-1 {
		msg.Header.Set(server.JSBatchCommit, "1")
	}
	return msg
}
