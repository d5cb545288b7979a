package window

import (
	"github.com/availd/availd/internal/method"
	"github.com/availd/availd/internal/model/pack"
	"github.com/availd/availd/internal/model/timeline"
)

// A BrokenRun follows a stretch of gaps and bad seconds in available time. A gap cuts a run, so the
// bad seconds beside it may be judged available although the line was down from the first to the last.
// BrokenRun reports such a stretch as a doubt, if it is long enough to have been an outage.
//
// In its methods, bad is the number of undecided bad seconds just before at, and length is that of the run
// which makes an outage.
type BrokenRun struct {
	from int64 // the start of the stretch; 0 until a gap has begun one
	bad  bool  // some of its seconds were bad, and have been judged available
}

// beforeRecords stands for the time before a feed's first record, which is no gap in it.
const beforeRecords = -1

// Gap takes the start of a gap, which begins a stretch unless one is under way.
func (b *BrokenRun) Gap(at, bad, length int64, out *method.Output) {
	switch {
	case at == 0:
		b.from = beforeRecords
	case b.from == 0, b.from == beforeRecords && bad > 0:
		b.from = at - bad
	}
	if bad > 0 {
		b.bad = true
		b.doubt(at, length, out)
	}
}

// Outage takes the start of an outage, which may really have begun with the bad seconds before it.
func (b *BrokenRun) Outage(at int64, out *method.Output) {
	if b.bad {
		b.doubt(at, 0, out)
	}
	*b = BrokenRun{}
}

// End takes a good second, which ends the stretch.
func (b *BrokenRun) End(at, bad, length int64, out *method.Output) {
	if b.from != 0 { // this much is inlined, so that a good second costs no call
		b.end(at, bad, length, out)
	}
}

func (b *BrokenRun) end(at, bad, length int64, out *method.Output) {
	if b.bad || bad > 0 {
		b.doubt(at, length, out)
	}
	*b = BrokenRun{}
}

// Bad takes a bad second that has not made a run yet. It extends the doubt at once, so that a live report shows it.
func (b *BrokenRun) Bad(at, length int64, out *method.Output) {
	if b.bad {
		b.doubt(at, length, out)
	}
}

// doubt reports the stretch up to until, if it lasts at least length seconds.
func (b *BrokenRun) doubt(until, length int64, out *method.Output) {
	if b.from > 0 && until-b.from >= length {
		out.Doubt(timeline.Range{From: b.from, To: until}, method.RunWasCut)
	}
}

// Pack saves or loads b.
func (b *BrokenRun) Pack(c *pack.Codec) {
	if c.Since(2) {
		pack.Ints(c, &b.from)
		pack.Bools(c, &b.bad)
	}
}
