package ingest

import (
	"context"
	"errors"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

const (
	DefaultLogBytes = 8 << 30
	LogShare        = 4
	MinStreamBytes  = 1 << 20
	dedupeWindow    = 2 * time.Minute
)

// openStream returns a stream, which it makes if need be. Unless cfg sets a size, reserve finds a new one's.
func (b *Bus) OpenStream(ctx context.Context, cfg jetstream.StreamConfig, want, share int64) (jetstream.Stream, error) {
	cfg.Replicas = b.Replicas
	stream, err := b.js.Stream(ctx, cfg.Name)
	if !errors.Is(err, jetstream.ErrStreamNotFound) {
		return stream, err
	}
	if cfg.MaxBytes == 0 {
		return b.Reserve(ctx, b.js.CreateStream, cfg, want, share)
	}
	b.reserving.Lock()
	defer b.reserving.Unlock()
	return b.js.CreateStream(ctx, cfg)
}

// A streamSetter makes a stream, or changes one.
type streamSetter func(context.Context, jetstream.StreamConfig) (jetstream.Stream, error)

// reserve sets a stream up with want bytes, or one part in share of what the server can reserve if that is less.
func (b *Bus) Reserve(ctx context.Context, set streamSetter, cfg jetstream.StreamConfig, want, share int64) (jetstream.Stream, error) {
	b.reserving.Lock()
	defer b.reserving.Unlock()
	// A server tells only its operator how much room it has, so ask for less
	// until it agrees, and then give the rest back.
	for cfg.MaxBytes = want * share; ; cfg.MaxBytes -= cfg.MaxBytes / 16 {
		_, err := set(ctx, cfg)
		if err == nil {
			break
		}
		if !noRoom(err) || cfg.MaxBytes < MinStreamBytes {
			return nil, err
		}
	}
	cfg.MaxBytes /= share
	return b.js.UpdateStream(ctx, cfg)
}

// replicate gives a stream as many copies as it is to have.
func (b *Bus) Replicate(ctx context.Context, cfg jetstream.StreamConfig) error {
	if b.Replicas == 0 || cfg.Replicas == b.Replicas {
		return nil
	}
	cfg.Replicas = b.Replicas
	_, err := b.js.UpdateStream(ctx, cfg)
	return err
}

// Any client that may use JetStream can rewrite a stream's configuration. Telegraf does so each time
// that it connects, unless it is told not to. So the daemon puts back what it cannot work without.
