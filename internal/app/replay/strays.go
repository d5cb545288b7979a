package replay

import (
	"bytes"

	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/timeline"
)

// modernTimes is the start of 2010. A file that ends before then may really begin before 2000.
const modernTimes = 1262304000

// A timeSpan holds the earliest and the latest time in some input.
type timeSpan struct{ earliest, latest int64 }

func (t *timeSpan) add(second int64) {
	if t.earliest == 0 || second < t.earliest {
		t.earliest = second
	}
	t.latest = max(t.latest, second)
}

// hasUnsetClock reports whether any time in the input is from a clock that was not set.
func (t *timeSpan) hasUnsetClock() bool { return t.isUnset(t.earliest) }

// isUnset reports whether a second is too early to belong with the rest of the input.
func (t *timeSpan) isUnset(second int64) bool {
	return second < record.FirstSetClock && t.latest >= modernTimes
}

// A stray is a record that is left out: an invalid one, or one with an unset clock.
// Where its own time is of no use, the rows before and after it tell when it was written.
type stray struct {
	record record.Record
	reason error // nil for an unset clock
	row    int64
	among  timeline.Range
}

// maxStrays bounds the memory for strays. Input with more has failed anyway.
const maxStrays = 100_000

// strays gathers those of one reading of the input.
type strays struct {
	all    []stray
	placed int // how many of them have had a valid row after them

	before     timeline.Range // the seconds of the last valid row
	beforeConn []byte
}

// add takes a stray, unless nobody could tell whose it is.
func (s *strays) add(r *record.Record, reason error, row int64) {
	named := len(r.Conn) > 0 || r.Event == record.EventHeartbeat
	if named && len(s.all) < maxStrays {
		kept := *r
		kept.Conn, kept.Source = bytes.Clone(r.Conn), bytes.Clone(r.Source)
		kept.Delays = record.Delays{} // They count for nothing, and their list is used again.
		s.all = append(s.all, stray{record: kept, reason: reason, row: row})
	}
}

// pass takes a valid record, or nil at the end of input. It places the strays before that,
// and tells take of the statuses among them. It reports false if take does.
func (s *strays) pass(next *record.Record, take taker) bool {
	for ; s.placed < len(s.all); s.placed++ {
		lost := &s.all[s.placed]
		earliest := s.place(lost, next)
		if lost.record.Event.Status() == record.NoStatus || earliest == 0 {
			continue
		}
		status := record.Record{Conn: lost.record.Conn, Dir: lost.record.Dir, Event: lost.record.Event, Second: earliest, Seconds: 1}
		if !take(&status, origin{row: lost.row, refused: true}) {
			return false
		}
	}
	if next != nil {
		s.before = timeline.Range{From: next.Second, To: next.End()}
		s.beforeConn = append(s.beforeConn[:0], next.Conn...)
	}
	return true
}

// place finds the seconds among which a stray was written, and returns the earliest at which it can have taken effect.
// That is 0 if no row comes before it.
func (s *strays) place(lost *stray, next *record.Record) (earliest int64) {
	before, after := s.before, timeline.Range{}
	if next != nil {
		after = timeline.Range{From: next.Second, To: next.Second + 1}
	}
	// Where time steps back, as between the rows of one connection and the next, only one neighbour is of use.
	if next != nil && after.From < before.From {
		if bytes.Equal(s.beforeConn, lost.record.Conn) {
			after = timeline.Range{}
		} else {
			before = timeline.Range{}
		}
	}
	if before.To == 0 {
		lost.among = after
		return 0
	}

	earliest = max(before.To, min(lost.record.Second, after.From))
	if after.To != 0 {
		earliest = min(earliest, after.From)
	}
	lost.among = after.Union(timeline.Range{From: max(min(before.To, earliest)-1, before.From), To: earliest + 1})
	return earliest
}

// warn has e warn of each stray on its connection.
func (s *strays) warn(e *engine.Engine) {
	for i := range s.all {
		switch lost := &s.all[i]; {
		case lost.among.Seconds() == 0: // the input has no valid row
		case lost.reason == nil:
			e.Misdated(&lost.record, lost.among)
		default:
			e.Refused(&lost.record, lost.reason, lost.among)
		}
	}
}
