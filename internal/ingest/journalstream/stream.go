// Package journalstream keeps the messages of the journal in JetStream, where every daemon finds them.
//
// The journal has a stream of its own for the whole fleet. Nothing in it expires, a collector's login
// does not reach its subjects, and a daemon of an earlier release never reads it.
package journalstream

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/sync/errgroup"

	"github.com/availd/availd/internal/ingest"
	"github.com/availd/availd/internal/sla/journal"
)

const (
	// Name is the name of the stream.
	Name = "AVAILD_JOURNAL"

	prefix = "availd.journal."
	// atHeader keeps the time of a message that a daemon has put back from its ledger.
	atHeader = "Availd-At"
)

var size = ingest.Size{Bytes: 1 << 30, Share: 16}

// A Stream is the journal's stream on one bus. It is safe for concurrent use.
type Stream struct{ bus *ingest.Bus }

// New returns the journal's stream, which is made when it is first written to.
func New(bus *ingest.Bus) *Stream { return &Stream{bus} }

// A Version differs whenever the stream's messages do. The zero Version is that of no stream at all.
type Version struct {
	created        int64
	last, messages uint64
}

// A Listing is what the stream held at one moment.
type Listing struct {
	Version Version
	Keys    map[string]bool

	stream jetstream.Stream
}

// Version returns the version of the stream now.
func (s *Stream) Version(ctx context.Context) (Version, error) {
	stream, err := s.find(ctx)
	if stream == nil {
		return Version{}, err
	}
	return versionOf(stream.CachedInfo()), nil
}

func versionOf(info *jetstream.StreamInfo) Version {
	return Version{info.Created.UnixNano(), info.State.LastSeq, info.State.Msgs}
}

// find returns neither a stream nor an error if there is none.
func (s *Stream) find(ctx context.Context) (jetstream.Stream, error) {
	if err := s.bus.Down(); err != nil {
		return nil, err
	}
	stream, err := s.bus.JetStream().Stream(ctx, Name)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		return nil, nil
	}
	return stream, s.explain(err)
}

// CheckLogin returns an error if the server refuses this login the stream, as it does a collector's.
func (s *Stream) CheckLogin(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, time.Second) // A refusal has no reply, so it shows only when the wait ends.
	defer cancel()
	if _, err := s.find(ctx); errors.As(err, new(refusal)) {
		return err
	}
	return nil
}

// List returns the keys of all messages.
func (s *Stream) List(ctx context.Context) (*Listing, error) {
	stream, err := s.find(ctx)
	if stream == nil {
		return new(Listing), err
	}
	// The version is the one from before the keys are read, so that a message which comes meanwhile is not missed.
	l := &Listing{Version: versionOf(stream.CachedInfo()), Keys: map[string]bool{}, stream: stream}
	_ = s.bus.Replicate(ctx, stream.CachedInfo().Config) // A failure holds nothing up, and the next listing tries again.
	info, err := stream.Info(ctx, jetstream.WithSubjectFilter(prefix+">"))
	if err != nil {
		return nil, s.explain(err)
	}
	for subject := range info.State.Subjects {
		l.Keys[strings.TrimPrefix(subject, prefix)] = true
	}
	return l, nil
}

// Fetch returns the listed messages that set lacks. After an error it returns those that it has got.
func (l *Listing) Fetch(ctx context.Context, set *journal.Set) ([]journal.Message, error) {
	var keys []string
	for key := range l.Keys {
		if !set.Has(key) {
			keys = append(keys, key)
		}
	}
	messages := make([]journal.Message, len(keys))
	requests, ctx := errgroup.WithContext(ctx)
	requests.SetLimit(32)
	for i := 0; i < len(keys) && ctx.Err() == nil; i++ {
		requests.Go(func() (err error) {
			messages[i], err = get(ctx, l.stream, keys[i])
			return err
		})
	}
	stopped := ctx.Err() // Wait ends the context in any case.
	err := errors.Join(requests.Wait(), stopped)
	fetched := messages[:0]
	for _, m := range messages {
		if m.Key != "" {
			fetched = append(fetched, m)
		}
	}
	return fetched, err
}

// Read returns the whole journal.
func (s *Stream) Read(ctx context.Context) (*journal.Journal, error) {
	listing, err := s.List(ctx)
	if err != nil {
		return nil, err
	}
	var set journal.Set
	messages, err := listing.Fetch(ctx, &set)
	for _, m := range messages {
		set.Add(m)
	}
	return set.Journal(), s.explain(err)
}

// get returns the message of a key, or one without a key if there is none.
func get(ctx context.Context, stream jetstream.Stream, key string) (journal.Message, error) {
	// The first counts, should anyone have added another with a client of their own.
	msg, err := ingest.OptionalMessage(stream.GetMsg(ctx, 1, jetstream.WithGetMsgSubject(prefix+key)))
	if err != nil || msg.Sequence == 0 {
		return journal.Message{}, err
	}
	at, err := time.Parse(time.RFC3339Nano, msg.Header.Get(atHeader))
	if err != nil {
		at = msg.Time
	}
	return journal.Message{Key: key, At: at.UTC(), Data: msg.Data}, nil
}

// Restore puts messages back that the stream has lost, with the times that they had.
func (s *Stream) Restore(ctx context.Context, messages []journal.Message) error {
	if _, err := s.open(ctx); err != nil {
		return err
	}
	for _, m := range messages {
		if _, err := s.put(ctx, m); err != nil {
			return err
		}
	}
	return nil
}

// put stores a message unless its key has one, and reports whether it did.
func (s *Stream) put(ctx context.Context, m journal.Message) (isNew bool, err error) {
	msg := &nats.Msg{Subject: prefix + m.Key, Data: m.Data, Header: nats.Header{}}
	if !m.At.IsZero() {
		msg.Header.Set(atHeader, m.At.UTC().Format(time.RFC3339Nano))
	}
	_, err = s.bus.JetStream().PublishMsg(ctx, msg, jetstream.WithExpectLastSequencePerSubject(0))
	if ingest.LostRace(err) {
		return false, nil
	}
	return err == nil, s.explain(err)
}

// open returns the stream, which it makes if there is none.
func (s *Stream) open(ctx context.Context) (jetstream.Stream, error) {
	if err := s.bus.Down(); err != nil {
		return nil, err
	}
	stream, err := s.bus.OpenStream(ctx, jetstream.StreamConfig{
		Name: Name, Description: "availd: the journal of exclusions, notes, imports and changes of terms", Subjects: []string{prefix + ">"},
		Discard: jetstream.DiscardNew, // No entry may push another out.
	}, size)
	if errors.Is(err, jetstream.ErrStreamNameAlreadyInUse) { // Another writer has just made it.
		stream, err = s.bus.JetStream().Stream(ctx, Name)
	}
	return stream, s.explain(err)
}

// A refusal is a failure that another try would only repeat.
type refusal struct{ error }

// explain words an error for the user. It returns nil for nil.
func (s *Stream) explain(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(s.bus.Conn().LastError(), nats.ErrPermissionViolation):
		return refusal{fmt.Errorf("this login may not use the journal at %s: use that of an admin", s.bus.Name())}
	case ingest.RefusedFor(err, server.JSStreamStoreFailedF) && strings.Contains(err.Error(), "maximum bytes"):
		return refusal{fmt.Errorf("the stream %s is full: raise its max_bytes, as with nats stream edit", Name)}
	default:
		return fmt.Errorf("stream %s: %w", Name, err)
	}
}
