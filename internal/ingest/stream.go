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
	MaxBytes int64 // 0: DefaultLogBytes, or a quarter of what the server can reserve if that is less
}

const (
	DefaultLogBytes = 8 << 30
	LogShare        = 4
	MinStreamBytes  = 1 << 20
	dedupeWindow    = 2 * time.Minute
)

// A log is the names that one partition has on the bus.
type Log struct{ Partition string }

func (l Log) Stream() string  { return "AVAILD_IN_" + l.Partition }
func (l Log) Records() string { return "availd.in." + l.Partition }
func (l Log) Ticks() string   { return "availd.tick." + l.Partition }
func (l Log) Policy() string  { return "availd.config." + l.Partition }

func (l Log) Subjects() []string {
	return []string{l.Records(), l.Records() + ".>", l.Ticks(), l.Policy()}
}

func (l Log) Description() string {
	return "availd: the records, ticks and judging configuration of partition " + l.Partition
}

func (l Log) Open(ctx context.Context, bus *Bus, keep Retention) (jetstream.Stream, error) {
	cfg := jetstream.StreamConfig{Name: l.Stream(), Description: l.Description(), Subjects: l.Subjects()}
	keep.Apply(&cfg)
	return bus.OpenStream(ctx, cfg, DefaultLogBytes, LogShare)
}

// apply sets the limits of cfg, and reports whether that changed them.
func (r Retention) Apply(cfg *jetstream.StreamConfig) bool {
	age, bytes := cfg.MaxAge, cfg.MaxBytes
	cfg.MaxAge, cfg.Duplicates = r.MaxAge, min(r.MaxAge, dedupeWindow)
	if r.MaxBytes != 0 {
		cfg.MaxBytes = r.MaxBytes
	}
	return cfg.MaxAge != age || cfg.MaxBytes != bytes
}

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

// Partitions lists those that have a log, in order.
func (b *Bus) Partitions(ctx context.Context) ([]string, error) {
	if err := b.Down(); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	names, streams := []string{}, b.js.StreamNames(ctx, jetstream.WithStreamListSubject(Log{Partition: "*"}.Ticks()))
	for stream := range streams.Name() {
		if name, ok := strings.CutPrefix(stream, Log{}.Stream()); ok {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names, streams.Err()
}

func noRoom(err error) bool {
	if RefusedFor(err, server.JSClusterNoPeersErrF) { // which also says that too few servers are up
		return strings.Contains(err.Error(), "insufficient storage")
	}
	return RefusedFor(err, server.JSStorageResourcesExceededErr, server.JSAccountResourcesExceededErr, server.JSInsufficientResourcesErr,
		server.JSStreamMaxStreamBytesExceeded)
}

func RefusedFor(err error, reasons ...server.ErrorIdentifier) bool {
	refusal, ok := errors.AsType[*jetstream.APIError](err)
	return ok && server.IsNatsErr(&server.ApiError{ErrCode: uint16(refusal.ErrorCode)}, reasons...)
}

// Any client that may use JetStream can rewrite a stream's configuration. Telegraf does so each time
// that it connects, unless it is told not to. So the daemon puts back what it cannot work without.

const RewriteAdvice = "another client has changed it; if that is Telegraf, set disable_stream_creation = true"

// MendIntake makes cfg take and acknowledge messages on subjects. It returns the names of the settings that it has changed.
func MendIntake(cfg *jetstream.StreamConfig, subjects []string) (changed []string) {
	isMissing := func(subject string) bool {
		return !slices.ContainsFunc(cfg.Subjects, func(filter string) bool { return server.SubjectMatchesFilter(subject, filter) })
	}
	overlaps := func(other string) bool {
		return slices.ContainsFunc(subjects, func(subject string) bool { return server.SubjectsCollide(subject, other) })
	}
	if slices.ContainsFunc(subjects, isMissing) {
		// Other subjects stay, since a collector may be publishing to them.
		others := slices.DeleteFunc(slices.Clone(cfg.Subjects), overlaps)
		cfg.Subjects = slices.Concat(subjects, others)
		changed = append(changed, "subjects")
	}
	if cfg.NoAck {
		cfg.NoAck = false
		changed = append(changed, "no_ack")
	}
	return changed
}

// mend makes cfg that of a log which takes every message, and drops only its oldest, by age or by size.
// It returns the names of the settings that it has changed.
func (l Log) Mend(cfg *jetstream.StreamConfig) (changed []string) {
	changed = MendIntake(cfg, l.Subjects())
	if cfg.Retention != jetstream.LimitsPolicy {
		cfg.Retention = jetstream.LimitsPolicy
		changed = append(changed, "retention")
	}
	if cfg.Discard != jetstream.DiscardOld {
		cfg.Discard, cfg.DiscardNewPerSubject = jetstream.DiscardOld, false
		changed = append(changed, "discard")
	}
	if cfg.MaxMsgs > 0 || cfg.MaxMsgsPerSubject > 0 || cfg.MaxMsgSize > 0 {
		cfg.MaxMsgs, cfg.MaxMsgsPerSubject, cfg.MaxMsgSize = -1, -1, -1
		changed = append(changed, "limits on messages")
	}
	// A follower believes only the stream's leader about a missing message, and this would let any server answer.
	if cfg.AllowDirect {
		cfg.AllowDirect = false
		changed = append(changed, "allow_direct")
	}
	return changed
}

// optional makes an empty message of one that was not found.
func OptionalMessage(msg *jetstream.RawStreamMsg, err error) (*jetstream.RawStreamMsg, error) {
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		return new(jetstream.RawStreamMsg), nil
	}
	return msg, err
}

func LostRace(err error) bool {
	return RefusedFor(err, server.JSStreamWrongLastSequenceErrF, server.JSStreamWrongLastSequenceConstantErr,
		server.JSStreamDuplicateMessageConflict, server.JSAtomicPublishContainsDuplicateMessageErr)
}

const AllRecords = "availd.in.>"
