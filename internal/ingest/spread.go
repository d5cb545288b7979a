package ingest

import (
	"cmp"
	"context"

	"github.com/cespare/xxhash/v2"

	"github.com/availd/availd/internal/codec"
	"github.com/availd/availd/internal/record"
)

// Place returns the index of the partition that a connection belongs to: the one
// with the highest XXH64 of its name, a slash and the connection's name. The order
// of the list does not matter, and a new partition takes only its own share from
// the others. Collectors rely on this, so it must never change.
func Place(partitions []string, conn []byte) (index int) {
	var room [64 + 1 + record.MaxName]byte
	var highest uint64
	for i, name := range partitions {
		if sum := xxhash.Sum64(append(append(append(room[:0], name...), '/'), conn...)); sum > highest {
			index, highest = i, sum
		}
	}
	return index
}

// A Spread publishes each record to its connection's partition, and each heartbeat to all.
type Spread struct {
	partitions []string
	publishers []*publisher
}

// NewSpread waits for the connection. The caller must Close the Spread.
func NewSpread(ctx context.Context, bus *Bus, partitions []string, options PublishOptions) (*Spread, error) {
	if err := bus.await(ctx, options.ConnectTimeout); err != nil {
		return nil, err
	}
	s := &Spread{partitions: partitions}
	for _, name := range partitions {
		s.publishers = append(s.publishers, newPublisher(ctx, bus, name, options))
	}
	return s, nil
}

// Add queues r, and sends what has been queued long enough.
func (s *Spread) Add(ctx context.Context, r *record.Record) (err error) {
	if r.Event != record.EventHeartbeat {
		return s.publishers[Place(s.partitions, r.Conn)].add(ctx, r)
	}
	for _, p := range s.publishers {
		err = cmp.Or(err, p.add(ctx, r))
	}
	return err
}

// AddPoint is Add for a line of line protocol, which the daemon is to read by its
// own inputs. Only that knows its connection, so there must be one partition.
func (s *Spread) AddPoint(ctx context.Context, line []byte, point *codec.Point) error {
	return s.publishers[0].addPoint(ctx, line, point)
}

// Flush sends all that is queued.
func (s *Spread) Flush(ctx context.Context) (err error) {
	for _, p := range s.publishers {
		err = cmp.Or(err, p.flush(ctx))
	}
	return err
}

// Close flushes s, and returns how many records were acknowledged in all.
func (s *Spread) Close(ctx context.Context) (records uint64, err error) {
	for _, p := range s.publishers {
		p.stop()
		err = cmp.Or(err, p.flush(ctx))
		records += p.records
	}
	return records, err
}
