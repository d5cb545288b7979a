package x25state

import (
	"github.com/availd/availd/internal/model/exact"
	"github.com/availd/availd/internal/model/pack"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/timeline"
)

// A block is the sums of the test under way.
type block struct {
	params *params

	setups, setupFailures, resets, disconnects exact.Sum
	offered, bits, bitErrors, linkDown         exact.Sum
	linkFailed                                 bool // the link was down for a second, or busy for ten

	busy timeline.Range // the latest run of busy seconds, which may have begun in an earlier block
}

func (b *block) Add(at int64, s *record.Second) timeline.Cause {
	n := &s.N
	b.setups.Add(n[record.Setups])
	b.setupFailures.Add(n[record.SetupFailures])
	b.resets.Add(n[record.Resets])
	b.disconnects.Add(n[record.Disconnects])
	b.offered.Add(n[record.BitsOffered])
	b.bits.Add(n[record.Bits])
	b.bitErrors.Add(n[record.BitErrors])
	b.linkDown.Add(n[record.LinkDownMS])

	if n[record.BusyMS] >= wholeSecond {
		if b.busy.To != at {
			b.busy.From = at
		}
		b.busy.To = at + 1
		b.linkFailed = b.linkFailed || b.busy.Seconds() >= busySeconds
	}
	b.linkFailed = b.linkFailed || n[record.LinkDownMS] >= wholeSecond
	return ""
}

// Judge finds the block available if every decision parameter is acceptable, and so is the link (§4).
func (b *block) Judge(observed int64) (timeline.State, timeline.Cause) {
	p, seconds := b.params, exact.SumOf(uint64(observed))
	for _, c := range [...]struct {
		name string
		met  bool
	}{
		{cepCFP, b.setups.AtLeast(uint64(p.minSetups)) && p.cepCFP.ExceededBySums(b.setupFailures, b.setups)},
		// A user who offers little is not the network's fault (A.1.1, phase II).
		{throughput, p.throughput.ReachedBySums(b.offered, seconds) && !p.throughput.ReachedBySums(b.bits, seconds)},
		{rer, p.rer.ExceededBySums(b.bitErrors, b.bits)},
		{resets, p.resets.ExceededBySums(b.resets, seconds)},
		{pdp, p.pdp.ExceededBySums(b.disconnects, seconds)},
		{link, b.linkFailed || p.link.ExceededBySums(b.linkDown, exact.SumOf(uint64(observed)*wholeSecond))},
	} {
		if c.met && p.applies(c.name) {
			return timeline.Unavailable, timeline.Cause(c.name)
		}
	}
	return timeline.Available, ""
}

// Reset keeps the run of busy seconds, which may go on into the next block.
func (b *block) Reset() { *b = block{params: b.params, busy: b.busy} }

func (b *block) Pack(c *pack.Codec) {
	exact.PackSums(c, &b.setups, &b.setupFailures, &b.resets, &b.disconnects, &b.offered, &b.bits, &b.bitErrors, &b.linkDown)
	pack.Bools(c, &b.linkFailed)
	pack.Ints(c, &b.busy.From, &b.busy.To)
}
