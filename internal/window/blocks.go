package window

import (
	"cmp"

	"github.com/availd/availd/internal/method"
	"github.com/availd/availd/internal/model/pack"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/timeline"
)

// Sums are the totals that a block method keeps for the block under way. Blocks does the rest.
type Sums interface {
	// Add takes an observed second, and returns a cause if that alone fails the block.
	Add(at int64, s *record.Second) timeline.Cause
	// Judge gives the verdict on a block of which enough seconds were observed.
	Judge(observed int64) (timeline.State, timeline.Cause)
	// Reset begins the next block.
	Reset()
	// Pack saves or loads the totals.
	Pack(c *pack.Codec)
}

// Blocks is the machine of a method that declares each block available or
// unavailable as a whole (X.147 §7.3.1).
type Blocks struct {
	Size int64 // in seconds
	Sums Sums

	observed int64          // seconds that are in Sums
	disabled int64          // seconds in which the connection was switched off
	alarm    timeline.Cause // the first thing that failed the block outright
}

// Observe implements method.Machine.
func (b *Blocks) Observe(at int64, s *record.Second, out *method.Output) {
	b.noteStatus(s.Status, 1)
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
		b.noteStatus(g.Status, end-from)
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

// noteStatus takes the status of so many seconds of the block. An inactive one fails the block, observed or not.
func (b *Blocks) noteStatus(status record.Status, seconds int64) {
	switch status {
	case record.Inactive:
		b.alarm = cmp.Or(b.alarm, method.Inactive)
	case record.Disabled:
		b.disabled += seconds
	default:
	}
}

// decide gives the verdict on the block that ends at end, and begins the next. The sums are judged
// only if at least half of the block was observed.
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

// Passes reports whether a record that covers so many seconds would pass as a block of its own. sums must be empty.
func Passes(sums Sums, s *record.Second, seconds int64) bool {
	if sums.Add(0, s) != "" {
		return false
	}
	state, _ := sums.Judge(seconds)
	// A failed call is never good news: too few to be judged in this record, it may still tip its block.
	return state != timeline.Unavailable && s.N[record.SetupFailures] == 0
}
