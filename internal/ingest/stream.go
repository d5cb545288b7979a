package ingest

import (
	"context"
	"errors"

	"github.com/nats-io/nats.go/jetstream"
)

// MinStreamBytes is the least room that is worth asking a server for.
const MinStreamBytes = 1 << 20

// A Size is the room that a stream asks for: Bytes, or one part in Share
// of what the server can still reserve, whichever is less.
type Size struct{ Bytes, Share int64 }

// OpenStream returns the stream that cfg names, and makes it if there is none.
// A new stream gets the given size unless cfg sets MaxBytes.
func (b *Bus) OpenStream(ctx context.Context, cfg jetstream.StreamConfig, size Size) (jetstream.Stream, error) {
	cfg.Replicas = b.Replicas
	stream, err := b.js.Stream(ctx, cfg.Name)
	if !errors.Is(err, jetstream.ErrStreamNotFound) {
		return stream, err
	}
	if cfg.MaxBytes == 0 {
		return b.reserve(ctx, b.js.CreateStream, cfg, size)
	}
	b.reserving.Lock()
	defer b.reserving.Unlock()
	return b.js.CreateStream(ctx, cfg)
}

// Resize gives a stream that exists the configuration cfg, with the given size in place of its MaxBytes.
func (b *Bus) Resize(ctx context.Context, cfg jetstream.StreamConfig, size Size) (jetstream.Stream, error) {
	return b.reserve(ctx, b.js.UpdateStream, cfg, size)
}

// A streamSetter makes a stream, or changes one.
type streamSetter func(context.Context, jetstream.StreamConfig) (jetstream.Stream, error)

// reserve sets a stream up with the given size. A server tells only its operator how much
// room it has, so reserve asks for less and less until the server agrees, and then gives
// back all but the stream's share.
func (b *Bus) reserve(ctx context.Context, set streamSetter, cfg jetstream.StreamConfig, size Size) (jetstream.Stream, error) {
	b.reserving.Lock()
	defer b.reserving.Unlock()
	cfg.MaxBytes = size.Bytes * size.Share
	for {
		_, err := set(ctx, cfg)
		if err == nil {
			break
		}
		if !noRoom(err) || cfg.MaxBytes < MinStreamBytes {
			return nil, err
		}
		cfg.MaxBytes -= cfg.MaxBytes / 16
	}
	cfg.MaxBytes /= size.Share
	return b.js.UpdateStream(ctx, cfg)
}

// Replicate gives the stream whose configuration is cfg as many copies as b.Replicas says.
func (b *Bus) Replicate(ctx context.Context, cfg jetstream.StreamConfig) error {
	if b.Replicas == 0 || cfg.Replicas == b.Replicas {
		return nil
	}
	cfg.Replicas = b.Replicas
	_, err := b.js.UpdateStream(ctx, cfg)
	return err
}
