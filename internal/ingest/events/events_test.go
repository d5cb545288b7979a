package events

import (
	"bytes"
	"testing"

	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/availd/availd/internal/ingest/ingesttest"
)

func TestAnEmitterRepairsTheStreamOfEvents(t *testing.T) {
	t.Parallel()
	bus := ingesttest.Connect(t, ingesttest.StartServer(t, ""))
	ingesttest.Rewrite(t, bus, jetstream.StreamConfig{Name: eventStream, Subjects: []string{"availd.events.telegraf"}})
	core, logged := observer.New(zap.InfoLevel)
	stored, err := NewEmitter(bus, "main", zap.New(core)).Store(t.Context(), []Event{{ID{Stamp: 1}, []byte("{}")}})
	if stored != 1 || err != nil || logged.FilterMessageSnippet("repaired").Len() != 1 {
		t.Errorf("%d events are stored after %v: %v", stored, logged.All(), err)
	}
}

func TestManyEventsFitAStrictServer(t *testing.T) {
	t.Parallel()
	bus := ingesttest.Connect(t, ingesttest.StartServer(t, ingesttest.SmallPayload+ingesttest.SizeRequired))
	events := make([]Event, 2*maxBatch)
	for i := range events {
		events[i] = Event{ID{Stamp: 1, Index: i}, bytes.Repeat([]byte("1"), 400)}
	}
	stored, err := NewEmitter(bus, "main", zap.NewNop()).Store(t.Context(), events)
	if err != nil || stored != len(events) {
		t.Errorf("%d of %d events are stored: %v", stored, len(events), err)
	}
}
