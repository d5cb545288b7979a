package publisher

import (
	"context"
	"errors"
	"time"

	"github.com/availd/availd/internal/ingest"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/wire/codec"
)

// Options say where records go, where they wait, and how long to try.
type Options struct {
	Source         string
	ConnectTimeout time.Duration // for the first acknowledgement
	RetryFor       time.Duration // for each later one; 0 is for ever

	// Live says that the records come from a collector that must not be held up. While the server
	// is out of reach they go to the spool, and when that is full they are dropped. Otherwise Add waits.
	Live  bool
	Spool SpoolOptions

	// Warn, if not nil, is told of trouble as it comes. Several goroutines may call it.
	Warn func(error)
}

// A Publisher publishes each record to its connection's partition, and each heartbeat to all.
type Publisher struct {
	partitions []string
	publishers []*partitionPublisher
	failed     chan struct{}
	stop       context.CancelFunc
}

// New starts to send what an earlier run left in the spool. Unless it has a spool
// to put records in, it waits for the connection. The caller must Close the Publisher.
func New(ctx context.Context, bus *ingest.Bus, partitions []string, options Options) (*Publisher, error) {
	if options.Warn == nil {
		options.Warn = func(error) {}
	}
	if !options.spooled() {
		if err := bus.Await(ctx, options.ConnectTimeout); err != nil {
			return nil, err
		}
	}
	queues, err := options.openQueues(partitions)
	if err != nil {
		return nil, err
	}
	s := &Publisher{partitions: partitions, failed: make(chan struct{}, len(partitions))}
	ctx, s.stop = context.WithCancel(ctx)
	for i, name := range partitions {
		p := newPartitionPublisher(bus, name, queues[i], options)
		p.start(ctx, s.failed)
		s.publishers = append(s.publishers, p)
	}
	return s, nil
}

// Failed yields once s has given up on the server, so that a caller whose collector is silent need not wait for Add to say so.
func (s *Publisher) Failed() <-chan struct{} { return s.failed }

// Add queues r. After ErrTooLong, later records are still taken.
func (s *Publisher) Add(ctx context.Context, r *record.Record) error {
	if r.Event != record.EventHeartbeat {
		return s.publishers[Place(s.partitions, r.Conn)].add(ctx, r)
	}
	for _, p := range s.publishers {
		if err := p.add(ctx, r); err != nil {
			return err
		}
	}
	return nil
}

// AddPoint is Add for a line of line protocol, which the daemon is to read by its
// own inputs. Only that knows its connection, so there must be one partition.
func (s *Publisher) AddPoint(ctx context.Context, line []byte, point *codec.Point) error {
	return s.publishers[0].addPoint(ctx, line, point)
}

// Flush returns once all that is queued has been acknowledged.
func (s *Publisher) Flush(ctx context.Context) error {
	for _, p := range s.publishers {
		if err := p.flush(ctx); err != nil {
			return err
		}
	}
	return nil
}

// Close spools what s holds in memory, and sends all that it can until ctx ends. It returns how many
// records were acknowledged in all, and an error unless that is every one. It may be called during an Add.
func (s *Publisher) Close(ctx context.Context) (records uint64, err error) {
	for _, p := range s.publishers {
		p.endInput()
	}
	defer s.stop()
	defer context.AfterFunc(ctx, s.stop)()

	var failure, losses error
	for _, p := range s.publishers {
		p.running.Wait()
		records += p.acknowledged
		if failure == nil { // the partitions share a server, and so as a rule their reason
			failure = p.err
		}
		losses = errors.Join(losses, p.closeSpool())
	}
	return records, errors.Join(failure, losses)
}
