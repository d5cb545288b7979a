package journalstream

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/availd/availd/internal/ingest"
	"github.com/availd/availd/internal/sla/journal"
)

// patience is how long Write goes on trying while the server fails, as it does while a cluster elects a leader.
const patience = 20 * time.Second

// Write stores an entry, and returns it as it is stored, without its attachment. If the journal has one in force that says
// the same, it returns that, and isNew is false. So an entry is stored once, however often a writer tries.
func (s *Stream) Write(ctx context.Context, e *journal.Entry) (stored *journal.Entry, isNew bool, err error) {
	if err := e.Check(); err != nil {
		return nil, false, err
	}
	parts, err := e.Attach()
	if err != nil {
		return nil, false, err
	}
	deadline := time.Now().Add(patience)
	for {
		stored, isNew, err = s.write(ctx, e, parts)
		isFinal := err == nil || errors.As(err, new(refusal)) || errors.As(err, new(journal.InvalidError))
		if isFinal || time.Now().After(deadline) {
			return stored, isNew, err
		}
		if stopped := ingest.Pause(ctx); stopped != nil {
			return nil, false, err
		}
	}
}

func (s *Stream) write(ctx context.Context, e *journal.Entry, parts []journal.Message) (*journal.Entry, bool, error) {
	stream, err := s.open(ctx)
	if err != nil {
		return nil, false, err
	}
	if e.Kind == journal.Revoke {
		if err := s.checkRevocable(ctx, stream, e.Revokes); err != nil {
			return nil, false, err
		}
	}
	for _, part := range parts {
		if _, err := s.put(ctx, part); err != nil {
			return nil, false, err
		}
	}
	for attempt := 0; ; attempt++ {
		stored, isNew, err := s.putEntry(ctx, stream, e.Seal(attempt))
		switch {
		case err != nil || isNew || e.Kind == journal.Terms:
			return stored, isNew, err
		case e.Kind == journal.Close && !stored.Repeats(e):
			return nil, false, journal.Invalidf("someone else has just closed that period, with entry %s: look at that, and try again", stored.ID)
		case e.Kind == journal.Revoke && !stored.Repeats(e):
			return nil, false, journal.Invalidf("entry %s has been revoked already, by entry %s", e.Revokes, stored.ID)
		case stored.Repeats(e):
			revocation, err := get(ctx, stream, journal.RevocationKey(stored.ID))
			if err != nil || revocation.Key == "" {
				return stored, false, s.explain(err)
			}
		}
	}
}

// putEntry returns the entry that the key of m has afterwards.
func (s *Stream) putEntry(ctx context.Context, stream jetstream.Stream, m journal.Message) (stored *journal.Entry, isNew bool, err error) {
	isNew, err = s.put(ctx, m)
	if err != nil {
		return nil, false, err
	}
	back, err := get(ctx, stream, m.Key)
	if err != nil {
		return nil, false, s.explain(err)
	}
	stored, err = journal.Decode(back)
	if err != nil {
		return nil, false, fmt.Errorf("read the entry back from %s: %w", Name, err)
	}
	return stored, isNew, nil
}

func (s *Stream) checkRevocable(ctx context.Context, stream jetstream.Stream, id string) error {
	var target journal.Message
	if journal.IsID(id) {
		var err error
		target, err = get(ctx, stream, journal.EntryKey(id))
		if err != nil {
			return s.explain(err)
		}
	}
	if target.Key == "" {
		return journal.Invalidf("no exclusion, note or import has the ID %.40q, and nothing else can be revoked", id)
	}
	return nil
}
