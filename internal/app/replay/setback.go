package replay

import (
	"cmp"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/availd/availd/internal/judge/profile"
)

// A clock that is set back makes a series go over some time again. Rows in no order, rows
// that were sent twice, and rows that were held up and fill a hole are no sign of that.

const (
	// leastRun is how many rows must go forward, on average, between two steps back. With fewer, the rows have no order to speak of.
	leastRun = 5
	// leastOverlap is in how many places the rows of two runs must alternate.
	leastOverlap = 3
	// comparedRuns is with how many of the runs before it each is compared, since stray times cut a run in pieces.
	comparedRuns = 8
)

// findSetBack marks the rows of a series whose time was measured twice. It marks both
// measurements, since either may have the outage that the other hides.
func (p *pile) findSetBack(series []int) {
	series = slices.DeleteFunc(series, func(i int) bool { return p.clocks.isUnset(p.items[i].second) })
	series = p.withoutCopies(series)

	var runs [][]int
	start := 0
	for n := 1; n <= len(series); n++ {
		if n == len(series) || p.items[series[n]].second < p.items[series[n-1]].second-profile.DefaultLateness {
			runs, start = append(runs, series[start:n]), n
		}
	}
	if len(runs)*leastRun > len(series) {
		return
	}
	for n, again := range runs {
		for _, before := range runs[max(n-comparedRuns, 0):n] {
			p.markOverlap(before, again)
		}
	}
}

// withoutCopies returns rows without those that repeat an earlier one.
func (p *pile) withoutCopies(rows []int) []int {
	seen := make(map[uint64]bool, len(rows))
	return slices.DeleteFunc(rows, func(i int) bool {
		hash := xxhash.Sum64(p.items[i].text)
		isCopy := seen[hash]
		seen[hash] = true
		return isCopy
	})
}

// markOverlap marks the rows of two runs where they lie among each other, if they alternate there.
func (p *pile) markOverlap(before, again []int) {
	before, again = p.within(before, again), p.within(again, before)
	places, last := 0, -1
	for _, i := range again {
		if place := p.search(before, p.items[i].second); place != last {
			places, last = places+1, place
		}
	}
	if places < leastOverlap {
		return
	}
	for _, i := range slices.Concat(before, again) {
		p.items[i].setBack = true
	}
}

// within returns the rows of a run that lie between the first and the last of another.
func (p *pile) within(run, other []int) []int {
	if len(other) == 0 {
		return nil
	}
	from := p.search(run, p.items[other[0]].second)
	to := p.search(run, p.items[other[len(other)-1]].second+1)
	return run[from:max(from, to)]
}

// search returns the index of the first row of a run that is not before a second.
func (p *pile) search(run []int, second int64) int {
	n, _ := slices.BinarySearchFunc(run, second, func(i int, second int64) int { return cmp.Compare(p.items[i].second, second) })
	return n
}
