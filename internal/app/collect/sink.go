package collect

import (
	"context"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/availd/availd/internal/ingest/publisher"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/source"
	"github.com/availd/availd/internal/wire/display"
)

// A sink publishes the records of all sources, and retires the connections that none of them measures any more.
type sink struct {
	open     func() (*publisher.Publisher, error) // returns the same at each call
	measures func(conn string) bool
	logEnds  func(ctx context.Context, conns []string) (map[string]int64, error) // may be nil
	log      *zap.Logger

	// mu is held while a record is published, so that none can follow its connection's retire.
	mu    sync.Mutex
	names *names
}

// Record publishes r, unless it is a straggler of a connection that has been retired.
func (s *sink) Record(r *record.Record, _ source.Place) error {
	out, err := s.open()
	if err != nil {
		return err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.names.known[string(r.Conn)] {
		conn := string(r.Conn)
		if !s.measures(conn) {
			return nil
		}
		s.names.set(conn, true)
	}
	return out.Add(context.Background(), r)
}

// Fault logs why a source could not make a record.
func (s *sink) Fault(_ *record.Record, at source.Place, reason error) error {
	s.log.Warn("a source could not make a record", zap.String("source", display.Line(at.File)), zap.String("reason", display.Line(reason.Error())))
	return nil
}

// Ends waits for the spool to be sent, so a source that calls it does not fill the spool while the server is out of reach.
func (s *sink) Ends(ctx context.Context, conns []string) (map[string]int64, error) {
	out, err := s.open()
	if err != nil {
		return nil, err
	}
	if err := out.Flush(ctx); err != nil || s.logEnds == nil {
		return nil, err
	}
	return s.logEnds(ctx, conns)
}

// Keep moves the records so far to the spool.
func (s *sink) Keep() {
	if out, err := s.open(); err == nil { // Without a publisher, no record has been taken.
		out.Spool()
	}
}

// Note logs a warning.
func (s *sink) Note(source, note string) {
	s.log.Warn("a source has doubts about what it reads", zap.String("source", display.Line(source)), zap.String("note", display.Line(note)))
}

func (s *sink) retireUnmeasured(ctx context.Context) error {
	out, err := s.open()
	if err != nil {
		return err
	}
	defer s.saveNames()
	s.mu.Lock()
	defer s.mu.Unlock()
	for conn := range s.names.known {
		if s.measures(conn) {
			continue
		}
		retire := record.Record{Conn: []byte(conn), Event: record.EventRetire, Second: time.Now().Unix(), Seconds: 1}
		if err := out.Add(ctx, &retire); err != nil {
			return err
		}
		s.names.set(conn, false)
	}
	return nil
}

func (s *sink) saveNames() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if err := s.names.save(); err != nil {
		s.log.Warn("connections that are taken out during a stop may not be retired", zap.Error(err))
	}
}

// close gives the server a moment to take the last records, and leaves the rest in the spool.
// Nothing is measured meanwhile, so a longer wait would widen the hole that a restart leaves.
func (s *sink) close() {
	out, err := s.open()
	if err != nil {
		return
	}
	ctx, cancel := context.WithTimeout(context.Background(), 200*time.Millisecond)
	defer cancel()
	if _, err := out.Close(ctx); err != nil {
		s.log.Warn("not all that was measured has been published", zap.String("reason", display.Line(err.Error())))
	}
}
