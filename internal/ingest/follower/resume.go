package follower

import (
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

// An Extent is what a log holds.
type Extent struct {
	Created time.Time
	First   uint64
}

// Continues reports whether the log has all that follows a position.
func (e Extent) Continues(at Position) bool { return e.First <= at.Seq+1 && e.Same(at) }

// Same reports whether a position is in this stream, and not in another of its name.
// The servers of a cluster may differ a little on when they made it.
func (e Extent) Same(at Position) bool {
	return at.Created.IsZero() || at.Created.Sub(e.Created).Abs() < time.Second
}

// A Join may move the reader's state to another start, which it returns. A follower
// calls it at first, and before it gives any messages up for lost.
type Join func(context.Context, Extent) (*Start, error)

func (f *Follower) joinIfDue(ctx context.Context, info *jetstream.StreamInfo) error {
	extent := Extent{info.Created, info.State.FirstSeq}
	if f.extent.Store(&extent); f.gap {
		extent.First = max(extent.First, f.at.Seq+2) // it may be in the middle of the log
	}
	if f.gap = !extent.Continues(f.at); !f.gap && !f.rejoin.Load() {
		return nil
	}
	start, err := f.join(ctx, extent)
	if start != nil {
		f.at, f.gap = start.Position, !extent.Continues(start.Position)
		f.enforce(start.Policy)
	}
	f.rejoin.Store(err != nil)
	return err
}

// resume finds f's place in stream, and sees to it that the stream holds the
// daemon's judging configuration.
func (f *Follower) resume(ctx context.Context, stream jetstream.Stream, entries chan<- Entry) error {
	at, loss, err := f.locate(ctx, stream)
	if err != nil {
		return err
	}
	if err := f.announce(ctx, loss != ""); err != nil {
		return err
	}
	// Records that beat the first configuration into a new stream are judged by it too.
	var first []byte
	if f.at.Created.IsZero() {
		if first, err = f.policyAfter(ctx, stream, 0); err != nil {
			return err
		}
	}
	if !f.resumed {
		tick, err := ingest.OptionalMessage(stream.GetLastMsgForSubject(ctx, f.log.Ticks()))
		if err != nil {
			return err
		}
		f.resumed, f.seenUpTo = true, tick.Sequence
	}

	if f.at = at; loss != "" {
		f.logger.Error(loss + ": the time of what it held unread stays unobserved")
		f.seenUpTo = 0
		entries <- Entry{Kind: Hole, Position: at}
	}
	if first != nil {
		f.enforce(first)
		entries <- Entry{Kind: Policy, Position: at, Data: first}
	}
	return nil
}

// locate returns f's position in stream as that is now and, if the stream is no longer the one it was, why.
func (f *Follower) locate(ctx context.Context, stream jetstream.Stream) (at Position, loss string, err error) {
	info := stream.CachedInfo()
	at = Position{info.Created, f.at.Seq, f.at.Stamp}
	stampOf := func(seq uint64) time.Time { // zero if it is not there
		msg, failed := ingest.OptionalMessage(stream.GetMsg(ctx, seq))
		if failed != nil {
			err = failed
			return time.Time{}
		}
		return msg.Time
	}
	if at.Seq == 0 {
		return at, "", nil
	}

	switch stamp := stampOf(at.Seq); {
	case stamp.Equal(at.Stamp):
	case !info.Created.Equal(f.at.Created):
		at.Seq, loss = 0, "the stream was deleted and made again"
	case !stamp.IsZero() || info.State.LastSeq < at.Seq:
		// A power cut can take the end of a stream, whose numbers then go to new messages.
		held := int(min(info.State.LastSeq, at.Seq))
		at.Seq = uint64(sort.Search(held, func(i int) bool { return stampOf(uint64(i) + 1).After(f.at.Stamp) }))
		if loss = "the stream has lost its end"; at.Seq > 0 {
			at.Stamp = stampOf(at.Seq)
		}
	}
	return at, loss, err
}
