// Package publisher sends a collector's records to the logs of their partitions, each once and in order.
//
// A record passes through three stages, which each partition has to itself. It waits in a batcher
// for up to a second, with the other records of its direction and second (batch.go). Then it waits
// in a spool, for as long as the server is out of reach (spooling.go). One goroutine sends from
// there, a message at a time (sender.go). If the spool is full, the record is dropped (overflow.go).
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
	// Source names the collector. It ends the subject of each message.
	Source string
	// ConnectTimeout is how long to try for the first acknowledgement.
	ConnectTimeout time.Duration
	// RetryFor is how long to try for each later one. If it is 0, there is no limit.
	RetryFor time.Duration

	// Live says that the records come from a collector that must not be held up. While the server
	// is out of reach they go to the spool, and when that is full they are dropped. Otherwise Add waits.
	Live  bool
	Spool SpoolOptions

	// Warn, if not nil, is told of trouble as it comes. Several goroutines may call it.
	Warn func(error)
}

// A Publisher sends each record to its connection's partition, and each heartbeat to all partitions.
type Publisher struct {
	partitions []string
	publishers []*partitionPublisher
	failed     chan struct{}
	stop       context.CancelFunc
}

// New returns a publisher, which starts to send what an earlier run left in the spool. If records
// have no disk to wait on, New first waits for the connection. The caller must Close the publisher.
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
	p := &Publisher{partitions: partitions, failed: make(chan struct{}, len(partitions))}
	ctx, p.stop = context.WithCancel(ctx)
	for i, name := range partitions {
		part := newPartitionPublisher(bus, name, queues[i], options)
		part.start(ctx, p.failed)
		p.publishers = append(p.publishers, part)
	}
	return p, nil
}

// Failed returns a channel that yields once p has given up on the server.
// A caller whose collector is silent then need not wait for the next Add to say so.
func (p *Publisher) Failed() <-chan struct{} { return p.failed }

// Waiting returns how many bytes of records are in the spool, and have not been acknowledged.
func (p *Publisher) Waiting() (bytes int64) {
	for _, part := range p.publishers {
		bytes += part.queue.Waiting()
	}
	return bytes
}

// SetSource replaces Options.Source. It is for a caller that must see its input first, and must come before any Add.
// What an earlier run left in the spool keeps the source that it had.
func (p *Publisher) SetSource(name string) {
	for _, part := range p.publishers {
		part.update(func() { part.options.Source = name })
	}
}

// Add queues r. After ErrTooLong, later records are still taken.
func (p *Publisher) Add(ctx context.Context, r *record.Record) error {
	if r.Event != record.EventHeartbeat {
		return p.publishers[Place(p.partitions, r.Conn)].add(ctx, r)
	}
	for _, part := range p.publishers {
		if err := part.add(ctx, r); err != nil {
			return err
		}
	}
	return nil
}

// AddPoint is Add for a line of line protocol, which is sent as it is. Only the daemon's configured
// inputs can tell which connection the line is of, so p must have just one partition.
func (p *Publisher) AddPoint(ctx context.Context, line []byte, point *codec.Point) error {
	return p.publishers[0].addPoint(ctx, line, point)
}

// Spool moves all that is queued to the spool at once. It does not wait for the server.
func (p *Publisher) Spool() {
	for _, part := range p.publishers {
		part.update(func() { part.spill(0, always) })
	}
}

// Flush returns once all that is queued has been acknowledged.
func (p *Publisher) Flush(ctx context.Context) error {
	for _, part := range p.publishers {
		if err := part.flush(ctx); err != nil {
			return err
		}
	}
	return nil
}

// Close spools what p holds in memory, and sends all that it can until ctx ends. It returns how many
// records were acknowledged in all, and an error unless that is every one. It may be called during an Add.
func (p *Publisher) Close(ctx context.Context) (records uint64, err error) {
	for _, part := range p.publishers {
		part.endInput()
	}
	defer p.stop()
	cancelStop := context.AfterFunc(ctx, p.stop)
	defer cancelStop()

	var failure, losses error
	for _, part := range p.publishers {
		part.running.Wait()
		records += part.acknowledged
		if failure == nil { // The partitions share a server, so one reason stands for all.
			failure = part.err
		}
		losses = errors.Join(losses, part.closeSpool())
	}
	return records, errors.Join(failure, losses)
}
