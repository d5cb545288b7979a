package replay

import (
	"cmp"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/availd/availd/internal/judge/profile"
)

// A clock that is set back makes a series go over some time again. Rows in no order, rows
// that were sent twice, and rows that were held up and fill a hole are no sign of that.
//
// In this file a series, and each run within it, is a list of indices in the sorter's rows.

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
func (s *sorter) findSetBack(series []int) {
	series = slices.DeleteFunc(series, func(i int) bool { return s.rows[i].origin.refused })
	series = s.withoutCopies(series)

	runs := s.runsOf(series)
	if len(runs)*leastRun > len(series) {
		return
	}
	for n, again := range runs {
		for _, before := range runs[max(n-comparedRuns, 0):n] {
			s.markOverlap(before, again)
		}
	}
}

// runsOf cuts a series wherever it steps back by more than records are usually late.
func (s *sorter) runsOf(series []int) (runs [][]int) {
	start := 0
	for n := 1; n <= len(series); n++ {
		endsRun := n == len(series) || s.rows[series[n]].second < s.rows[series[n-1]].second-profile.DefaultLateness
		if endsRun {
			runs = append(runs, series[start:n])
			start = n
		}
	}
	return runs
}

// withoutCopies returns rows without those that repeat an earlier one.
func (s *sorter) withoutCopies(rows []int) []int {
	seen := make(map[uint64]bool, len(rows))
	return slices.DeleteFunc(rows, func(i int) bool {
		hash := xxhash.Sum64(s.rows[i].text)
		isCopy := seen[hash]
		seen[hash] = true
		return isCopy
	})
}

// markOverlap marks the rows of two runs where they lie among each other, if they alternate there.
func (s *sorter) markOverlap(before, again []int) {
	before, again = s.within(before, again), s.within(again, before)
	// Count the gaps between the rows of before into which the rows of again fall.
	places, last := 0, -1
	for _, i := range again {
		if place := s.search(before, s.rows[i].second); place != last {
			places, last = places+1, place
		}
	}
	if places < leastOverlap {
		return
	}
	for _, i := range slices.Concat(before, again) {
		s.rows[i].setBack = true
	}
}

// within returns the rows of a run that lie between the first and the last of another.
func (s *sorter) within(run, other []int) []int {
	if len(other) == 0 {
		return nil
	}
	from := s.search(run, s.rows[other[0]].second)
	to := s.search(run, s.rows[other[len(other)-1]].second+1)
	return run[from:max(from, to)]
}

// search returns the index of the first row of a run that is not before a second.
func (s *sorter) search(run []int, second int64) int {
	n, _ := slices.BinarySearchFunc(run, second, func(i int, second int64) int { return cmp.Compare(s.rows[i].second, second) })
	return n
}
