package events

import (
	"bytes"
	"cmp"
	"slices"
	"strconv"
	"testing"

	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/availd/availd/internal/ingest"
	"github.com/availd/availd/internal/ingest/ingesttest"
)

func TestAnEmitterRepairsTheStreamOfEvents(t *testing.T) {
	t.Parallel()
	bus := ingesttest.Connect(t, ingesttest.StartServer(t, ""))
	ingesttest.Rewrite(t, bus, jetstream.StreamConfig{Name: eventStream, Subjects: []string{"availd.events.telegraf"}})
	core, logged := observer.New(zap.InfoLevel)
	stored, err := NewEmitter(bus, "main", zap.New(core)).Store(t.Context(), []Event{{ID: ID{Stamp: 1}, Data: []byte("{}")}})
	if stored != 1 || err != nil || logged.FilterMessageSnippet("repaired").Len() != 1 {
		t.Errorf("%d events are stored after %v: %v", stored, logged.All(), err)
	}
}

func TestManyEventsFitAStrictServer(t *testing.T) {
	t.Parallel()
	bus := ingesttest.Connect(t, ingesttest.StartServer(t, ingesttest.SmallPayload+ingesttest.SizeRequired))
	events := make([]Event, 2*maxBatch)
	for i := range events {
		events[i] = Event{ID: ID{Stamp: 1, Index: i}, Data: bytes.Repeat([]byte("1"), 400)}
	}
	stored, err := NewEmitter(bus, "main", zap.NewNop()).Store(t.Context(), events)
	if err != nil || stored != len(events) {
		t.Errorf("%d of %d events are stored: %v", stored, len(events), err)
	}
}

// numbered returns count events, each of which has its number as its data.
func numbered(count int) (events []Event) {
	for i := range count {
		events = append(events, Event{ID: ID{Stamp: 1, Seq: uint64(i)}, Data: []byte(strconv.Itoa(i))})
	}
	return events
}

func store(t *testing.T, e *Emitter, events []Event) {
	t.Helper()
	stored, err := e.Store(t.Context(), events)
	if err != nil || stored != len(events) {
		t.Fatalf("%d of %d events are stored: %v", stored, len(events), err)
	}
}

func wantInStream(t *testing.T, bus *ingest.Bus, want []Event) {
	t.Helper()
	got := ingesttest.Messages(t, bus, eventStream)
	if !slices.EqualFunc(got, want, func(msg *jetstream.RawStreamMsg, e Event) bool { return bytes.Equal(msg.Data, e.Data) }) {
		t.Errorf("the stream's %d events are not the %d that were wanted", len(got), len(want))
	}
}

func TestIDsAreOrderedByStampThenSequenceThenIndex(t *testing.T) {
	ids := []ID{{1, 9, 9}, {2, 1, 9}, {2, 2, 0}, {2, 2, 1}}
	for i, a := range ids {
		for j, b := range ids {
			if a.Compare(b) != cmp.Compare(i, j) {
				t.Errorf("%v compared with %v is %d", a, b, a.Compare(b))
			}
		}
	}
}

func TestARestartedDaemonStoresOnlyTheEventsThatAreNew(t *testing.T) {
	t.Parallel()
	bus, events := ingesttest.NewBus(t), numbered(5)
	store(t, NewEmitter(bus, "main", zap.NewNop()), events[:3])
	store(t, NewEmitter(bus, "main", zap.NewNop()), events)
	wantInStream(t, bus, events)
}

func TestAReplicaThatLosesTheRaceStoresNothingTwice(t *testing.T) {
	t.Parallel()
	for name, count := range map[string]int{"one by one": 6, "in batches": 4 * minBatch} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			bus, events := ingesttest.NewBus(t), numbered(count)
			slow, fast := NewEmitter(bus, "main", zap.NewNop()), NewEmitter(bus, "main", zap.NewNop())
			store(t, slow, events[:1])
			store(t, fast, events[:count/2])
			store(t, slow, events[1:])
			wantInStream(t, bus, events)
		})
	}
}

func TestPartitionsDoNotHideEachOthersEvents(t *testing.T) {
	t.Parallel()
	bus, events := ingesttest.NewBus(t), numbered(2)
	store(t, NewEmitter(bus, "east", zap.NewNop()), events)
	store(t, NewEmitter(bus, "west", zap.NewNop()), events)
	wantInStream(t, bus, slices.Concat(events, events))
}
