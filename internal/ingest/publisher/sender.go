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
	// With a lasting spool the collector may have been started behind a cut link, which send allows for.
	if p.queue.Path() == "" {
		if err := p.bus.Await(ctx, p.options.ConnectTimeout); err != nil {
			return err
		}
		p.update(func() { p.cutOff = false })
	}
	for p.awaitRecords(ctx) {
		batch, err := p.queue.Next(p.learnLimit())
		switch {
		case errors.Is(err, spool.ErrTorn): // it is part of the last second before a kill, which is lost in any case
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

// awaitRecords reports whether there is more to send.
func (p *partitionPublisher) awaitRecords(ctx context.Context) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	_ = p.waitWhile(ctx, func() bool { return !p.ended && p.queue.Waiting() == 0 }) // closeSpool tells of what a stop leaves
	return ctx.Err() == nil && p.queue.Waiting() > 0
}

func (p *partitionPublisher) learnLimit() int {
	limit := p.bus.MessageLimit()
	p.update(func() { p.limit = limit })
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
	for from, start, told := 0, time.Now(), false; from < len(batch.Data); {
		limit := p.learnLimit()
		message := firstLines(batch.Data[from:], limit)
		if len(message) > limit {
			p.skip(fmt.Errorf("the line that starts %q is %w", codec.Excerpt(message, 60), tooLong(len(message), limit)))
			from += len(message)
			continue
		}

		id := fmt.Sprintf("%s-%d-%d", batch.ID, from, len(message)) // the same at each try, so that it is stored once
		_, err := p.bus.JetStream().Publish(ctx, subject, message, jetstream.WithMsgID(id))
		if err == nil {
			p.update(func() {
				p.cutOff = false
				p.acknowledged += countLines(message)
			})
			from, start, told = from+len(message), time.Now(), false
			continue
		}

		p.update(func() { p.cutOff, p.lead = true, 0 })
		err = p.explain(err)
		if permanent(err) || p.outOfPatience(time.Since(start)) || !ingest.Pause(ctx) {
			return err
		}
		if !told {
			p.options.Warn(fmt.Errorf("retrying: %w", err))
			told = true
		}
	}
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

func permanent(err error) bool {
	refusal, ok := errors.AsType[*jetstream.APIError](err)
	return ok && refusal.Code == http.StatusBadRequest
}
