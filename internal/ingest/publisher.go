package ingest

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net/http"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/availd/availd/internal/codec"
	"github.com/availd/availd/internal/record"
)

const (
	headerRoom = 256     // of max_payload, for the message id
	maxMessage = 1 << 20 // whatever the server allows
	lookahead  = 8 << 20 // bytes of records held back, in case more of their second follow
)

// PublishOptions say where records go, and how long to try.
type PublishOptions struct {
	Source         string
	ConnectTimeout time.Duration // for the first acknowledgement
	RetryFor       time.Duration // for each later one; 0 is for ever
	Retrying       func(error)   // if not nil, is told of the first failure of each message
}

// A publisher sends records in batches, in order, and waits for the
// acknowledgement of each. Records of a slow feed wait a second at most.
type publisher struct {
	bus       *Bus
	partition string
	options   PublishOptions
	id        string // makes its message ids unique, so that a retry is stored once
	stop      func()

	mu       sync.Mutex
	batch    batcher
	messages uint64
	records  uint64 // acknowledged
	err      error  // the first; nothing is sent after it
}

// newPublisher returns one that must be stopped.
func newPublisher(ctx context.Context, bus *Bus, partition string, options PublishOptions) *publisher {
	p := &publisher{bus: bus, partition: partition, options: options, id: rand.Text()}
	closed := make(chan struct{})
	var lingering sync.WaitGroup
	lingering.Go(func() { p.linger(ctx, closed) })
	p.stop = func() {
		close(closed)
		lingering.Wait()
	}
	return p
}

func (p *publisher) add(ctx context.Context, r *record.Record) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.batch.add(r)
	p.sendAll(ctx, lookahead, always)
	return p.err
}

func (p *publisher) addPoint(ctx context.Context, line []byte, point *codec.Point) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.batch.addPoint(line, point)
	p.sendAll(ctx, lookahead, always)
	return p.err
}

func (p *publisher) flush(ctx context.Context) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.sendAll(ctx, 0, always)
	return p.err
}

func always(*parcel) bool { return true }

func (p *publisher) linger(ctx context.Context, closed <-chan struct{}) {
	for tick := time.Tick(time.Second / agesPerSecond); ; {
		select {
		case <-closed:
			return
		case <-tick:
		}
		p.mu.Lock()
		p.batch.age()
		p.sendAll(ctx, 0, p.batch.settled)
		p.mu.Unlock()
	}
}

// sendAll sends parcels while they are ready and more than keep bytes are queued.
func (p *publisher) sendAll(ctx context.Context, keep int, ready func(*parcel) bool) {
	for p.err == nil && p.batch.size > keep {
		message := p.batch.cut(max(int(min(p.bus.conn.MaxPayload(), maxMessage))-headerRoom, 1), ready)
		if len(message) == 0 {
			return
		}
		if p.err = p.send(ctx, message); p.err == nil {
			p.messages++
			p.records += uint64(bytes.Count(message, []byte("\n")))
		}
	}
}

// send has one message under way at a time, so that a retry cannot change the order.
func (p *publisher) send(ctx context.Context, message []byte) error {
	patience := p.options.RetryFor
	if p.messages == 0 {
		patience = p.options.ConnectTimeout
	}
	subject := log{p.partition}.records() + "." + p.options.Source
	id := jetstream.WithMsgID(fmt.Sprintf("%s-%d", p.id, p.messages))

	for start, first := time.Now(), true; ; first = false {
		_, err := p.bus.js.Publish(ctx, subject, message, id)
		if err == nil {
			return nil
		}
		err = p.explain(err)
		if permanent(err) || patience > 0 && time.Since(start) > patience || !pause(ctx) {
			return err
		}
		if first && p.options.Retrying != nil {
			p.options.Retrying(err)
		}
	}
}

func (p *publisher) explain(err error) error {
	if down := p.bus.down(); down != nil {
		return down
	}
	if errors.Is(err, jetstream.ErrNoStreamResponse) {
		return fmt.Errorf("no stream at %s takes partition %q: is availd serve running with it?", p.bus.name, p.partition)
	}
	return fmt.Errorf("publish to %s: %w", p.bus.name, err)
}

func permanent(err error) bool {
	refusal, ok := errors.AsType[*jetstream.APIError](err)
	return ok && refusal.Code == http.StatusBadRequest || errors.Is(err, nats.ErrMaxPayload)
}
