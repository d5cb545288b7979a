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
	maxOutbox    = 1 << 19
	flushTimeout = 2 * time.Second
)

// An eventSender is the task that moves events from the outbox to their stream.
type eventSender struct {
	task
	emitter *events.Emitter
	limit   int         // judging waits while the outbox holds this many events
	retryAt time.Time   // no batch starts before then
	started atomic.Bool // it has reached the stream, which therefore exists
}

// queueEvent puts a transition in the outbox. Its ID comes from the log, so every replica gives it the same one.
func (p *Partition) queueEvent(t engine.Transition) {
	id := events.ID{Stamp: p.Latest, Seq: p.Position.Seq}
	if id.Compare(p.LastID) > 0 {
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
	if t.Disabled {
		out.FieldStart("reason")
		out.Str("disabled")
	}
	out.ObjEnd()
	p.Outbox = append(p.Outbox, events.Event{ID: p.LastID, Data: out.Bytes(), Began: t.Began})
}

func rfc3339(second int64) string { return time.Unix(second, 0).UTC().Format(time.RFC3339) }

// sendEvents starts to store the oldest events of the outbox, if that is due. It stores
// an empty batch too until one succeeds, since that shows whether the stream can be reached.
func (p *Partition) sendEvents(ctx context.Context) {
	s := &p.sender
	idle := len(p.Outbox) == 0 && s.started.Load() && s.err() == nil
	if s.busy || idle || ctx.Err() != nil || time.Now().Before(s.retryAt) {
		return
	}
	batch := p.Outbox[:min(len(p.Outbox), eventBatch)]
	began := time.Now()
	var stored int
	s.start(func() (err error) {
		stored, err = s.emitter.Store(ctx, batch)
		if errors.Is(ctx.Err(), context.Canceled) {
			return nil // the rest stays in the outbox
		}
		return err
	}, func(err error) {
		p.Outbox = p.Outbox[stored:]
		if len(p.Outbox) == 0 {
			p.Outbox = nil // frees the memory that a storm took
		}
		if err != nil {
			s.retryAt = time.Now().Add(retryPause)
			return
		}
		s.started.Store(true)

		// In a storm, storing events must not take the cores from judging, on which alerts wait.
		storm := len(p.Outbox) > eventBatch
		judgingWantsTime := len(p.Outbox) < s.limit && p.lag > time.Second/10
		if storm && judgingWantsTime {
			s.retryAt = time.Now().Add(min(3*time.Since(began), time.Second))
		}
	})
}

// flushEvents stores what it can of the outbox at shutdown. What is left goes into the last checkpoint.
func (p *Partition) flushEvents(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, flushTimeout)
	defer cancel()
	p.sender.wait()
	for len(p.Outbox) > 0 && p.sender.err() == nil && ctx.Err() == nil {
		p.sender.retryAt = time.Time{}
		p.sendEvents(ctx)
		p.sender.wait()
	}
}
