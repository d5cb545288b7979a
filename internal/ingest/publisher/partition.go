package publisher

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/availd/availd/internal/ingest"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/spool"
	"github.com/availd/availd/internal/wire/codec"
)

const (
	// maxBatched is how many bytes of records a batcher holds back, in case more of their second follow.
	maxBatched = 8 << 20
	// maxLead is by how many bytes the input may outrun a server that is acknowledging.
	maxLead = 16 << 20
)

var (
	// ErrTooLong says that a record was left out because no message can hold it.
	ErrTooLong = errors.New("too long for a message")
	// ErrStopped says that a Publisher takes no more records: it has been closed, or has failed.
	ErrStopped = errors.New("publishing has stopped")
)

// A partitionPublisher takes the records of one partition. They gather in its batcher for a second
// at most, and then wait in its queue, from which one goroutine sends them in order (see sender.go).
type partitionPublisher struct {
	bus        *ingest.Bus
	partition  string
	options    Options
	queue      *spool.Queue
	batchLimit int // maxBatched, or less for a small queue
	running    sync.WaitGroup

	// mu guards all the fields below. It is never held across
	// a call to the bus, which may take seconds when the link is down.
	mu      sync.Mutex
	changed sync.Cond // signalled when the queue has grown or shrunk, or a field below has changed

	batch        batcher
	overflow     overflow
	line         []byte // a buffer for the record that is being added
	messageLimit int    // the bus's, as last seen
	lead         int    // bytes added beyond those acknowledged, since the server last failed
	unreachable  bool   // The last try to reach the server failed.
	ended        bool   // No more records are taken.

	spooled, acknowledged uint64 // counts of records
	skipped               error  // the first thing that the sender had to leave out
	err                   error  // why the sender has given up
}

func newPartitionPublisher(bus *ingest.Bus, partition string, queue *spool.Queue, options Options) *partitionPublisher {
	p := &partitionPublisher{bus: bus, partition: partition, options: options, queue: queue}
	p.changed.L = &p.mu
	p.batchLimit = int(min(maxBatched, queue.Capacity()/4))
	p.messageLimit = bus.MessageLimit()
	p.unreachable = bus.Down() != nil

	// One dropped record from a wrong clock must not silence heartbeats for good.
	gap := queue.Gap()
	p.overflow.gap = timeline.Range{From: gap.From, To: min(gap.To, time.Now().Unix()+1)}
	return p
}

// start runs p until all its input is acknowledged, or ctx ends, or p gives up. If it gives up, it sends on failed.
func (p *partitionPublisher) start(ctx context.Context, failed chan<- struct{}) {
	ctx, done := context.WithCancel(ctx)
	p.running.Go(func() { every(ctx, time.Second/agesPerSecond, p.spillSettled) })
	p.running.Go(func() { every(ctx, time.Second, p.syncer()) })
	p.running.Go(func() {
		defer done()
		err := p.sendAll(ctx)
		p.update(func() { p.err = err })
		p.endInput()
		if err != nil {
			failed <- struct{}{}
		}
	})
}

func every(ctx context.Context, period time.Duration, do func()) {
	ticks := time.Tick(period)
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticks:
			do()
		}
	}
}

// update makes a change for which another goroutine may be waiting.
func (p *partitionPublisher) update(change func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	change()
	p.changed.Broadcast()
}

// waitWhile returns once condition is false or ctx has ended. The caller must hold p.mu.
func (p *partitionPublisher) waitWhile(ctx context.Context, condition func() bool) error {
	if !condition() {
		return nil
	}
	wake := func() { p.update(func() {}) }
	cancelWake := context.AfterFunc(ctx, wake)
	defer cancelWake()
	for condition() && ctx.Err() == nil {
		p.changed.Wait()
	}
	return ctx.Err()
}

func (p *partitionPublisher) add(ctx context.Context, r *record.Record) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.line = codec.AppendJSON(p.line[:0], r)
	fits, err := p.makeRoom(ctx, len(p.line))
	switch {
	case err != nil:
		return err
	case !fits:
		p.overflow.drop(r, &p.batch)
	case p.overflow.touches(r):
		p.overflow.addTrimmed(*r, &p.batch)
	default:
		p.batch.addLine(r, p.line)
	}
	p.spill(p.batchLimit, always)
	return nil
}

func (p *partitionPublisher) addPoint(ctx context.Context, line []byte, point *codec.Point) error {
	// The daemon dates a line without a time by its arrival, which a spool may put off by hours.
	if point.Time == nil && p.options.spooled() {
		line = fmt.Appendf(nil, "%s %d", bytes.TrimRight(line, " \t\r"), time.Now().UnixNano())
		if err := point.Parse(line); err != nil {
			return err
		}
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.line = append(p.line[:0], line...)
	p.line = append(p.line, '\n')
	fits, err := p.makeRoom(ctx, len(p.line))
	if err != nil {
		return err
	}

	// The line is read only if the overflow needs to know what it says.
	var r *record.Record
	readable := false
	if !fits || p.overflow.gap.Seconds() > 0 {
		r, readable = readPoint(point)
	}
	switch {
	case !fits && readable:
		p.overflow.drop(r, &p.batch)
	case !fits:
		p.overflow.dropPoint(point)
	case readable && p.overflow.touches(r):
		p.overflow.addTrimmed(*r, &p.batch)
	default:
		p.batch.addPoint(p.line, point)
	}
	p.spill(p.batchLimit, always)
	return nil
}

// makeRoom waits for as long as the input should be held up, and then reports whether a line of that size is to be kept.
func (p *partitionPublisher) makeRoom(ctx context.Context, size int) (fits bool, err error) {
	if size > p.messageLimit {
		return false, tooLong(size, p.messageLimit)
	}
	err = p.waitWhile(ctx, func() bool {
		fits = p.queue.HasRoom(p.batch.size + size)
		return p.mustWait(fits)
	})
	if err != nil {
		return false, err
	}
	if p.ended {
		return false, errors.Join(ErrStopped, p.err)
	}

	// Only the server's return or ample room ends an overflow. Otherwise
	// small records would slip in between large ones that were dropped.
	overflowing := p.overflow.current.records > 0
	switch {
	case overflowing && p.unreachable && !p.queue.HasRoom(p.batch.size+size+p.batchLimit):
		return false, nil
	case overflowing:
		p.options.Warn(p.overflow.current.asError())
		p.overflow.end(&p.batch)
	case !fits:
		p.options.Warn(fmt.Errorf("the spool of partition %q is full at %s, so records are dropped until the server is back: see --spool-max",
			p.partition, inBytes(p.queue.Waiting())))
		return false, nil
	}
	p.lead += size
	return true, nil
}

// mustWait reports whether the next line is to be held up, given whether the queue has room for it.
// A server that is acknowledging sets the pace, or a fast pipe would overflow the spool though nothing
// is wrong. A server that is out of reach holds up only input that can wait.
func (p *partitionPublisher) mustWait(fits bool) bool {
	switch {
	case p.ended:
		return false
	case p.unreachable:
		return !fits && !p.options.Live
	default:
		isFarAhead := p.lead > min(maxLead, 2*p.batchLimit) && p.queue.Waiting() > 0
		return !fits || isFarAhead
	}
}

func tooLong(size, limit int) error {
	return fmt.Errorf("%w: it takes %d bytes, and the server's max_payload leaves room for %d", ErrTooLong, size, limit)
}

// always is the test of readiness with which spill takes groups however young they are.
func always(*group) bool { return true }

// spill moves groups to the queue while they are ready and more than keep bytes are in the batcher.
func (p *partitionPublisher) spill(keep int, ready func(*group) bool) {
	if p.overflow.current.records > 0 {
		p.queue.SetGap(spool.Gap(p.overflow.gap))
	}
	for p.batch.size > keep {
		message := p.batch.cut(p.messageLimit, ready)
		if len(message) == 0 {
			return
		}
		if err := p.queue.Append(p.options.Source, message); err != nil {
			p.options.Warn(fmt.Errorf("cannot write the spool, so records wait in memory, where few fit: %w", err))
		}
		p.spooled += countLines(message)
		p.changed.Broadcast()
	}
}

// spillSettled ages the batcher, and moves the groups that have had their second to the queue.
func (p *partitionPublisher) spillSettled() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.batch.age()
	p.spill(0, p.batch.settled)
}

// syncer returns a function that syncs the queue, and warns the first time that this fails.
func (p *partitionPublisher) syncer() func() {
	warned := false
	return func() {
		err := p.queue.Sync()
		if err != nil && !warned {
			p.options.Warn(fmt.Errorf("the spool is not safe on disk: %w", err))
			warned = true
		}
	}
}

func (p *partitionPublisher) flush(ctx context.Context) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.spill(0, always)
	isSending := func() bool { return !p.ended && p.queue.Waiting() > 0 }
	if err := p.waitWhile(ctx, isSending); err != nil {
		return err
	}
	if p.ended {
		return errors.Join(ErrStopped, p.err)
	}
	return nil
}

// endInput moves all that p holds to the queue, and refuses more.
func (p *partitionPublisher) endInput() {
	p.update(func() {
		p.overflow.end(&p.batch)
		p.spill(0, always)
		p.ended = true
	})
}
