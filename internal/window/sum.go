package window

import "github.com/availd/availd/internal/model/record"

// Result is what a Buffer made of a record's counts.
type Result uint8

// The results. A record that covers several seconds gets the highest of theirs.
const (
	Repeated   Result = iota // a duplicate
	Differs                  // a duplicate whose values evidently differ
	Overflowed               // refused: a sum would not fit
	Added
)

// AddCounters adds a counter record to those of its seconds that lie in [from, to).
func (b *Buffer) AddCounters(rec *record.Record, from, to int64) Result {
	if b.End() <= from {
		b.appendCounters(rec, from, to)
		return Added
	}
	return b.mergeCounters(rec, from, to)
}

// appendCounters is the short way for nearly every record: one that overlaps
// nothing. TestAppendEqualsMerge holds it equal to mergeCounters.
func (b *Buffer) appendCounters(rec *record.Record, from, to int64) {
	b.runs = append(b.runs, run{})
	r := &b.runs[len(b.runs)-1]
	r.from, r.length = from, int32(to-from)
	r.spread, r.offset = uint16(rec.Seconds), uint16(from-rec.Second)
	r.counterOrder = rec.Order
	r.given, r.atOrder = rec.Counts.Given, rec.Counts.Given
	for c := range b.keep.All() {
		b.sums = append(b.sums, rec.Counts.N[c])
	}
}

// mergeCounters is the general way: it adds rec to each run that it overlaps, and makes runs for the rest.
func (b *Buffer) mergeCounters(rec *record.Record, from, to int64) (result Result) {
	for from < to {
		i := b.ensureRun(from, to)
		result = max(result, b.addCounters(i, rec))
		from = b.runs[i].end()
	}
	return result
}

// addCounters adds rec to run i, which it may shorten.
func (b *Buffer) addCounters(i int, rec *record.Record) Result {
	r, counts := &b.runs[i], &rec.Counts
	spread, offset := uint16(rec.Seconds), uint16(r.from-rec.Second)
	if r.given == 0 {
		r.spread, r.offset = spread, offset
	}
	aligned := r.spread == spread && r.offset == offset // the row and the record cover the same seconds

	order := rec.Order.Compare(r.counterOrder)
	repeatsCounter := order == 0 && r.atOrder&counts.Given != 0
	if order < 0 || repeatsCounter {
		if aligned && b.differs(i, counts) {
			return Differs
		}
		return Repeated
	}

	// Shares are rounded, so two spreads of one counter add up only second by second.
	addsToSpread := spread > 1 && r.given&counts.Given != 0
	if !aligned || addsToSpread {
		r = b.isolate(i)
		shares := *counts
		for c := range shares.Given.All() {
			shares.N[c] = record.Share(shares.N[c], uint64(offset), uint64(spread))
		}
		counts = &shares
	}
	fits := b.add(i, counts)
	if !fits {
		return Overflowed
	}
	if order > 0 {
		r.counterOrder, r.atOrder = rec.Order, 0
	}
	r.atOrder |= counts.Given
	return Added
}

// AddCellBlock adds the counts of a pm event to a second.
func (b *Buffer) AddCellBlock(second int64, order record.Order, counts *record.Counts) Result {
	i := b.ensureRun(second, second+1)
	r := b.isolate(i)
	if r.hasPM && order.Compare(r.eventOrder) <= 0 {
		if b.differs(i, counts) {
			return Differs
		}
		return Repeated
	}
	fits := b.add(i, counts)
	if !fits {
		return Overflowed
	}
	r.hasPM, r.eventOrder = true, order
	return Added
}

// isolate shortens run i to one second, whose row holds that second's own counts.
func (b *Buffer) isolate(i int) *run {
	if b.runs[i].length > 1 {
		b.split(i, b.runs[i].from+1)
	}
	r, row := &b.runs[i], b.row(i)
	if r.spread > 1 {
		for k, count := range row {
			row[k] = r.share(count)
		}
	}
	r.spread, r.offset = 1, 0
	return r
}

// add adds all of counts to run i, or none if a sum would overflow.
func (b *Buffer) add(i int, counts *record.Counts) bool {
	r, row := &b.runs[i], b.row(i)
	for c := range (counts.Given & r.given & b.keep).All() {
		if row[b.keep.Index(c)]+counts.N[c] < counts.N[c] {
			return false
		}
	}
	for c := range (counts.Given & b.keep).All() {
		row[b.keep.Index(c)] += counts.N[c]
	}
	r.summed |= r.given & counts.Given
	r.given |= counts.Given
	return true
}

// differs reports whether counts cannot be those of a record that run i has taken.
func (b *Buffer) differs(i int, counts *record.Counts) bool {
	r, row := &b.runs[i], b.row(i)
	for c := range (counts.Given & b.keep).All() {
		n, sum := counts.N[c], row[b.keep.Index(c)]
		couldBePart := n < sum && r.summed.Has(c)
		if n != sum && !couldBePart {
			return true
		}
	}
	return false
}
