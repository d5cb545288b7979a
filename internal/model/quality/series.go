package quality

import (
	"iter"
	"slices"

	"github.com/availd/availd/internal/model/pack"
	"github.com/availd/availd/internal/model/timeline"
)

// A Series is the bins of one direction. It holds the recent ones; older ones may have moved to a ledger.
//
// A copy of a Series is a snapshot: its chunks are only ever appended to.
type Series struct {
	Totals Totals

	finished Finished
	since    int64 // the bins before this second have been disowned

	// The quarter under way is the sum of its minutes. It keeps its time itself, since a minute without probes has no bin.
	observed  timeline.Range
	available int64
	minutes   timeline.Chunk // those that are over
	minute    timeline.Chunk // in a snapshot, the one under way
}

// Totals count all available time since the first record. They only grow, and may wrap.
type Totals struct {
	Sent, Lost      uint64
	HighLossSeconds uint64
	Delays          uint64
	DelayMicros     uint64 // their sum
}

// Finished are the bins that will not change, and that the ledger lacks.
type Finished struct {
	Quarters timeline.Chunk   // starts where those in the ledger end
	Minutes  []timeline.Chunk // one for each of the latest quarters that had probes
}

// Stored returns the second before which s's bins are in the ledger.
func (s *Series) Stored() int64 { return s.finished.Quarters.From }

// Finished returns the bins that the ledger is to get.
func (s *Series) Finished() Finished { return s.finished }

// Forget drops what Finished returned, now that the ledger has it.
func (s *Series) Forget(f Finished) {
	quarters := &s.finished.Quarters
	quarters.From, quarters.Data = f.Quarters.To, append([]byte(nil), quarters.Data[len(f.Quarters.Data):]...)
	var later []timeline.Chunk
	for _, c := range s.finished.Minutes {
		if c.From >= f.Quarters.To {
			later = append(later, c)
		}
	}
	s.finished.Minutes = later
}

// Bins yields the bins of a width whose first observed second lies in r, as the function Bins does. stored are the ledger's chunks for r.
func (s *Series) Bins(w Width, r timeline.Range, stored ...timeline.Chunk) iter.Seq[*Bin] {
	r.From = max(r.From, s.since)
	return func(yield func(*Bin) bool) {
		// each yields the bins of some chunks that lie before a second, and reports whether to go on.
		each := func(before int64, chunks ...timeline.Chunk) bool {
			for _, c := range chunks {
				if !c.Overlaps(r) {
					continue
				}
				for b := range Bins(w, c) {
					if b.Observed.From >= before {
						break
					}
					if b.Observed.From >= r.From && !yield(b) {
						return false
					}
				}
			}
			return true
		}
		switch {
		case !each(min(r.To, s.Stored()), stored...): // The ledger may be ahead of a snapshot.
		case w == Minute:
			each(r.To, slices.Concat(s.finished.Minutes, []timeline.Chunk{s.minutes, s.minute})...)
		case each(r.To, s.finished.Quarters) && s.available > 0 && r.From <= s.observed.From && s.observed.From < r.To:
			yield(s.quarter())
		}
	}
}

// quarter adds up the one under way.
func (s *Series) quarter() *Bin {
	quarter := &Bin{Observed: s.observed}
	for minute := range Bins(Minute, s.minutes, s.minute) {
		quarter.Merge(&minute.Figures)
	}
	quarter.Seconds = s.available
	return quarter
}

// finishQuarter ends the one under way, all of whose minutes must be over.
func (s *Series) finishQuarter() {
	f := &s.finished
	if s.available > 0 {
		f.Quarters = Append(f.Quarters, Quarter, s.quarter())
	}
	if len(s.minutes.Data) > 0 {
		f.Minutes = append(f.Minutes, s.minutes)
	}
	for len(f.Minutes) > 0 && f.Minutes[0].To <= f.Quarters.To-MinutesKept {
		f.Minutes = f.Minutes[1:]
	}
	s.observed, s.available, s.minutes = timeline.Range{}, 0, timeline.Chunk{}
}

// Pack saves or loads s.
func (s *Series) Pack(c *pack.Codec) {
	t := &s.Totals
	pack.Ints(c, &t.Sent, &t.Lost, &t.HighLossSeconds, &t.Delays, &t.DelayMicros)
	pack.Ints(c, &s.since, &s.observed.From, &s.observed.To, &s.available)
	packChunk := func(chunk *timeline.Chunk) {
		pack.Ints(c, &chunk.From, &chunk.To)
		pack.Text(c, &chunk.Data)
	}
	packChunk(&s.finished.Quarters)
	pack.Slice(c, &s.finished.Minutes, packChunk)
	packChunk(&s.minutes)
	packChunk(&s.minute)
}
