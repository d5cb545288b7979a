package partition

import (
	"context"
	"fmt"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"

	"github.com/availd/availd/internal/ingest"
	"github.com/availd/availd/internal/ingest/embedded"
	"github.com/availd/availd/internal/model/record"
)

func TestAFullOutboxHoldsJudgingBackAndLosesNothing(t *testing.T) {
	const messages, limit = 30, 10
	ctx, dir := t.Context(), t.TempDir()
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	server, err := embedded.Start(embedded.Options{Listen: "127.0.0.1:0", Dir: dir}, zap.NewNop())
	check(err)
	defer server.Close()
	bus, err := server.Connect()
	check(err)
	defer bus.Close()
	conn, err := nats.Connect(server.URL())
	check(err)
	defer conn.Close()
	js, err := jetstream.New(conn)
	check(err)
	// The stream of events cannot be made while another has its subjects.
	_, err = js.CreateStream(ctx, jetstream.StreamConfig{Name: "SQUATTER", Subjects: []string{"availd.events.>"}})
	check(err)

	p, err := Open(ctx, options(t, dir, zap.NewNop()))
	check(err)
	defer p.Close()
	check(p.Load())
	p.sender.limit = limit
	p.Follow(bus, ingest.Retention{MaxAge: time.Hour}, func() {})
	life, stop := context.WithCancel(ctx)
	var owner sync.WaitGroup
	owner.Go(func() { p.Run(life) })
	defer owner.Wait()
	defer stop()

	await := func(what string, condition func(Status) bool) Status {
		t.Helper()
		for deadline, poll := time.Now().Add(time.Minute), time.Tick(10*time.Millisecond); ; <-poll {
			s, err := p.Status(ctx)
			if check(err); condition(s) {
				return s
			}
			if time.Now().After(deadline) {
				t.Fatalf("never %s: %+v", what, s)
			}
		}
	}
	await("following", func(s Status) bool { return s.Following })

	// Each message takes one connection into an outage.
	const seconds = 15
	for i := range messages {
		var message []byte
		for at := range seconds {
			message = fmt.Appendf(message, `{"conn":"vc-%d","ts":%d,"sent":10,"lost":10}`+"\n", i, 1766300000+at)
		}
		_, err := js.Publish(ctx, "availd.in.main", message)
		check(err)
	}
	held := await("a second behind", func(s Status) bool { return s.Outbox >= limit && time.Since(s.Stamp) > time.Second })
	if held.Outbox != limit || held.Tally[record.Accepted] != limit*seconds {
		t.Errorf("%d events wait after %d records, want %d after %d", held.Outbox, held.Tally[record.Accepted], limit, limit*seconds)
	}

	check(js.DeleteStream(ctx, "SQUATTER"))
	await("through the log", func(s Status) bool { return s.Outbox == 0 && s.Tally[record.Accepted] == messages*seconds })
	events, err := js.Stream(ctx, "AVAILD_EVENTS")
	if check(err); events.CachedInfo().State.Msgs != messages {
		t.Errorf("%d events are stored, want %d", events.CachedInfo().State.Msgs, messages)
	}
}
