package compare

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/availd/availd/internal/model/timeline"
)

const (
	halfHour = 1800
	// widestShift is the most that a zone is ahead of UTC.
	widestShift = 14 * 3600
	// sampleSize bounds the outages on which every explanation is tried. The best one is then tried on all.
	sampleSize = 1000
)

// A Shift says that one side has the other's outages, but by another clock.
type Shift struct {
	Side      int            // whose times are taken to be off: a list before a statement, and otherwise the second
	Steps     []ShiftStep    // one, or more if the shift changes with the clocks
	Zone      *time.Location // in which that side's list would fit, or nil
	Explained int            // the outages that agree once the shift is undone
	Of        int            // the most that could agree
}

// A ShiftStep is how much later the side's times are, from one of its outages on.
type ShiftStep struct{ From, Seconds int64 }

// An explanation is a way in which a side's clock may be off.
type explanation struct {
	constant      int64          // seconds by which it is late
	readIn, truly *time.Location // or else: its times were read in one zone, and written in another
}

// undo returns the true second of one that the side gives.
func (e explanation) undo(second int64) int64 {
	if e.truly == nil {
		return second - e.constant
	}
	wall := time.Unix(second, 0).In(e.readIn)
	year, month, day := wall.Date()
	hour, minute, sec := wall.Clock()
	return time.Date(year, month, day, hour, minute, sec, 0, e.truly).Unix()
}

// A suspect is an outage that may be shifted, with the other side's outages of the same connection.
type suspect struct {
	timeline.Range
	others []timeline.Range
}

// fits returns how late e takes s to be, and whether the other side then has the same outage.
func (e explanation) fits(s suspect, slack int64) (late int64, ok bool) {
	start := e.undo(s.From)
	at, _ := slices.BinarySearchFunc(s.others, start-slack, func(o timeline.Range, from int64) int { return cmp.Compare(o.From, from) })
	for _, o := range s.others[at:] {
		if o.From > start+slack {
			break
		}
		if isNear(o, timeline.Range{From: start, To: e.undo(s.To)}, slack) {
			return s.From - start, true
		}
	}
	return 0, false
}

func (e explanation) count(suspects []suspect, slack int64) (n int) {
	for _, s := range suspects {
		if _, ok := e.fits(s, slack); ok {
			n++
		}
	}
	return n
}

// findShift returns the shift that makes the most outages agree, if it is more than a coincidence:
// it must explain outages at two different times, at least half of all that could agree, and more than agree without it.
func (c *Comparison) findShift(matches []match, zones []*time.Location) *Shift {
	side := 1
	if c.Sides[0].List != nil && c.Sides[1].List == nil {
		side = 0
	}
	// Lists round their times to minutes, and a wide slack would let any half hour fit.
	slack := min(max(c.Tolerance, 60), 300)
	suspects, most := c.suspects(matches, side)
	sample := sampleOf(suspects)

	var best explanation
	bestCount := best.count(sample, slack)
	for _, e := range explanations(c.Sides[side].List, zones) {
		count := e.count(sample, slack)
		if count > bestCount {
			best, bestCount = e, count
		}
	}
	if best == (explanation{}) {
		return nil
	}

	var explained []ShiftStep
	var shifted timeline.Range // from the first start that is shifted to the last
	for _, s := range suspects {
		late, ok := best.fits(s, slack)
		if ok {
			explained = append(explained, ShiftStep{s.From, late})
		}
		if ok && late != 0 {
			shifted = shifted.Union(timeline.Range{From: s.From, To: s.From + 1})
		}
	}
	isOneIncident := shifted.Seconds() <= 2*slack+1 // which may have struck many circuits
	if isOneIncident || 2*len(explained) < most {
		return nil
	}
	shift := &Shift{Side: side, Zone: best.truly, Explained: min(len(explained), most), Of: most}
	slices.SortFunc(explained, func(a, b ShiftStep) int { return cmp.Compare(a.From, b.From) })
	shift.Steps = slices.Clone(slices.CompactFunc(explained, func(a, b ShiftStep) bool { return a.Seconds == b.Seconds }))
	return shift
}

// suspects returns the outages of a side that a shift could bring into the compared time, and how many pairs there could be at most.
func (c *Comparison) suspects(matches []match, side int) (suspects []suspect, most int) {
	for i, m := range matches {
		own, other := m.accounts[side], m.accounts[1-side]
		if own == nil || other == nil || len(other.outages) == 0 {
			continue
		}
		compared := c.Connections[i].Range
		reach := timeline.Range{From: compared.From - widestShift, To: compared.To + widestShift}
		before := len(suspects)
		for _, o := range own.outages {
			if o.To != NoEnd && o.Overlaps(reach) {
				suspects = append(suspects, suspect{o, other.outages})
			}
		}
		most += min(len(suspects)-before, len(other.outages))
	}
	return suspects, most
}

// sampleOf returns at most sampleSize of the suspects.
func sampleOf(suspects []suspect) []suspect {
	if len(suspects) <= sampleSize {
		return suspects
	}
	// An even stride would take the same outage of every circuit, if all have as many. The seed is fixed, so that the result is.
	random := rand.New(rand.NewPCG(1, 1))
	sample := make([]suspect, sampleSize)
	for i := range sample {
		sample[i] = suspects[random.IntN(len(suspects))]
	}
	return sample
}

// explanations returns the ways in which a side may be off, the likeliest first. list is nil for a statement, whose times have no zone.
func explanations(list *List, zones []*time.Location) (all []explanation) {
	if list != nil {
		for _, zone := range zones {
			all = append(all, explanation{readIn: list.Zone, truly: zone})
		}
	}
	for seconds := int64(halfHour); seconds <= widestShift; seconds += halfHour {
		all = append(all, explanation{constant: seconds}, explanation{constant: -seconds})
	}
	return all
}
