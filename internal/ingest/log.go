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

// A Log names the stream of one partition, and its subjects. Records, ticks and judging
// configurations share that one stream, so that every reader sees them in the same order.
type Log struct{ Partition string }

// Stream returns the name of the log's stream.
func (l Log) Stream() string { return "AVAILD_IN_" + l.Partition }

// Records returns the subject that collectors publish to. A collector may add a dot and the name of its source.
func (l Log) Records() string { return "availd.in." + l.Partition }

// Ticks returns the subject of the empty messages that move the log's time on while collectors are silent.
func (l Log) Ticks() string { return "availd.tick." + l.Partition }

// Policy returns the subject of the judging configurations.
func (l Log) Policy() string { return "availd.config." + l.Partition }

// Subjects returns all the subjects that the log's stream must take.
func (l Log) Subjects() []string {
	return []string{l.Records(), l.Records() + ".>", l.Ticks(), l.Policy()}
}

// Description returns the text that an operator sees beside the stream's name.
func (l Log) Description() string {
	return "availd: the records, ticks and judging configuration of partition " + l.Partition
}

// AllRecords matches the records of every partition and source.
const AllRecords = "availd.in.>"

// Retention says how much of a partition's log is kept.
type Retention struct {
	MaxAge time.Duration
	// MaxBytes may be 0. A new stream then gets DefaultLogSize, and one that exists keeps its size.
	MaxBytes int64
}

// DefaultLogSize is the size of a log whose Retention sets none.
var DefaultLogSize = Size{Bytes: 8 << 30, Share: 4}

// dedupeWindow is how long the server remembers a message's ID, and so stores a repeat of it only once.
const dedupeWindow = 2 * time.Minute

// Apply sets the limits of cfg, and reports whether that changed them.
func (r Retention) Apply(cfg *jetstream.StreamConfig) (changed bool) {
	oldAge, oldBytes := cfg.MaxAge, cfg.MaxBytes
	cfg.MaxAge = r.MaxAge
	cfg.Duplicates = min(r.MaxAge, dedupeWindow)
	if r.MaxBytes != 0 {
		cfg.MaxBytes = r.MaxBytes
	}
	return cfg.MaxAge != oldAge || cfg.MaxBytes != oldBytes
}

// Open returns the log's stream, and makes it if there is none. A stream that exists keeps its limits.
func (l Log) Open(ctx context.Context, bus *Bus, retention Retention) (jetstream.Stream, error) {
	cfg := jetstream.StreamConfig{Name: l.Stream(), Description: l.Description(), Subjects: l.Subjects()}
	retention.Apply(&cfg)
	return bus.OpenStream(ctx, cfg, DefaultLogSize)
}

// Partitions returns the sorted names of the partitions that have a log on the server.
func (b *Bus) Partitions(ctx context.Context) ([]string, error) {
	if err := b.Down(); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	streams := b.js.StreamNames(ctx, jetstream.WithStreamListSubject(Log{Partition: "*"}.Ticks()))
	prefix := Log{}.Stream()
	names := []string{}
	for stream := range streams.Name() {
		if name, ok := strings.CutPrefix(stream, prefix); ok {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names, streams.Err()
}

// CheckSource returns an error unless the name of a source can be added to the subject of Log.Records.
func CheckSource(name string) error {
	hasEmptyPart := slices.Contains(strings.Split(name, "."), "")
	hasReserved := strings.ContainsFunc(name, func(r rune) bool { return r <= ' ' || r == '*' || r == '>' })
	if hasEmptyPart || hasReserved || len(name) > record.MaxName {
		return fmt.Errorf("%q cannot end a NATS subject: use up to %d bytes, without spaces, *, > or empty parts between dots", name, record.MaxName)
	}
	return nil
}
