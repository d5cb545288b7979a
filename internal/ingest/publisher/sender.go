package publisher

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/availd/availd/internal/ingest"
	"github.com/availd/availd/internal/spool"
	"github.com/availd/availd/internal/wire/codec"
)

// sendAll passes the queue on until the input has ended and all is acknowledged, or until ctx ends.
func (p *partitionPublisher) sendAll(ctx context.Context) error {
	// A collector with a lasting spool may start while its link is down. outOfPatience decides for that one.
	if p.queue.Path() == "" {
		if err := p.bus.Await(ctx, p.options.ConnectTimeout); err != nil {
			return err
		}
		p.update(func() { p.unreachable = false })
	}
	for p.awaitRecords(ctx) {
		batch, err := p.queue.Next(p.learnLimit())
		switch {
		case errors.Is(err, spool.ErrTorn): // The torn write is part of the last second before a kill, which is lost in any case.
			p.options.Warn(err)
		case errors.Is(err, spool.ErrDamaged):
			p.skip(err)
		case err != nil:
			return err
		default:
			if err := p.sendBatch(ctx, batch); err != nil {
				return err
			}
			p.queue.Done()
		}
		p.update(func() { p.lead = max(p.lead-len(batch.Data), 0) })
	}
	return nil
}

// awaitRecords waits until the queue has records or the input has ended, and reports whether there is more to send.
func (p *partitionPublisher) awaitRecords(ctx context.Context) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	_ = p.waitWhile(ctx, func() bool { return !p.ended && p.queue.Waiting() == 0 }) // If ctx ends, closeSpool reports what is left.
	return ctx.Err() == nil && p.queue.Waiting() > 0
}

// learnLimit returns the bus's limit on a message, which may change with each reconnection, and notes it for the batcher.
func (p *partitionPublisher) learnLimit() int {
	limit := p.bus.MessageLimit()
	p.update(func() { p.messageLimit = limit })
	return limit
}

// skip tells of something that cannot be sent, and makes the run end as a failure.
func (p *partitionPublisher) skip(reason error) {
	p.options.Warn(reason)
	p.update(func() { p.skipped = cmp.Or(p.skipped, fmt.Errorf("not all of the spool could be sent: %w", reason)) })
}

// sendBatch has one message under way at a time, so that a retry cannot change the order. A batch
// is one message, unless it was spooled before the server had told of a smaller limit.
func (p *partitionPublisher) sendBatch(ctx context.Context, batch spool.Batch) error {
	subject := ingest.Log{Partition: p.partition}.Records() + "." + batch.Label
	offset := 0
	firstTry, warned := time.Now(), false // of the message at offset
	for offset < len(batch.Data) {
		limit := p.learnLimit()
		message := firstLines(batch.Data[offset:], limit)
		if len(message) > limit {
			p.skip(fmt.Errorf("the line that starts %q is %w", codec.Excerpt(message, 60), tooLong(len(message), limit)))
			offset += len(message)
			continue
		}

		// The ID is the same at each try, so the server stores the message only once.
		id := fmt.Sprintf("%s-%d-%d", batch.ID, offset, len(message))
		err := p.sendMessage(ctx, subject, id, message)
		if err == nil {
			offset += len(message)
			firstTry, warned = time.Now(), false
			continue
		}
		if isPermanent(err) || p.outOfPatience(time.Since(firstTry)) {
			return err
		}
		if stopped := ingest.Pause(ctx); stopped != nil {
			return err
		}
		if !warned {
			p.options.Warn(fmt.Errorf("retrying: %w", err))
			warned = true
		}
	}
	return nil
}

// sendMessage makes one try, and notes whether the server acknowledged it.
func (p *partitionPublisher) sendMessage(ctx context.Context, subject, id string, message []byte) error {
	_, err := p.bus.JetStream().Publish(ctx, subject, message, jetstream.WithMsgID(id))
	if err != nil {
		p.update(func() { p.unreachable, p.lead = true, 0 })
		return p.explain(err)
	}
	p.update(func() {
		p.unreachable = false
		p.acknowledged += countLines(message)
	})
	return nil
}

// outOfPatience reports whether to give up on a message that has been tried for so long.
func (p *partitionPublisher) outOfPatience(tried time.Duration) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	collectsForLater := p.options.Live && p.queue.Path() != "" && !p.ended
	switch {
	case p.acknowledged > 0:
		return p.options.RetryFor > 0 && tried > p.options.RetryFor
	case collectsForLater:
		return false
	default:
		return tried > p.options.ConnectTimeout
	}
}

// explain turns the error of a try into one that says what a user should check.
func (p *partitionPublisher) explain(err error) error {
	if down := p.bus.Down(); down != nil {
		return down
	}
	if errors.Is(err, context.Canceled) {
		return fmt.Errorf("stopped while waiting for NATS at %s", p.bus.Name())
	}
	if errors.Is(err, jetstream.ErrNoStreamResponse) {
		return fmt.Errorf("no stream at %s takes partition %q: is availd serve running with it?", p.bus.Name(), p.partition)
	}
	return fmt.Errorf("publish to %s: %w", p.bus.Name(), err)
}

// isPermanent reports whether the server has refused a message in such a way that another try cannot help.
func isPermanent(err error) bool {
	refusal, ok := errors.AsType[*jetstream.APIError](err)
	return ok && refusal.Code == http.StatusBadRequest
}
