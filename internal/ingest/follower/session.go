package follower

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"

	"github.com/availd/availd/internal/ingest"
)

const (
	stallSeconds = 5               // without a message, though a tick is written in each
	drainTimeout = 5 * time.Second // for the rest of the log at shutdown
)

var (
	errStalled     = fmt.Errorf("the consumer has stalled: no tick came back for %d s", stallSeconds)
	errReconnected = errors.New("the connection to NATS was broken")
	errGap         = errors.New("the next message is missing")
	errRejoin      = errors.New("a replica has a better state")
)

// A session is a follower's use of one cursor, and the ticks that show it to be alive.
type session struct {
	*Follower
	stream      jetstream.Stream
	cursor      *cursor
	entries     chan<- Entry
	failed      chan error
	target      uint64 // the tick whose return shows that the session has caught up
	caughtUp    atomic.Bool
	stopTicking func()
}

func (f *Follower) openSession(ctx context.Context, stream jetstream.Stream, entries chan<- Entry) (s *session, err error) {
	s = &session{Follower: f, stream: stream, entries: entries, failed: make(chan error, 1)}
	reconnects := f.bus.Conn().Stats().Reconnects
	if s.target, err = f.tick(ctx); err != nil {
		return nil, err
	}
	if s.cursor, err = openCursor(ctx, f.bus, f.log, stream, f.at.Seq); err != nil {
		return nil, err
	}

	life, end := context.WithCancel(context.WithoutCancel(ctx))
	var ticker sync.WaitGroup
	ticker.Go(func() { s.failed <- s.keepTicking(life, reconnects) })
	s.stopTicking = func() {
		end()
		ticker.Wait()
	}
	return s, nil
}

func (s *session) close() {
	s.stopTicking()
	s.cursor.close()
}

// tick writes one, and returns its sequence.
func (f *Follower) tick(ctx context.Context) (uint64, error) {
	ack, err := f.bus.JetStream().Publish(ctx, f.log.Ticks(), nil)
	if err != nil {
		return 0, fmt.Errorf("write a tick: %w", err)
	}
	return ack.Sequence, nil
}

func (s *session) keepTicking(ctx context.Context, reconnects uint64) error {
	for due := time.Tick(cmp.Or(s.TickPeriod, time.Second)); ; {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-due:
		}
		if s.bus.Conn().Stats().Reconnects != reconnects {
			return errReconnected
		}
		if _, err := s.tick(ctx); err != nil {
			return err
		}
		info, err := s.stream.Info(ctx, jetstream.WithSubjectFilter(s.log.Policy()))
		if err != nil {
			return err
		}
		s.watchStream(ctx, info)
		if s.extent.Store(&Extent{info.Created, info.State.FirstSeq}); s.rejoin.Load() {
			return errRejoin
		}
		// The one in force is known only at the end of the log.
		if err := s.announce(ctx, len(info.State.Subjects) == 0 && s.caughtUp.Load()); err != nil && !ingest.LostRace(err) {
			return err
		}
	}
}

// watchStream notes how long the stream keeps a message, and keeps its configuration right.
func (s *session) watchStream(ctx context.Context, info *jetstream.StreamInfo) {
	s.keeps.Store(int64(keeps(info)))
	cfg := s.repair(ctx, info.Config)

	// Not before the log is read, since a lower limit drops messages; and once, since another daemon may differ.
	if s.caughtUp.Load() && !s.limited {
		s.limited = true
		if err := s.limit(ctx, cfg); err != nil {
			s.logger.Error("the stream keeps its old max_age, max_bytes or replicas", zap.Error(err))
		}
	}
}

func (s *session) run(ctx context.Context) error {
	silent := 0
	for second := time.Tick(time.Second); ; {
		select {
		case msg := <-s.cursor.messages:
			if err := s.deliver(ctx, msg); err != nil {
				return err
			}
			silent = 0
		case <-second:
			if silent++; silent > stallSeconds {
				return errStalled
			}
		case err := <-s.failed:
			return err
		case <-ctx.Done():
			return s.drain(context.WithoutCancel(ctx))
		}
	}
}

// drain delivers what the log holds by now.
func (s *session) drain(ctx context.Context) error {
	// A tick after the last one read would look like a hole, once it has expired.
	s.stopTicking()
	ctx, cancel := context.WithTimeout(ctx, drainTimeout)
	defer cancel()
	last, err := s.tick(ctx)
	for err == nil && s.at.Seq < last {
		select {
		case msg := <-s.cursor.messages:
			err = s.deliver(ctx, msg)
		case <-ctx.Done():
			err = ctx.Err()
		}
	}
	return err
}

func (s *session) deliver(ctx context.Context, msg jetstream.Msg) error {
	entry, err := s.cursor.read(msg)
	if err != nil {
		return err
	}
	if entry.Seq <= s.at.Seq {
		return nil // the consumer is on a server that was behind, and began at its end
	}
	if entry.Seq > s.at.Seq+1 {
		if err := s.cross(ctx, entry.Seq); err != nil {
			return err
		}
	}
	if s.gap = false; entry.Kind == Policy {
		s.enforce(entry.Data)
	}
	entry.Created, entry.Seen = s.at.Created, entry.Seq <= s.seenUpTo
	s.at = entry.Position
	s.entries <- entry

	if s.at.Seq >= s.target && !s.caughtUp.Swap(true) {
		s.entries <- Entry{Kind: CaughtUp, Position: s.at}
		s.problem.Store(nil)
	}
	return nil
}

// cross moves up to the message next. The server passes over what it no longer holds, and does not say so.
func (s *session) cross(ctx context.Context, next uint64) error {
	// Only the stream's leader is to be believed.
	if msg, err := ingest.OptionalMessage(s.stream.GetMsg(ctx, s.at.Seq+1)); err != nil || msg.Sequence != 0 {
		return cmp.Or(err, errDropped)
	}
	if !s.gap {
		s.gap = true
		return errGap
	}
	// One of them may have changed the policy.
	policy, err := s.policyAfter(ctx, s.stream, s.at.Seq)
	if err != nil {
		return err
	}
	if policy != nil {
		s.enforce(policy)
	}
	s.logger.Error("messages were removed from the stream before they were read: their time stays unobserved",
		zap.Uint64("messages", next-s.at.Seq-1), zap.Uint64("first", s.at.Seq+1))
	s.at.Seq = next - 1
	s.entries <- Entry{Kind: Hole, Position: s.at, Data: policy}
	return nil
}
