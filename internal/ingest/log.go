package ingest

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/availd/availd/internal/model/record"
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

const AllRecords = "availd.in.>"

// Retention says how much of a partition's log is kept.
type Retention struct {
	MaxAge   time.Duration
	MaxBytes int64 // 0: DefaultLogBytes, or a quarter of what the server can reserve if that is less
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

func (l Log) Open(ctx context.Context, bus *Bus, keep Retention) (jetstream.Stream, error) {
	cfg := jetstream.StreamConfig{Name: l.Stream(), Description: l.Description(), Subjects: l.Subjects()}
	keep.Apply(&cfg)
	return bus.OpenStream(ctx, cfg, DefaultLogBytes, LogShare)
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

// CheckSource returns why name cannot end a subject, if it cannot.
func CheckSource(name string) error {
	for token := range strings.SplitSeq(name, ".") {
		if token == "" || len(name) > record.MaxName || strings.ContainsFunc(token, func(r rune) bool { return r <= ' ' || r == '*' || r == '>' }) {
			return fmt.Errorf("%q cannot end a NATS subject: use up to %d bytes, without spaces, *, > or empty parts between dots", name, record.MaxName)
		}
	}
	return nil
}
