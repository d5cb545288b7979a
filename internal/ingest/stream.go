package ingest

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go/jetstream"
)

// Retention says how much of a partition's log is kept.
type Retention struct {
	MaxAge   time.Duration
	MaxBytes int64 // 0: defaultLogBytes, or a quarter of what the server can reserve if that is less
}

const (
	defaultLogBytes = 8 << 30
	logShare        = 4
	minStreamBytes  = 1 << 20
	dedupeWindow    = 2 * time.Minute
)

// A log is the names that one partition has on the bus.
type log struct{ partition string }

func (l log) stream() string  { return "AVAILD_IN_" + l.partition }
func (l log) records() string { return "availd.in." + l.partition }
func (l log) ticks() string   { return "availd.tick." + l.partition }
func (l log) policy() string  { return "availd.config." + l.partition }

func (l log) subjects() []string {
	return []string{l.records(), l.records() + ".>", l.ticks(), l.policy()}
}

func (l log) description() string {
	return "availd: the records, ticks and judging configuration of partition " + l.partition
}

func (l log) open(ctx context.Context, bus *Bus, keep Retention) (jetstream.Stream, error) {
	cfg := jetstream.StreamConfig{Name: l.stream(), Description: l.description(), Subjects: l.subjects()}
	keep.apply(&cfg)
	return bus.openStream(ctx, cfg, defaultLogBytes, logShare)
}

// apply sets the limits of cfg, and reports whether that changed them.
func (r Retention) apply(cfg *jetstream.StreamConfig) bool {
	age, bytes := cfg.MaxAge, cfg.MaxBytes
	cfg.MaxAge, cfg.Duplicates = r.MaxAge, min(r.MaxAge, dedupeWindow)
	if r.MaxBytes != 0 {
		cfg.MaxBytes = r.MaxBytes
	}
	return cfg.MaxAge != age || cfg.MaxBytes != bytes
}

// openStream returns a stream, which it makes if need be. Unless cfg sets a size, reserve finds a new one's.
func (b *Bus) openStream(ctx context.Context, cfg jetstream.StreamConfig, want, share int64) (jetstream.Stream, error) {
	cfg.Replicas = b.Replicas
	stream, err := b.js.Stream(ctx, cfg.Name)
	if !errors.Is(err, jetstream.ErrStreamNotFound) {
		return stream, err
	}
	if cfg.MaxBytes == 0 {
		return b.reserve(ctx, b.js.CreateStream, cfg, want, share)
	}
	b.reserving.Lock()
	defer b.reserving.Unlock()
	return b.js.CreateStream(ctx, cfg)
}

// A streamSetter makes a stream, or changes one.
type streamSetter func(context.Context, jetstream.StreamConfig) (jetstream.Stream, error)

// reserve sets a stream up with want bytes, or one part in share of what the server can reserve if that is less.
func (b *Bus) reserve(ctx context.Context, set streamSetter, cfg jetstream.StreamConfig, want, share int64) (jetstream.Stream, error) {
	b.reserving.Lock()
	defer b.reserving.Unlock()
	// A server tells only its operator how much room it has, so ask for less
	// until it agrees, and then give the rest back.
	for cfg.MaxBytes = want * share; ; cfg.MaxBytes -= cfg.MaxBytes / 16 {
		_, err := set(ctx, cfg)
		if err == nil {
			break
		}
		if !noRoom(err) || cfg.MaxBytes < minStreamBytes {
			return nil, err
		}
	}
	cfg.MaxBytes /= share
	return b.js.UpdateStream(ctx, cfg)
}

// replicate gives a stream as many copies as it is to have.
func (b *Bus) replicate(ctx context.Context, cfg jetstream.StreamConfig) error {
	if b.Replicas == 0 || cfg.Replicas == b.Replicas {
		return nil
	}
	cfg.Replicas = b.Replicas
	_, err := b.js.UpdateStream(ctx, cfg)
	return err
}

// Partitions lists those that have a log, in order.
func (b *Bus) Partitions(ctx context.Context) ([]string, error) {
	if err := b.down(); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	names, streams := []string{}, b.js.StreamNames(ctx, jetstream.WithStreamListSubject(log{"*"}.ticks()))
	for stream := range streams.Name() {
		if name, ok := strings.CutPrefix(stream, log{}.stream()); ok {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names, streams.Err()
}

func noRoom(err error) bool {
	if refusedFor(err, server.JSClusterNoPeersErrF) { // which also says that too few servers are up
		return strings.Contains(err.Error(), "insufficient storage")
	}
	return refusedFor(err, server.JSStorageResourcesExceededErr, server.JSAccountResourcesExceededErr, server.JSInsufficientResourcesErr,
		server.JSStreamMaxStreamBytesExceeded)
}

func refusedFor(err error, reasons ...server.ErrorIdentifier) bool {
	refusal, ok := errors.AsType[*jetstream.APIError](err)
	return ok && server.IsNatsErr(&server.ApiError{ErrCode: uint16(refusal.ErrorCode)}, reasons...)
}

// keeps returns how long a stream keeps a message, at the rate at which it has been filling.
func keeps(info *jetstream.StreamInfo) time.Duration {
	seconds := info.Config.MaxAge.Seconds()
	if seconds == 0 {
		seconds = (100 * 365 * 24 * time.Hour).Seconds()
	}
	if s := &info.State; info.Config.MaxBytes > 0 && s.Bytes > 0 {
		held := max(s.LastTime.Sub(s.FirstTime), time.Second)
		seconds = min(seconds, held.Seconds()*float64(info.Config.MaxBytes)/float64(s.Bytes))
	}
	return time.Duration(seconds * float64(time.Second))
}
