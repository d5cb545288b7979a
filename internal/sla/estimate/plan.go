package estimate

import (
	"fmt"
	"math/rand/v2"
	"sort"

	"github.com/availd/availd/internal/model/timeline"
)

// The conditions for sampling availability (X.137 A.2, X.147 I.2).
const (
	MinSamples = 300
	MinSpacing = 7 * 3600
)

// Plan returns n times for minimal tests, spread evenly over the ranges of
// service, which are in order, and at least seven hours apart. It counts the
// tests that it had to move to keep that distance, which spoils the evenness.
func Plan(service []timeline.Range, n int, seed uint64) (times []int64, moved int, err error) {
	var starts []timeline.Range // the seconds at which a test fits
	for _, r := range service {
		starts = append(starts, timeline.Range{From: r.From, To: r.To - TestSeconds + 1})
	}
	open := timeline.NewMask(starts)
	ranges, total := open.Ranges(timeline.All), open.Within(timeline.All)
	before := func(second int64) int64 { return open.Within(timeline.Range{To: second}) }
	nth := func(i int64) int64 { // the inverse of before
		r := ranges[sort.Search(len(ranges), func(k int) bool { return before(ranges[k].To) > i })]
		return r.From + i - before(r.From)
	}

	// Packed as late as they go, the tests show how many fit, and how late each may be.
	var latest []int64
	for i := total - 1; i >= 0 && len(latest) < n; i = before(nth(i)-MinSpacing+1) - 1 {
		latest = append(latest, i)
	}
	if len(latest) < n {
		return nil, 0, fmt.Errorf("at most %d tests fit 7 h apart in that service time: ask for fewer, or lengthen the range", len(latest))
	}

	// Each falls at some phase of its own share of the service time. It changes to a new
	// phase only if it could also change back, so every phase stays as likely as any other.
	dice, earliest := rand.New(rand.NewPCG(seed, 137)), int64(0)
	at := func(i int, phase float64) int64 {
		return min(int64((float64(i)+phase)*float64(total)/float64(n)), total-1)
	}
	phase := dice.Float64()
	for i := range n {
		apart := func(last, next float64) bool { return nth(at(i, next))-nth(at(i-1, last)) >= MinSpacing }
		if next := dice.Float64(); i > 0 && apart(phase, next) && apart(next, phase) {
			phase = next
		}
		second := min(max(at(i, phase), earliest), latest[n-1-i])
		if second != at(i, phase) {
			moved++
		}
		times = append(times, nth(second))
		earliest = before(times[i] + MinSpacing)
	}
	return times, moved, nil
}
