package window

import (
	"cmp"
	"iter"

	"github.com/availd/availd/internal/method"
	"github.com/availd/availd/internal/model/pack"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/timeline"
)

// Sums are what a block method gathers of the block under way.
type Sums interface {
	// Add takes an observed second, and returns a cause if that alone fails the block.
	Add(at int64, s *record.Second) timeline.Cause
	// Judge gives the verdict on a block of which enough seconds were observed.
	Judge(observed int64) (timeline.State, timeline.Cause)
	Reset()
	Pack(c *pack.Codec)
}

// Blocks is the machine of a method that declares each block available or
// unavailable as a whole (X.147 §7.3.1).
type Blocks struct {
	Size int64
	Sums Sums

	observed int64          // seconds that are in Sums
	disabled int64          // seconds in which the connection was switched off
	alarm    timeline.Cause // the first thing that failed the block outright
}

// Observe implements method.Machine.
func (b *Blocks) Observe(at int64, s *record.Second, out *method.Output) {
	b.note(s.Status, 1)
	if s.Status != record.Unknown && s.Status != record.Disabled {
		b.observed++
		cause := b.Sums.Add(at, s)
		b.alarm = cmp.Or(b.alarm, cause)
	}
	if end := at + 1; end%b.Size == 0 {
		b.decide(end, out)
	}
}

// Skip implements method.Machine.
func (b *Blocks) Skip(g method.Gap, out *method.Output) {
	from := g.From
	for end, complete := range Pieces(g.From, g.To, b.Size) {
		b.note(g.Status, end-from)
		if complete {
			b.decide(end, out)
		}
		from = end
	}
}

// Pack implements method.Machine.
func (b *Blocks) Pack(c *pack.Codec) {
	pack.Ints(c, &b.observed)
	pack.Text(c, &b.alarm)
	b.Sums.Pack(c)
	if c.Since(2) {
		pack.Ints(c, &b.disabled)
	}
}

// note takes the status of so many seconds of the block.
func (b *Blocks) note(status record.Status, seconds int64) {
	switch status {
	case record.Inactive:
		b.alarm = cmp.Or(b.alarm, method.Inactive)
	case record.Disabled:
		b.disabled += seconds
	default:
	}
}

func (b *Blocks) decide(end int64, out *method.Output) {
	switch {
	case b.alarm != "":
		out.Network(end, timeline.Unavailable, b.alarm)
	case 2*b.observed >= b.Size:
		state, cause := b.Sums.Judge(b.observed)
		out.Network(end, state, cause)
	case 2*(b.observed+b.disabled) >= b.Size:
		out.Network(end, timeline.Idle, method.Disabled)
	default:
		out.Network(end, timeline.Unobserved, "")
	}
	b.observed, b.disabled, b.alarm = 0, 0, ""
	b.Sums.Reset()
}

// Passes reports whether empty sums would find no fault in what a record says of so many seconds.
func Passes(sums Sums, s *record.Second, seconds int64) bool {
	if sums.Add(0, s) != "" {
		return false
	}
	state, _ := sums.Judge(seconds)
	// A failed call that is too little to judge alone may tip a block.
	return state != timeline.Unavailable && s.N[record.SetupFailures] == 0
}

// Floor returns the start of the block that holds second. Blocks start at Unix
// multiples of their size.
func Floor(second, size int64) int64 { return second - second%size }

// Ceil returns the first start of a block at or after second.
func Ceil(second, size int64) int64 { return Floor(second+size-1, size) }

// Pieces cuts [from, to) into at most three: the rest of the block under way,
// all the whole blocks, and the start of another. For each it yields the end,
// and whether a block ends there.
func Pieces(from, to, size int64) iter.Seq2[int64, bool] {
	return func(yield func(int64, bool) bool) {
		done := from
		for _, end := range [...]int64{min(Ceil(from, size), to), Floor(to, size), to} {
			if end <= done {
				continue
			}
			if done = end; !yield(end, end%size == 0) {
				return
			}
		}
	}
}
