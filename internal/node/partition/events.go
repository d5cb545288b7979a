package partition

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"github.com/go-faster/jx"

	"github.com/availd/availd/internal/ingest/events"
	"github.com/availd/availd/internal/judge/engine"
)

const (
	eventBatch   = 1000
	maxOutbox    = 1 << 19         // past it, judging waits for events to be stored
	flushTimeout = 2 * time.Second // at shutdown; what is left goes into the checkpoint
)

// A sender is the chore of moving events from the outbox to their stream.
type sender struct {
	chore
	emitter *events.Emitter
	limit   int // of the outbox
	retryAt time.Time
	started atomic.Bool // it has reached the stream, which therefore exists
}

// queueEvent gives t its place in the log, and puts it in the outbox.
func (p *Partition) queueEvent(t engine.Transition) {
	if id := (events.ID{Stamp: p.Latest, Seq: p.Position.Seq}); id.Compare(p.LastID) > 0 {
		p.LastID = id
	} else {
		p.LastID.Index++
	}

	var out jx.Encoder
	out.ObjStart()
	for _, field := range [...][2]string{
		{"conn", t.Conn}, {"state", t.State.String()},
		{"at", rfc3339(t.At)}, {"declared_at", rfc3339(t.DeclaredAt)}, {"cause", string(t.Cause)},
	} {
		out.FieldStart(field[0])
		out.Str(field[1])
	}
	out.ObjEnd()
	p.Outbox = append(p.Outbox, events.Event{ID: p.LastID, Data: out.Bytes()})
}

func rfc3339(second int64) string { return time.Unix(second, 0).UTC().Format(time.RFC3339) }

// sendEvents starts on the head of the outbox, unless there is a reason not to.
func (p *Partition) sendEvents(ctx context.Context) {
	s := &p.sender
	if s.busy || len(p.Outbox) == 0 && s.started.Load() && s.err() == nil || ctx.Err() != nil || time.Now().Before(s.retryAt) {
		return
	}
	batch, stored, began := p.Outbox[:min(len(p.Outbox), eventBatch)], 0, time.Now()
	s.start(func() (err error) {
		if stored, err = s.emitter.Store(ctx, batch); errors.Is(ctx.Err(), context.Canceled) {
			return nil // the rest stays in the outbox
		}
		return err
	}, func(err error) {
		if p.Outbox = p.Outbox[stored:]; len(p.Outbox) == 0 {
			p.Outbox = nil
		}
		if err != nil {
			s.retryAt = time.Now().Add(retryPause)
			return
		}
		// In a storm, storing events must not take the cores from judging, on which the pages wait.
		if s.started.Store(true); len(p.Outbox) > eventBatch && len(p.Outbox) < s.limit && p.lag > time.Second/10 {
			s.retryAt = time.Now().Add(min(3*time.Since(began), time.Second))
		}
	})
}

func (p *Partition) flushEvents(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, flushTimeout)
	defer cancel()
	for p.sender.wait(); len(p.Outbox) > 0 && p.sender.err() == nil && ctx.Err() == nil; p.sender.wait() {
		p.sender.retryAt = time.Time{}
		p.sendEvents(ctx)
	}
}
