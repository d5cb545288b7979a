package follower

import (
	"cmp"
	"context"
	"sort"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/availd/availd/internal/ingest"
)

// A Start is a position, and the judging configuration in force there.
type Start struct {
	Position
	Policy []byte
}

// An Extent says which stream a log is, and how far back it reaches.
type Extent struct {
	Created time.Time // when the stream was made
	First   uint64    // the sequence of its oldest message
}

// Continues reports whether the log has all that follows a position.
func (e Extent) Continues(at Position) bool { return e.First <= at.Seq+1 && e.Same(at) }

// Same reports whether a position is in this stream, and not in another of its name.
// The servers of a cluster may differ a little on when they made it.
func (e Extent) Same(at Position) bool {
	return at.Created.IsZero() || at.Created.Sub(e.Created).Abs() < time.Second
}

// A Join gives the reader a chance to replace its state, as with a snapshot. It returns where to
// go on from, or nil to stay. A follower calls it before the first entry, after Rejoin, and before
// it gives any messages up for lost.
type Join func(context.Context, Extent) (*Start, error)

// joinIfDue calls join if that has been asked for, or if the log lacks what follows f's position.
func (f *Follower) joinIfDue(ctx context.Context, info *jetstream.StreamInfo) error {
	extent := Extent{Created: info.Created, First: info.State.FirstSeq}
	if f.atGap {
		// The missing message may be in the middle of the log. What comes before it is then of no use.
		extent.First = max(extent.First, f.at.Seq+2)
	}
	f.extent.Store(&extent)
	f.atGap = !extent.Continues(f.at)
	if !f.atGap && !f.joinIsDue.Load() {
		return nil
	}
	start, err := f.join(ctx, extent)
	if start != nil {
		f.at = start.Position
		f.atGap = !extent.Continues(f.at)
		f.enforce(start.Policy)
	}
	f.joinIsDue.Store(err != nil)
	return err
}

// resume finds f's place in stream, and sees to it that the stream holds the daemon's policy.
// It moves f and delivers entries only once nothing can fail, so it is safe to try again after an error.
func (f *Follower) resume(ctx context.Context, stream jetstream.Stream, entries chan<- Entry) error {
	at, loss, err := f.locate(ctx, stream)
	if err != nil {
		return err
	}
	if err := f.announce(ctx, loss != ""); err != nil {
		return err
	}
	// Records may get into a new stream ahead of the first policy. They are judged by it too.
	var firstPolicy []byte
	if f.at.Created.IsZero() {
		firstPolicy, err = f.policyAfter(ctx, stream, 0)
		if err != nil {
			return err
		}
	}
	if !f.resumed {
		lastTick, err := ingest.OptionalMessage(stream.GetLastMsgForSubject(ctx, f.log.Ticks()))
		if err != nil {
			return err
		}
		f.resumed, f.seenUpTo = true, lastTick.Sequence
	}

	f.at = at
	if loss != "" {
		f.logger.Error(loss + ": the time of what it held unread stays unobserved")
		f.seenUpTo = 0
		entries <- Entry{Kind: Hole, Position: at}
	}
	if firstPolicy != nil {
		f.enforce(firstPolicy)
		entries <- Entry{Kind: Policy, Position: at, Data: firstPolicy}
	}
	return nil
}

// locate returns f's position in the stream as that is now. If the stream
// no longer holds the history that f has read, loss says what has happened to it.
func (f *Follower) locate(ctx context.Context, stream jetstream.Stream) (at Position, loss string, err error) {
	info := stream.CachedInfo()
	at = Position{Created: info.Created, Seq: f.at.Seq, Stamp: f.at.Stamp}
	if at.Seq == 0 {
		return at, "", nil
	}
	stamp, err := stampOf(ctx, stream, at.Seq)
	if err != nil {
		return at, "", err
	}

	hasExpired := stamp.IsZero() && at.Seq <= info.State.LastSeq
	switch {
	case stamp.Equal(at.Stamp):
		return at, "", nil
	case !info.Created.Equal(f.at.Created):
		at.Seq = 0
		return at, "the stream was deleted and made again", nil
	case hasExpired:
		return at, "", nil
	default:
		// A power cut can take the end of a stream, whose numbers then go to new messages.
		at, err = rewind(ctx, stream, at)
		return at, "the stream has lost its end", err
	}
}

// rewind moves a position back to the last message in stream that was stored no later than the position's stamp.
func rewind(ctx context.Context, stream jetstream.Stream, at Position) (Position, error) {
	var failure error
	candidates := int(min(stream.CachedInfo().State.LastSeq, at.Seq))
	at.Seq = uint64(sort.Search(candidates, func(i int) bool {
		stamp, err := stampOf(ctx, stream, uint64(i)+1)
		failure = cmp.Or(err, failure)
		return stamp.After(at.Stamp)
	}))
	if at.Seq == 0 {
		return at, failure
	}
	stamp, err := stampOf(ctx, stream, at.Seq)
	at.Stamp = stamp
	return at, cmp.Or(err, failure)
}

// stampOf returns when stream stored a message, or the zero time if it does not hold it.
func stampOf(ctx context.Context, stream jetstream.Stream, seq uint64) (time.Time, error) {
	msg, err := ingest.OptionalMessage(stream.GetMsg(ctx, seq))
	if err != nil {
		return time.Time{}, err
	}
	return msg.Time, nil
}
