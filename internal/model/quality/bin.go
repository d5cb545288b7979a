package quality

import (
	"encoding/binary"
	"iter"
	"math"
	"math/bits"
	"slices"
	"time"

	"github.com/availd/availd/internal/model/exact"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/timeline"
)

// A Width is the length of a bin, in seconds. Bins start at its multiples.
type Width int64

// The widths. Quarters are kept for good, and minutes for MinutesKept.
const (
	Minute  Width = 60
	Quarter Width = 15 * 60

	MinutesKept = 25 * 3600
)

// Around returns the seconds of the bin that holds a second.
func (w Width) Around(second int64) timeline.Range {
	from := second - second%int64(w)
	return timeline.Range{From: from, To: from + int64(w)}
}

// A Bin is the figures of the available time in one minute or quarter of an hour.
type Bin struct {
	Observed timeline.Range // from its first observed second to its last, whatever their states
	Figures
}

// Counts reports whether the figures of r take the quarter b: its first observed second is in r, and none of it is excluded.
func (b *Bin) Counts(r timeline.Range, excluded timeline.Mask) bool {
	startsInside := r.From <= b.Observed.From && b.Observed.From < r.To
	return startsInside && excluded.Within(Quarter.Around(b.Observed.From)) == 0
}

// Append adds a bin to a chunk, after those that it has. The data of two chunks that adjoin can be joined.
//
// A bin is a row of varints, and then a bit string of its sketch. docs/internals/ledger-format.md has the details.
func Append(c timeline.Chunk, w Width, b *Bin) timeline.Chunk {
	data := c.Data
	put := func(n int64) { data = binary.AppendUvarint(data, uint64(n)) }
	put(b.Observed.From - c.To)
	put(b.Observed.Seconds())
	put(b.Observed.Seconds() - b.Seconds)
	data = appendSum(appendSum(data, b.Sent, 1), b.Lost, 1)
	put(b.HighLossSeconds)
	put(b.HighLossRuns)
	put(b.Delays)
	if b.Delays > 0 {
		unit := b.unit()
		put((b.Delays-b.pairs)<<1 | int64(unit/time.Microsecond))
		put(int64(b.Min / unit))
		put(int64((b.Max - b.Min) / unit))
		data = appendSum(appendSum(data, b.total, uint64(unit)), b.variation, uint64(unit))
		data = b.sketch.appendCounts(data, b.Min, b.Max)
	}
	return timeline.Chunk{Range: timeline.Range{From: c.From, To: w.Around(b.Observed.To - 1).To}, Data: data}
}

// unit returns a microsecond if all of f's times are whole ones, as most are, and otherwise a nanosecond.
func (f *Figures) unit() time.Duration {
	for _, s := range [...]exact.Sum{exact.SumOf(uint64(f.Min)), exact.SumOf(uint64(f.Max)), f.total, f.variation} {
		if hi, lo := s.Halves(); hi != 0 || lo%uint64(time.Microsecond) != 0 {
			return time.Nanosecond
		}
	}
	return time.Microsecond
}

// wideSum leads a sum that is given as its two halves.
const wideSum = math.MaxUint64

func appendSum(data []byte, s exact.Sum, unit uint64) []byte {
	hi, lo := s.Halves()
	if hi != 0 || lo/unit == wideSum {
		data = binary.AppendUvarint(binary.AppendUvarint(data, wideSum), hi)
	}
	return binary.AppendUvarint(data, lo/unit)
}

// appendCounts appends each count plus one in Elias's gamma code, so that an empty bucket takes one bit.
func (s *sketch) appendCounts(data []byte, least, greatest time.Duration) []byte {
	if least < edges[0] {
		data = binary.AppendUvarint(data, s.tiny)
	}
	free := 0 // bits of the last byte
	for bucket := max(bucketOf(least), 0); bucket <= bucketOf(greatest); bucket++ {
		n := uint64(1)
		if i := bucket - s.first; i >= 0 && i < len(s.counts) {
			n += s.counts[i]
		}
		for bit := 2*bits.Len64(n) - 2; bit >= 0; bit-- {
			if free == 0 {
				data, free = append(data, 0), 8
			}
			free--
			data[len(data)-1] |= byte(n>>bit&1) << free
		}
	}
	return data
}

// A binReader reads the bins of a chunk. After a fault it has no data left.
type binReader struct {
	data   []byte
	failed bool
}

func (r *binReader) fail() { r.data, r.failed = nil, true }

func (r *binReader) uint() uint64 {
	n, size := binary.Uvarint(r.data)
	if size <= 0 {
		r.fail()
		return 0
	}
	r.data = r.data[size:]
	return n
}

// upTo reads a number that may be limit at most.
func (r *binReader) upTo(limit int64) int64 {
	n := r.uint()
	if n > uint64(limit) {
		r.fail()
		return 0
	}
	return int64(n)
}

func (r *binReader) sum(unit time.Duration) exact.Sum {
	n := r.uint()
	if n == wideSum {
		hi := r.uint()
		return exact.SumOfHalves(hi, r.uint())
	}
	return exact.SumOfHalves(bits.Mul64(n, uint64(unit)))
}

// most bounds every count and time, so that no sum of them overflows.
const most = 1 << 44

// read fills b with the next bin, which lies after the second at.
func (r *binReader) read(b *Bin, at int64) {
	*b = Bin{Figures: Figures{sketch: sketch{counts: b.sketch.counts[:0]}}}
	b.Observed.From = at + r.upTo(most)
	b.Observed.To = b.Observed.From + r.upTo(most)
	b.Seconds = b.Observed.Seconds() - r.upTo(b.Observed.Seconds())
	b.Sent = r.sum(1)
	b.Lost = r.sum(1)
	b.HighLossSeconds = r.upTo(b.Seconds)
	b.HighLossRuns = r.upTo(b.HighLossSeconds)
	b.Delays = r.upTo(most)
	if b.Observed.Seconds() == 0 {
		r.fail()
	}
	if b.Delays == 0 {
		return
	}
	head, unit := r.upTo(b.Delays<<1|1), time.Nanosecond
	if head&1 != 0 {
		unit = time.Microsecond
	}
	b.pairs = b.Delays - head>>1
	b.Min = unit * time.Duration(r.upTo(int64(record.MaxDelay/unit)))
	b.Max = b.Min + unit*time.Duration(r.upTo(int64((record.MaxDelay-b.Min)/unit)))
	b.total = r.sum(unit)
	b.variation = r.sum(unit)
	r.readCounts(&b.sketch, b.Min, b.Max)
}

func (r *binReader) readCounts(s *sketch, least, greatest time.Duration) {
	if least < edges[0] {
		s.tiny = uint64(r.upTo(most))
	}
	s.first = max(bucketOf(least), 0)
	buckets := bucketOf(greatest) + 1 - s.first
	s.counts = slices.Grow(s.counts, buckets)[:buckets]
	var word uint64 // holds the next left bits at its top
	at, left := 0, 0
	for i := range s.counts {
		zeros := bits.LeadingZeros64(word)
		if 2*zeros >= left {
			word, left = r.window(at), windowBits
			zeros = bits.LeadingZeros64(word)
		}
		size := 2*zeros + 1
		switch {
		case size <= left:
			s.counts[i] = word>>(64-size) - 1
		case zeros <= bits.Len64(most):
			s.counts[i] = r.window(at+zeros)>>(63-zeros) - 1
		default:
			r.fail()
			return
		}
		at, left, word = at+size, left-size, word<<size
	}
	if size := (at + 7) / 8; size <= len(r.data) {
		r.data = r.data[size:]
	} else {
		r.fail()
	}
}

const windowBits = 57

// window returns at least windowBits of the data from a bit on, at the top of a word. Past the end they are 0.
func (r *binReader) window(bit int) uint64 {
	rest := r.data[min(bit/8, len(r.data)):]
	if len(rest) >= 8 {
		return binary.BigEndian.Uint64(rest) << (bit % 8)
	}
	var padded [8]byte
	copy(padded[:], rest)
	return binary.BigEndian.Uint64(padded[:]) << (bit % 8)
}

// Bins yields the bins of some chunks, in order. It uses one Bin for all, so whoever keeps any must Clone its figures.
// It ends at the first that is malformed, which Valid tells.
func Bins(w Width, chunks ...timeline.Chunk) iter.Seq[*Bin] {
	return func(yield func(*Bin) bool) {
		var b Bin
		for _, c := range chunks {
			r, at := binReader{data: c.Data}, c.From
			for len(r.data) > 0 {
				r.read(&b, at)
				at = w.Around(b.Observed.To - 1).To
				if r.failed || !yield(&b) {
					return
				}
			}
		}
	}
}

// Valid reports whether a chunk is nothing but whole bins that each lie within one width.
func Valid(w Width, c timeline.Chunk) bool {
	var b Bin
	r, at := binReader{data: c.Data}, c.From
	for len(r.data) > 0 {
		r.read(&b, at)
		at = w.Around(b.Observed.From).To
		if b.Observed.To > at {
			return false
		}
	}
	return !r.failed
}

// After returns the part of a chunk of quarters from a second on. That must be where one of its bins ends, or outside it.
func After(c timeline.Chunk, second int64) timeline.Chunk {
	var b Bin
	for c.From < second && len(c.Data) > 0 {
		r := binReader{data: c.Data}
		r.read(&b, c.From)
		c.From, c.Data = Quarter.Around(b.Observed.To-1).To, r.data
	}
	return c
}
