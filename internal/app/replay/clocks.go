package replay

import (
	"cmp"
	"iter"
	"maps"
	"slices"

	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/wire/codec"
)

// Rows may be in any order, but the order in which a collector wrote them is the only witness against its clock.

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

// A misdated is a record with an unset clock, and the time of the records around it.
type misdated struct {
	storedRow
	among timeline.Range
}

// findMisdated places each record with an unset clock between the rows before and after it:
// those of its own connection, or else those of any.
func (s *sorter) findMisdated() {
	byConn := map[string][]int{}
	for key, series := range s.series {
		byConn[key.conn] = append(byConn[key.conn], *series...)
	}
	all := make([]int, len(s.rows))
	for i := range all {
		all[i] = i
	}
	among := s.neighbours(all)
	for _, indices := range byConn {
		slices.Sort(indices)
		for i, own := range s.neighbours(indices) {
			among[i] = cmp.Or(own, among[i])
		}
	}
	for _, i := range slices.Sorted(maps.Keys(among)) {
		s.misdated = append(s.misdated, misdated{s.rows[i], among[i]})
	}
}

// neighbours takes the indices of some rows. For each with an unset clock, it returns the range
// from the nearest row before it with a set clock to the nearest after it.
func (s *sorter) neighbours(indices []int) map[int]timeline.Range {
	among := map[int]timeline.Range{}
	for _, direction := range []iter.Seq2[int, int]{slices.All(indices), slices.Backward(indices)} {
		var nearest timeline.Range
		for _, i := range direction {
			second := s.rows[i].second
			if s.times.isUnset(second) {
				among[i] = among[i].Union(nearest)
			} else {
				nearest = timeline.Range{From: second, To: second + 1}
			}
		}
	}
	return among
}

// tellMisdated has e warn of the records with an unset clock, and counts them in res.
func (s *sorter) tellMisdated(e *engine.Engine, res *Result) {
	var in codec.Reader
	var r record.Record
	for _, m := range s.misdated {
		m.decode(&in, &r)
		e.Misdated(&r, m.among)
		res.count(m.origin, record.Late, engine.ErrUnsetClock)
	}
}
