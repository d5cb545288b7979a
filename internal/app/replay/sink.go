package replay

import (
	"cmp"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/source"
	"github.com/availd/availd/internal/wire/codec"
)

// A taker takes a valid record. It returns false if the record is out of order, and the input must be sorted.
type taker func(r *record.Record, from origin) bool

// A reading is the source.Sink for one pass over the input.
type reading struct {
	take   taker
	result *Result // counts the records that are not valid

	rows       int64     // is how many records have been read, valid or not
	lastSecond int64     // is the time of the last valid record
	filled     []string  // are the files that had a record, valid or not
	refused    []refusal // are the first maxRefusals
}

// A refusal is an invalid record that names a connection. That connection's figures get a warning.
type refusal struct {
	conn            string
	dir             record.Dir
	second, seconds int64
	near            int64 // is the time of the valid record before it, since its own may be missing or wrong
}

// maxRefusals bounds the memory for refusals. A file with more has failed anyway.
const maxRefusals = 100_000

// Record passes a record on, and ends the reading with errDisorder if it is out of order.
func (s *reading) Record(r *record.Record, at source.Place) error {
	s.lastSecond = r.Second
	if !s.take(r, s.nextRow(at)) {
		return errDisorder
	}
	return nil
}

// Fault counts a record that is invalid or ignored.
func (s *reading) Fault(partial *record.Record, at source.Place, fault error) error {
	outcome, reason := codec.OutcomeOf(fault)
	s.result.count(s.nextRow(at), outcome, reason)
	if outcome == record.Invalid && len(partial.Conn) > 0 && len(s.refused) < maxRefusals {
		s.refused = append(s.refused, refusal{
			conn:    string(partial.Conn),
			dir:     partial.Dir,
			second:  partial.Second,
			seconds: partial.Seconds,
			near:    cmp.Or(s.lastSecond, partial.Second),
		})
	}
	return nil
}

// nextRow numbers the record at a place, and notes that its file is not empty.
func (s *reading) nextRow(at source.Place) origin {
	s.rows++
	if n := len(s.filled); n == 0 || s.filled[n-1] != at.File {
		s.filled = append(s.filled, at.File)
	}
	return origin{at, s.rows}
}
