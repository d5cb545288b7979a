package record

import (
	"math"
	"slices"

	"github.com/availd/availd/internal/model/pack"
)

// A Table follows the running totals that a device gives together, from one reading to the next.
type Table struct {
	Second int64 // of the last reading
	Counts       // at that reading

	life Life
	rate float64 // the highest of late, in counts a second, of its busiest counter
	// rated says that an interval has been believed, so that rate is known.
	rated bool
	// fallen has the values that counters had before they fell, until an interval with a rise has followed.
	fallen []fall
}

type fall struct {
	counter Counter
	from    uint64
}

const (
	// A rise is far beyond a table's rate if it is more than rateFactor times that, and rateSlack more.
	rateFactor, rateSlack = 4, 1000
	// rateMemory is the share of a table's rate that it keeps over an interval with less traffic.
	rateMemory = 0.9
	// While no rate is known, a wrap is believed if its rise is small, or if a fair share of that came after the wrap.
	// A restart lands far from the top of the range, and leaves next to nothing.
	smallWrap, leastShareAfterWrap = 1 << 26, 20
)

// IsPassedBy reports whether a reading has more in some counter than t, and less in none.
func (t *Table) IsPassedBy(r *Record) (passed bool) {
	for c := range (t.Given & r.Counts.Given).All() {
		if r.Counts.N[c] < t.N[c] {
			return false
		}
		passed = passed || r.Counts.N[c] > t.N[c]
	}
	return passed
}

// Restart takes a reading from which the next interval is to be counted, and makes nothing of the time before.
func (t *Table) Restart(r *Record) {
	for c := range (t.Given & r.Counts.Given).All() {
		if r.Counts.N[c] < t.N[c] && !t.hasFallen(c) {
			t.fallen = append(t.fallen, fall{c, t.N[c]})
		}
	}
	t.Second, t.Counts, t.life = r.Second, r.Counts, r.Life
}

// Advance takes a later reading, and puts how far each counter has risen in rises.
// It reports false if that cannot be told: the device has restarted, or one of the readings was false.
func (t *Table) Advance(r *Record, rises *Counts) bool {
	var largest uint64
	wrapped, likeRestart := false, false
	for c := range (t.Given & r.Counts.Given).All() {
		rise, ok := r.Cumulative.Rise(t.N[c], r.Counts.N[c])
		if !ok {
			t.Restart(r)
			return false
		}
		rises.Put(c, rise)
		largest = max(largest, rise)
		if after := r.Counts.N[c]; after < t.N[c] {
			wrapped = true
			unlikely := rise > smallWrap && after < rise/leastShareAfterWrap
			likeRestart = likeRestart || unlikely
		}
	}

	seconds := float64(r.Second - t.Second)
	farBeyond := t.rated && float64(largest) > rateFactor*t.rate*seconds+rateSlack
	falseWrap := wrapped && farBeyond
	if !t.rated {
		falseWrap = likeRestart
	}
	if falseWrap || !r.Life.Continues(t.life) {
		t.Restart(r)
		return false
	}

	falseFall := false
	if len(t.fallen) > 0 {
		falseFall = farBeyond || t.isBackAt(r)
	}
	if largest > 0 {
		t.fallen = nil
	}
	t.Second, t.Counts, t.life = r.Second, r.Counts, r.Life
	if falseFall {
		return false
	}
	t.rate, t.rated = math.Max(float64(largest)/seconds, rateMemory*t.rate), true
	return true
}

func (t *Table) hasFallen(c Counter) bool {
	return slices.ContainsFunc(t.fallen, func(f fall) bool { return f.counter == c })
}

// isBackAt reports whether every counter that fell is back where it was, as it is after a false reading and not after a restart.
func (t *Table) isBackAt(r *Record) bool {
	return !slices.ContainsFunc(t.fallen, func(f fall) bool { return r.Counts.N[f.counter] < f.from })
}

// Pack saves or loads t.
func (t *Table) Pack(c *pack.Codec) {
	pack.Ints(c, &t.Second)
	pack.Ints(c, &t.Given)
	for counter := range (t.Given & AllCounters).All() {
		pack.Ints(c, &t.N[counter])
	}
	if !c.Since(2) {
		return
	}
	pack.Ints(c, &t.life.Uptime, &t.life.Discontinuity)
	pack.Bools(c, &t.life.HasUptime, &t.life.HasDiscontinuity, &t.rated)
	pack.Float(c, &t.rate)
	pack.Slice(c, &t.fallen, func(f *fall) {
		pack.Ints(c, &f.counter)
		pack.Ints(c, &f.from)
		if f.counter >= numCounters {
			c.Fail()
		}
	})
}
