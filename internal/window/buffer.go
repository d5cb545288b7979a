// Package window holds the stretches of time that availability is judged over:
// the reorder buffer, the ten-second sliding window, and fixed blocks.
package window

import (
	"slices"
	"sort"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/timeline"
)

// A Buffer holds the observed seconds of one direction that are still open, which means that records
// may yet add to them. It puts those records in order, adds them up, and finds the duplicates among them.
//
// Its size follows what was said rather than how long it lasted: a poll or a
// heartbeat stays one run until another record overlaps it, and a run has room
// only for the counters that the method reads. Its runs hold no pointers for the garbage collector to scan.
type Buffer struct {
	runs []run      // in order of time, not overlapping
	sums []uint64   // a row of keep.Len() values for each run
	keep record.Set // the counters that the method reads
}

// A run is consecutive seconds that were all given the same records.
type run struct {
	from   int64
	length int32
	// The run's row holds the totals of a record that covers spread seconds, and began offset seconds
	// before from. Neither means anything until a counter is given.
	spread, offset uint16

	counterOrder record.Order // the highest among its counter records
	eventOrder   record.Order // the highest among its pm or status events: no method reads both

	given   record.Set // the counters that any record gave
	atOrder record.Set // those that the records at counterOrder gave
	summed  record.Set // those that more than one record gave

	marks  record.Marks
	status record.Status
	hasPM  bool // a pm event was added, so eventOrder is that of one
}

func (r *run) end() int64 { return r.from + int64(r.length) }

// blank reports whether the run is merely observed, as after a heartbeat.
func (r *run) blank() bool { return r.given == 0 && r.marks == 0 && r.status == record.NoStatus }

// dropFirst takes n seconds off the start of the run.
func (r *run) dropFirst(n int64) {
	r.from += n
	r.length -= int32(n)
	r.offset += uint16(n)
}

// A Room is the first storage of a Buffer. A feed of one record a second with the usual lateness never
// outgrows it, so its owner can keep it beside the rest of the connection's state, and allocate nothing.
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
	last := len(b.runs) - 1
	if last >= 0 && from < to && b.runs[last].end() == from && b.runs[last].blank() {
		b.runs[last].length += int32(to - from)
		return
	}
	for from < to {
		i := b.ensureRun(from, to)
		from = b.runs[i].end()
	}
}

// Mark notes an event in each of the seconds [from, to).
func (b *Buffer) Mark(from, to int64, mark record.Marks) {
	for from < to {
		i := b.ensureRun(from, to)
		r := &b.runs[i]
		r.marks |= mark
		from = r.end()
	}
}

// SetStatus gives a second a status, unless it has a later one.
func (b *Buffer) SetStatus(second int64, order record.Order, status record.Status) {
	i := b.ensureRun(second, second+1)
	r := &b.runs[i]
	if order.Compare(r.eventOrder) >= 0 {
		r.eventOrder, r.status = order, status
	}
}

// ClearStatus takes back the status of every second from a given one on, and reports whether one was inactive.
func (b *Buffer) ClearStatus(from int64) (inactive bool) {
	for i := range b.runs {
		r := &b.runs[i]
		if r.from >= from && r.status != record.NoStatus {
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

// Drain removes the seconds before end, in order. It fills in s for each, and calls visit with its range.
// With whole, it visits each run only once, and s has the counts of the run's first second.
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
			r.dropFirst(n)
		}
		if r.length > 0 {
			break
		}
	}
	b.runs = b.runs[:copy(b.runs, b.runs[done:])]
	b.sums = b.sums[:copy(b.sums, b.sums[done*width:])]
}

// share returns what the first second of r gets of a value in its row.
func (r *run) share(count uint64) uint64 {
	return record.Share(count, uint64(r.offset), uint64(r.spread))
}

func (b *Buffer) row(i int) []uint64 {
	width := b.keep.Len()
	return b.sums[i*width : (i+1)*width]
}

// ensureRun returns the index of a run that starts at from and ends by to. If there is none, it makes one
// in a gap, or cuts one out of a longer run. It may move the runs, so a pointer to one is stale after it.
func (b *Buffer) ensureRun(from, to int64) int {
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
	rest.dropFirst(head)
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
