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
	starts := newStartTimes(service)
	latest := starts.latest(n)
	if len(latest) < n {
		return nil, 0, fmt.Errorf("at most %d tests fit 7 h apart in that service time: ask for fewer, or lengthen the range", len(latest))
	}

	// Test i has the i-th of n equal shares of the start times, and falls at some phase of it, from 0 to 1.
	position := func(i int, phase float64) int64 {
		return min(int64((float64(i)+phase)*float64(starts.count)/float64(n)), starts.count-1)
	}
	spaced := func(i int, previousPhase, phase float64) bool {
		return starts.at(position(i, phase))-starts.at(position(i-1, previousPhase)) >= MinSpacing
	}

	dice := rand.New(rand.NewPCG(seed, 137))
	phase := dice.Float64()
	var earliest int64
	for i := range n {
		// The phase changes only if it could also change back, so every phase stays as likely as any other.
		next := dice.Float64()
		if i > 0 && spaced(i, phase, next) && spaced(i, next, phase) {
			phase = next
		}
		wanted := position(i, phase)
		chosen := min(max(wanted, earliest), latest[n-1-i])
		if chosen != wanted {
			moved++
		}
		times = append(times, starts.at(chosen))
		earliest = starts.before(times[i] + MinSpacing)
	}
	return times, moved, nil
}

// startTimes are the seconds at which a whole test fits in the service time. Each has a position
// among them, from 0, so that tests can be spread evenly over service time that has breaks.
type startTimes struct {
	mask   timeline.Mask
	ranges []timeline.Range
	count  int64
}

func newStartTimes(service []timeline.Range) startTimes {
	var fitting []timeline.Range
	for _, r := range service {
		fitting = append(fitting, timeline.Range{From: r.From, To: r.To - TestSeconds + 1})
	}
	mask := timeline.NewMask(fitting)
	return startTimes{mask: mask, ranges: mask.Ranges(timeline.All), count: mask.Within(timeline.All)}
}

// before counts the start times before a second. For a start time, that is its position.
func (s startTimes) before(second int64) int64 { return s.mask.Within(timeline.Range{To: second}) }

// at returns the start time that has a position.
func (s startTimes) at(position int64) int64 {
	i := sort.Search(len(s.ranges), func(i int) bool { return s.before(s.ranges[i].To) > position })
	from := s.ranges[i].From
	return from + position - s.before(from)
}

// latest packs up to n tests as late as they can go, and returns their positions, last first.
// That shows how many fit, and how late each may be without crowding out those after it.
func (s startTimes) latest(n int) (positions []int64) {
	position := s.count - 1
	for position >= 0 && len(positions) < n {
		positions = append(positions, position)
		position = s.before(s.at(position)-MinSpacing+1) - 1
	}
	return positions
}
