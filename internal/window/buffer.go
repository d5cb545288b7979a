// Package window holds the stretches of time that availability is judged over:
// the reorder buffer, the ten-second sliding window, and fixed blocks.
package window

import (
	"slices"
	"sort"

	"github.com/availd/availd/internal/model/pack"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/timeline"
)

// A Buffer holds the observed seconds of one direction that are still open.
//
// Its size follows what was said rather than how long it lasted: a poll or a
// heartbeat stays one run until another record overlaps it, and a run has room
// only for the counters that the method reads. It holds no pointers to scan.
type Buffer struct {
	runs []run    // in order of time, not overlapping
	sums []uint64 // a row of keep.Len() values for each run
	keep record.Set
}

// A run is consecutive seconds that were all given the same records.
type run struct {
	from   int64
	length int32
	// The run's row is spread over this many seconds, of which the first lies
	// offset before from. Both mean nothing until a counter is given.
	spread, offset uint16

	counterOrder record.Order // the highest among its counter records
	eventOrder   record.Order // the highest among its pm or status events: no method reads both

	given   record.Set // by any record
	atOrder record.Set // by the counter records at counterOrder
	summed  record.Set // by more than one record

	marks  record.Marks
	status record.Status
	hasPM  bool
}

func (r *run) end() int64 { return r.from + int64(r.length) }

func (r *run) blank() bool { return r.given == 0 && r.marks == 0 && r.status == record.NoStatus }

// A Room holds a Buffer until that outgrows it, which a feed of a record a second
// with the usual lateness does not. Its owner keeps it near the rest of its state.
type Room struct {
	runs [3]run
	sums [3 * 7]uint64
}

// NewBuffer returns an empty buffer that keeps the values of the given counters.
func NewBuffer(keep record.Set, room *Room) Buffer {
	return Buffer{runs: room.runs[:0], sums: room.sums[:0], keep: keep}
}

// First returns the earliest second in b.
func (b *Buffer) First() (second int64, ok bool) {
	if len(b.runs) == 0 {
		return 0, false
	}
	return b.runs[0].from, true
}

// Len returns the number of runs in b.
func (b *Buffer) Len() int { return len(b.runs) }

// End returns the second after the latest in b, or 0.
func (b *Buffer) End() int64 {
	if len(b.runs) == 0 {
		return 0
	}
	return b.runs[len(b.runs)-1].end()
}

// EndBy returns the second after the latest in b that lies before limit, or 0.
func (b *Buffer) EndBy(limit int64) int64 {
	i := sort.Search(len(b.runs), func(i int) bool { return b.runs[i].from >= limit })
	if i == 0 {
		return 0
	}
	return min(b.runs[i-1].end(), limit)
}

// Unbroken returns the seconds of b up to its first gap.
func (b *Buffer) Unbroken() (r timeline.Range) {
	r.From, _ = b.First()
	r.To = r.From
	for i := 0; i < len(b.runs) && b.runs[i].from == r.To; i++ {
		r.To = b.runs[i].end()
	}
	return r
}

// Watch makes the seconds [from, to) observed.
func (b *Buffer) Watch(from, to int64) {
	// Heartbeats that wait for a poll stay one run.
	if n := len(b.runs) - 1; n >= 0 && from < to && b.runs[n].end() == from && b.runs[n].blank() {
		b.runs[n].length += int32(to - from)
		return
	}
	for from < to {
		from = b.runs[b.carve(from, to)].end()
	}
}

// Mark notes an event in each of the seconds [from, to).
func (b *Buffer) Mark(from, to int64, mark record.Marks) {
	for from < to {
		r := &b.runs[b.carve(from, to)]
		r.marks |= mark
		from = r.end()
	}
}

// SetStatus gives a second a status, unless it has a later one.
func (b *Buffer) SetStatus(second int64, order record.Order, status record.Status) {
	if r := &b.runs[b.carve(second, second+1)]; order.Compare(r.eventOrder) >= 0 {
		r.eventOrder, r.status = order, status
	}
}

// ClearStatus takes back the status of every second from a given one on, and reports whether one was inactive.
func (b *Buffer) ClearStatus(from int64) (inactive bool) {
	for i := range b.runs {
		if r := &b.runs[i]; r.from >= from && r.status != record.NoStatus {
			inactive = inactive || r.status == record.Inactive
			r.eventOrder, r.status = record.Order{}, record.NoStatus
		}
	}
	return inactive
}

// InactiveUntil returns the end of the last second that was reported inactive, or 0.
func (b *Buffer) InactiveUntil() int64 {
	for i := range slices.Backward(b.runs) {
		if b.runs[i].status == record.Inactive {
			return b.runs[i].end()
		}
	}
	return 0
}

// Drain removes the seconds before end, and passes each to visit by way of s.
// With whole, it passes a run in one go, with the counts of its first second.
func (b *Buffer) Drain(end int64, whole bool, s *record.Second, visit func(from, to int64)) {
	done, width := 0, b.keep.Len()
	for ; done < len(b.runs) && b.runs[done].from < end; done++ {
		r, row := &b.runs[done], b.sums[done*width:]
		for r.length > 0 && r.from < end {
			*s = record.Second{}
			s.Given, s.Marks, s.Status = r.given, r.marks, r.status
			for k, c := range b.keep.Numbered() {
				if row[k] != 0 {
					s.N[c] = r.share(row[k])
				}
			}
			n := int64(1)
			if whole {
				n = min(r.end(), end) - r.from
			}
			visit(r.from, r.from+n)
			r.from, r.length, r.offset = r.from+n, r.length-int32(n), r.offset+uint16(n)
		}
		if r.length > 0 {
			break
		}
	}
	b.runs = b.runs[:copy(b.runs, b.runs[done:])]
	b.sums = b.sums[:copy(b.sums, b.sums[done*width:])]
}

// Pack saves or loads b. The method may keep other counters now than when b was saved: one that
// it has gained is loaded as 0. Version 1 did not save which those were, so keptThen says.
func (b *Buffer) Pack(c *pack.Codec, keptThen record.Set) {
	pack.Slice(c, &b.runs, func(r *run) {
		pack.Ints(c, &r.from)
		pack.Ints(c, &r.length)
		pack.Ints(c, &r.spread, &r.offset)
		r.counterOrder.Pack(c)
		r.eventOrder.Pack(c)
		pack.Ints(c, &r.given, &r.atOrder, &r.summed)
		pack.Ints(c, &r.marks)
		pack.Ints(c, &r.status)
		pack.Bools(c, &r.hasPM)
	})
	pack.Slice(c, &b.sums, func(n *uint64) { pack.Ints(c, n) })
	if c.Since(2) {
		keptThen = b.keep
		pack.Ints(c, &keptThen)
	}
	switch {
	case keptThen&^record.AllCounters != 0, len(b.sums) != len(b.runs)*keptThen.Len():
		c.Fail()
	case keptThen != b.keep:
		b.rearrange(keptThen)
	}
}

// rearrange turns rows of other counters into rows of those that b keeps.
func (b *Buffer) rearrange(kept record.Set) {
	old := slices.Clone(b.sums)
	b.sums = b.sums[:0]
	for i := range b.runs {
		for counter := range b.keep.All() {
			var sum uint64
			if kept.Has(counter) {
				sum = old[i*kept.Len()+kept.Index(counter)]
			}
			b.sums = append(b.sums, sum)
		}
	}
}

// share returns what the first second of r gets of a value in its row.
func (r *run) share(count uint64) uint64 {
	return record.Share(count, uint64(r.offset), uint64(r.spread))
}

func (b *Buffer) row(i int) []uint64 {
	width := b.keep.Len()
	return b.sums[i*width : (i+1)*width]
}

// carve returns the index of a run that starts at from and ends by to, which
// it makes, or cuts out of a longer one, if need be.
func (b *Buffer) carve(from, to int64) int {
	i := len(b.runs)
	if i > 0 && b.runs[i-1].end() > from {
		i = sort.Search(i, func(i int) bool { return b.runs[i].end() > from })
	}
	switch {
	case i == len(b.runs):
		b.insert(i, run{from: from, length: int32(to - from)})
	case b.runs[i].from > from:
		b.insert(i, run{from: from, length: int32(min(to, b.runs[i].from) - from)})
	case b.runs[i].from < from:
		b.split(i, from)
		i++
	}
	if b.runs[i].end() > to {
		b.split(i, to)
	}
	return i
}

// split cuts run i in two, the second of which starts at second.
func (b *Buffer) split(i int, second int64) {
	rest := b.runs[i]
	head := second - rest.from
	rest.from, rest.length, rest.offset = second, rest.length-int32(head), rest.offset+uint16(head)
	b.runs[i].length = int32(head)
	b.insert(i+1, rest)
	copy(b.row(i+1), b.row(i))
}

// insert puts r at index i, with a row of zeros.
func (b *Buffer) insert(i int, r run) {
	b.runs = slices.Insert(b.runs, i, r)
	width := b.keep.Len()
	b.sums = slices.Grow(b.sums, width)[:len(b.sums)+width]
	copy(b.sums[(i+1)*width:], b.sums[i*width:])
	clear(b.row(i))
}
