package replay

import (
	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/source"
	"github.com/availd/availd/internal/wire/codec"
)

// A taker takes a valid record. It returns false if the record is out of order, and the input must be sorted.
type taker func(r *record.Record, from origin) bool

// A reading is the source.Sink for one pass over the input.
type reading struct {
	take   taker
	result *Result   // counts the records that are left out
	times  *timeSpan // outlasts the reading, so that the next one knows an unset clock from its first row
	strays *strays

	rows     int64    // is how many records have been read, valid or not
	filled   []string // are the files that had a record, valid or not
	readable []string // are those that had a valid one
}

// Record passes a record on, unless its clock was unset. It ends the reading if the input must be read again.
func (s *reading) Record(r *record.Record, at source.Place) error {
	from := s.nextRow(at)
	s.readable = appendNew(s.readable, at.File)
	knewOfUnsetClock := s.times.hasUnsetClock()
	s.times.add(r.Second)
	if s.times.isUnset(r.Second) {
		s.result.count(from, record.Late, engine.ErrUnsetClock)
		s.strays.add(r, nil, from.row)
		return nil
	}
	if s.times.hasUnsetClock() && !knewOfUnsetClock {
		return errUnsetClock
	}
	inOrder := s.strays.pass(r, s.take) && s.take(r, from)
	if !inOrder {
		return errDisorder
	}
	return nil
}

// Fault counts a record that is invalid or ignored.
func (s *reading) Fault(partial *record.Record, at source.Place, fault error) error {
	from := s.nextRow(at)
	outcome, reason := codec.OutcomeOf(fault)
	s.result.count(from, outcome, reason)
	if outcome == record.Invalid {
		s.strays.add(partial, reason, from.row)
	}
	return nil
}

// nextRow numbers the record at a place, and notes that its file is not empty.
func (s *reading) nextRow(at source.Place) origin {
	s.rows++
	s.filled = appendNew(s.filled, at.File)
	return origin{Place: at, row: s.rows}
}

// appendNew appends the name of a file, unless that is the last one.
func appendNew(files []string, name string) []string {
	if n := len(files); n > 0 && files[n-1] == name {
		return files
	}
	return append(files, name)
}
