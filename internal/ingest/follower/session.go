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
	// stallSeconds is how long a consumer may deliver nothing, although ticks are being written, before it is replaced.
	stallSeconds = 5
	// drainTimeout is how long a follower that has been stopped goes on delivering the rest of the log.
	drainTimeout = 5 * time.Second
)

var (
	errStalled     = fmt.Errorf("the consumer has stalled: no tick came back for %d s", stallSeconds)
	errReconnected = errors.New("the connection to NATS was broken")
	errGap         = errors.New("the next message is missing")
	errRejoin      = errors.New("a replica has a better state")
)

// A session is a follower's use of one cursor. A goroutine of its own writes the ticks, whose
// return shows that the cursor is alive. Any error ends the session, and Run then opens another.
type session struct {
	*Follower
	stream  jetstream.Stream
	cursor  *cursor
	entries chan<- Entry

	// firstTick is the sequence of the tick that opened the session. Once that
	// has come back, all that the log held before it has been delivered.
	firstTick uint64
	caughtUp  atomic.Bool

	tickingFailed chan error
	stopTicking   func()
}

func (f *Follower) openSession(ctx context.Context, stream jetstream.Stream, entries chan<- Entry) (*session, error) {
	reconnects := f.bus.Conn().Stats().Reconnects
	firstTick, err := f.tick(ctx)
	if err != nil {
		return nil, err
	}
	c, err := openCursor(ctx, f.bus, f.log, stream, f.at.Seq)
	if err != nil {
		return nil, err
	}
	s := &session{Follower: f, stream: stream, cursor: c, entries: entries, firstTick: firstTick, tickingFailed: make(chan error, 1)}

	// Only stopTicking ends the ticks. If ctx did too, run could take that for a failure, and not drain the log.
	tickCtx, cancel := context.WithCancel(context.WithoutCancel(ctx))
	var ticking sync.WaitGroup
	ticking.Go(func() { s.tickingFailed <- s.keepTicking(tickCtx, reconnects) })
	s.stopTicking = func() {
		cancel()
		ticking.Wait()
	}
	return s, nil
}

func (s *session) close() {
	s.stopTicking()
	s.cursor.close()
}

// tick writes a tick to the log, and returns its sequence.
func (f *Follower) tick(ctx context.Context) (uint64, error) {
	ack, err := f.bus.JetStream().Publish(ctx, f.log.Ticks(), nil)
	if err != nil {
		return 0, fmt.Errorf("write a tick: %w", err)
	}
	return ack.Sequence, nil
}

// keepTicking writes a tick and inspects the stream in each period, until there is a reason to end
// the session. One reason is that the client's count of reconnections has moved on from reconnects.
func (s *session) keepTicking(ctx context.Context, reconnects uint64) error {
	periods := time.Tick(cmp.Or(s.TickPeriod, time.Second))
	for {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-periods:
		}
		if s.bus.Conn().Stats().Reconnects != reconnects {
			return errReconnected
		}
		if _, err := s.tick(ctx); err != nil {
			return err
		}
		if err := s.inspectStream(ctx); err != nil {
			return err
		}
	}
}

// inspectStream notes what the stream holds, and sees to it that its settings are right and that it has a policy.
func (s *session) inspectStream(ctx context.Context) error {
	info, err := s.stream.Info(ctx, jetstream.WithSubjectFilter(s.log.Policy()))
	if err != nil {
		return err
	}
	s.keeps.Store(int64(keeps(info)))
	s.maintainSettings(ctx, info.Config)
	s.extent.Store(&Extent{Created: info.Created, First: info.State.FirstSeq})
	if s.joinIsDue.Load() {
		return errRejoin
	}

	// A policy that has expired is written again only at the end of the log, since only there is it known which is in force.
	policyHasExpired := len(info.State.Subjects) == 0
	err = s.announce(ctx, policyHasExpired && s.caughtUp.Load())
	if ingest.LostRace(err) {
		return nil // A replica has written a policy, and the next inspection will find it.
	}
	return err
}

// maintainSettings repairs the stream, whose configuration is cfg, and gives it the daemon's limits.
func (s *session) maintainSettings(ctx context.Context, cfg jetstream.StreamConfig) {
	cfg = s.repair(ctx, cfg)

	// The limits wait until the log has been read, since a lower limit drops messages.
	// They are set only once, since another daemon may have been given other limits.
	if !s.caughtUp.Load() || s.triedLimits {
		return
	}
	s.triedLimits = true
	err := s.setLimits(ctx, cfg)
	switch {
	case err == nil:
	case ctx.Err() != nil: // The session has ended, which is no refusal, so the next one tries again.
		s.triedLimits = false
	default:
		s.logger.Error("the stream keeps its old max_age, max_bytes or replicas", zap.Error(err))
	}
}

// run delivers entries until the session fails or ctx ends.
func (s *session) run(ctx context.Context) error {
	silentSeconds := 0
	seconds := time.Tick(time.Second)
	for {
		select {
		case msg := <-s.cursor.messages:
			if err := s.deliver(ctx, msg); err != nil {
				return err
			}
			silentSeconds = 0
		case <-seconds:
			silentSeconds++
			if silentSeconds > stallSeconds {
				return errStalled
			}
		case err := <-s.tickingFailed:
			return err
		case <-ctx.Done():
			return s.drain(context.WithoutCancel(ctx))
		}
	}
}

// drain writes a last tick, and delivers all up to it.
func (s *session) drain(ctx context.Context) error {
	// No tick may follow the last one that is read. If it expired before the next run, it would look like a hole.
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

// deliver passes on the entry of a message, with a Hole before it or a CaughtUp after it where one is due.
func (s *session) deliver(ctx context.Context, msg jetstream.Msg) error {
	entry, err := s.cursor.read(msg)
	if err != nil {
		return err
	}
	if entry.Seq <= s.at.Seq {
		return nil // The consumer was made on a server that was behind, and began at the end of that server's copy.
	}
	if entry.Seq > s.at.Seq+1 {
		if err := s.crossGap(ctx, entry.Seq); err != nil {
			return err
		}
	}
	s.atGap = false
	if entry.Kind == Policy {
		s.enforce(entry.Data)
	}
	entry.Created = s.at.Created
	entry.Seen = entry.Seq <= s.seenUpTo
	s.at = entry.Position
	s.entries <- entry

	if s.at.Seq >= s.firstTick && !s.caughtUp.Load() {
		s.caughtUp.Store(true)
		s.entries <- Entry{Kind: CaughtUp, Position: s.at}
		s.problem.Store(nil)
	}
	return nil
}

// crossGap deals with messages that the consumer has skipped before the sequence next. The server skips
// what it no longer holds, and does not say so. The first time, crossGap ends the session, so that
// the Join may find a snapshot from beyond the gap. The second time, it delivers a Hole.
func (s *session) crossGap(ctx context.Context, next uint64) error {
	// The consumer may be on a server whose copy is incomplete, so the stream's leader is asked.
	skipped, err := ingest.OptionalMessage(s.stream.GetMsg(ctx, s.at.Seq+1))
	if err != nil {
		return err
	}
	if skipped.Sequence != 0 {
		return errDropped
	}
	if !s.atGap {
		s.atGap = true
		return errGap
	}
	// One of the lost messages may have changed the policy.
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
