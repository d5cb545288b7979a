package events

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/availd/availd/internal/ingest"
)

const (
	bookmarkStream = "AVAILD_BOOKMARKS"
	bookmarkPrefix = "availd.bookmarks."

	// partHeader numbers the messages of one version from 0, and lastPartHeader marks the last of them.
	partHeader, lastPartHeader = "Availd-Part", "Availd-Last"
)

var bookmarkSize = ingest.Size{Bytes: 128 << 20, Share: 16}

// A Bookmark is what one reader of events remembers, such as its Position. It is kept in JetStream,
// so that another daemon can take the reader's work over. It is for one goroutine at a time.
//
// A version may take several messages, and the version before it is removed only when all are stored.
type Bookmark struct {
	bus     *ingest.Bus
	subject string
	lastSeq uint64 // of the last message on the subject, as far as this Bookmark knows
}

// NewBookmark returns the bookmark of a name, which must fit in a subject.
func NewBookmark(bus *ingest.Bus, name string) *Bookmark {
	return &Bookmark{bus: bus, subject: bookmarkPrefix + name}
}

// Load returns the latest version that was saved whole, or nil if there is none.
func (b *Bookmark) Load(ctx context.Context) ([]byte, error) {
	stream, err := b.open(ctx)
	if err != nil {
		return nil, fmt.Errorf("open %s: %w", bookmarkStream, err)
	}
	var whole, parts []byte
	var seq uint64
	for {
		msg, err := ingest.OptionalMessage(stream.GetMsg(ctx, seq+1, jetstream.WithGetMsgSubject(b.subject)))
		if err != nil {
			return nil, fmt.Errorf("read %s: %w", bookmarkStream, err)
		}
		if msg.Sequence == 0 {
			b.lastSeq = seq
			return whole, nil
		}
		seq = msg.Sequence
		if msg.Header.Get(partHeader) == "0" {
			parts = nil
		}
		parts = append(parts, msg.Data...)
		if msg.Header.Get(lastPartHeader) != "" {
			whole = parts
		}
	}
}

// ErrBookmarkMoved says that a bookmark is not as it was last loaded or saved: another
// daemon has saved it, or its stream was deleted. It must be loaded before it can be saved.
var ErrBookmarkMoved = errors.New("the bookmark has been changed by another")

// Save stores a new version, which must not be empty.
func (b *Bookmark) Save(ctx context.Context, data []byte) error {
	stream, err := b.open(ctx)
	if err != nil {
		return fmt.Errorf("open %s: %w", bookmarkStream, err)
	}
	parts := slices.Collect(slices.Chunk(data, max(b.bus.MessageLimit()-ingest.HeaderRoom, 1)))
	var firstSeq uint64
	for i, part := range parts {
		msg := &nats.Msg{Subject: b.subject, Data: part, Header: nats.Header{partHeader: {strconv.Itoa(i)}}}
		if i == len(parts)-1 {
			msg.Header.Set(lastPartHeader, "1")
		}
		ack, err := b.bus.JetStream().PublishMsg(ctx, msg, jetstream.WithExpectLastSequencePerSubject(b.lastSeq))
		if ingest.LostRace(err) {
			return ErrBookmarkMoved
		}
		if err != nil {
			return fmt.Errorf("write to %s: %w", bookmarkStream, err)
		}
		b.lastSeq = ack.Sequence
		if i == 0 {
			firstSeq = ack.Sequence
		}
	}
	if firstSeq > 1 { // To the server, a purge up to the sequence 1 is a special case.
		_ = stream.Purge(ctx, jetstream.WithPurgeSubject(b.subject), jetstream.WithPurgeSequence(firstSeq)) // If this fails, the next Save does it.
	}
	return nil
}

// Delete removes every version.
func (b *Bookmark) Delete(ctx context.Context) error {
	stream, err := b.open(ctx)
	if err != nil {
		return fmt.Errorf("open %s: %w", bookmarkStream, err)
	}
	return stream.Purge(ctx, jetstream.WithPurgeSubject(b.subject))
}

// open returns the stream of all bookmarks, which it makes if there is none.
func (b *Bookmark) open(ctx context.Context) (jetstream.Stream, error) {
	if err := b.bus.Down(); err != nil {
		return nil, err
	}
	stream, err := b.bus.OpenStream(ctx, jetstream.StreamConfig{
		Name: bookmarkStream, Description: "availd: what each webhook has sent, and has yet to send", Subjects: []string{bookmarkPrefix + "*"},
		Discard: jetstream.DiscardNew, // One bookmark must not push another out.
	}, bookmarkSize)
	if errors.Is(err, jetstream.ErrStreamNameAlreadyInUse) { // Another reader has just made it.
		stream, err = b.bus.JetStream().Stream(ctx, bookmarkStream)
	}
	if err != nil {
		return nil, err
	}
	_ = b.bus.Replicate(ctx, stream.CachedInfo().Config) // A failure holds nothing up, and the next call tries again.
	return stream, nil
}
