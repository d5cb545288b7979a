package events

import (
	"bytes"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"go.uber.org/zap"

	"github.com/availd/availd/internal/ingest"
	"github.com/availd/availd/internal/ingest/ingesttest"
)

func strictBus(t *testing.T) *ingest.Bus {
	return ingesttest.Connect(t, ingesttest.StartServer(t, ingesttest.SmallPayload+ingesttest.SizeRequired))
}

// wantRead moves a position on, and checks the data of the events that it passes.
func wantRead(t *testing.T, bus *ingest.Bus, at *Position, want string) {
	t.Helper()
	events, to, err := Read(t.Context(), bus, *at)
	ingesttest.Check(t, err)
	*at = to
	var got []string
	for _, e := range events {
		got = append(got, string(e.Data))
	}
	if strings.Join(got, " ") != want {
		t.Errorf("read %q, want %q", got, want)
	}
}

func TestAReaderOutlivesItsStream(t *testing.T) {
	t.Parallel()
	bus, events := strictBus(t), numbered(7)
	at, err := PositionAt(t.Context(), bus, time.Now())
	ingesttest.Check(t, err)
	wantRead(t, bus, &at, "")
	store(t, NewEmitter(bus, "main", zap.NewNop()), events[:2])
	wantRead(t, bus, &at, "0 1")
	wantRead(t, bus, &at, "")

	ingesttest.Check(t, bus.JetStream().DeleteStream(t.Context(), eventStream))
	wantRead(t, bus, &at, "")
	store(t, NewEmitter(bus, "main", zap.NewNop()), events[2:4]) // The new stream ends at the same sequence.
	wantRead(t, bus, &at, "2 3")

	_, err = bus.JetStream().Publish(t.Context(), "availd.events.other", []byte("foreign"))
	ingesttest.Check(t, err)
	store(t, NewEmitter(bus, "main", zap.NewNop()), events)
	wantRead(t, bus, &at, "4 5 6")
}

func TestAReaderStartsAtATime(t *testing.T) {
	t.Parallel()
	bus := strictBus(t)
	emitter := NewEmitter(bus, "main", zap.NewNop())
	store(t, emitter, numbered(2))
	at, err := PositionAt(t.Context(), bus, time.Now().Add(time.Hour))
	ingesttest.Check(t, err)
	wantRead(t, bus, &at, "")

	at = Position{Time: time.Now()}
	store(t, emitter, []Event{{ID: ID{2, 3, 4}, Data: []byte("new"), Began: 77}})
	got, _, err := Read(t.Context(), bus, at)
	if err != nil || len(got) != 1 || got[0].ID != (ID{2, 3, 4}) || got[0].Began != 77 || got[0].Partition != "main" {
		t.Errorf("read %+v: %v", got, err)
	}
}

func TestABookmarkIsItsLastWholeVersion(t *testing.T) {
	t.Parallel()
	bus, ctx := strictBus(t), t.Context()
	mine, large := NewBookmark(bus, "a"), ingesttest.Noise(200<<10)
	ingesttest.Check(t, NewBookmark(bus, "b").Save(ctx, []byte("another's")))
	ingesttest.Check(t, mine.Save(ctx, []byte("first")))
	ingesttest.Check(t, mine.Save(ctx, large))

	// A daemon dies after the first part of a version.
	_, err := bus.JetStream().PublishMsg(ctx, &nats.Msg{Subject: mine.subject, Data: []byte("half"), Header: nats.Header{partHeader: {"0"}}})
	ingesttest.Check(t, err)
	if err := mine.Save(ctx, []byte("stale")); !errors.Is(err, ErrBookmarkMoved) {
		t.Errorf("saving over another's write gives %v", err)
	}
	got, err := mine.Load(ctx)
	if err != nil || !bytes.Equal(got, large) {
		t.Errorf("loaded %d bytes: %v", len(got), err)
	}

	ingesttest.Check(t, mine.Save(ctx, []byte("last")))
	stream, err := bus.JetStream().Stream(ctx, bookmarkStream)
	ingesttest.Check(t, err)
	if kept := stream.CachedInfo().State.Msgs; kept != 2 {
		t.Errorf("%d messages are kept for two small bookmarks", kept)
	}
}
