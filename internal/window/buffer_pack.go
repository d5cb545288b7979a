package window

import (
	"slices"

	"github.com/availd/availd/internal/model/pack"
	"github.com/availd/availd/internal/model/record"
)

// Pack saves or loads b. The method may keep other counters now than when b was saved: one that
// it has gained is loaded as 0. Version 1 did not save which those were, so keptThen says.
func (b *Buffer) Pack(c *pack.Codec, keptThen record.Set) {
	pack.Slice(c, &b.runs, func(r *run) {
		pack.Ints(c, &r.from)
		pack.Ints(c, &r.length)
		pack.Ints(c, &r.spread, &r.offset)
		r.counterOrder.Pack(c)
		r.eventOrder.Pack(c)
		pack.Ints(c, &r.given, &r.atOrder, &r.summed)
		pack.Ints(c, &r.marks)
		pack.Ints(c, &r.status)
		pack.Bools(c, &r.hasPM)
	})
	pack.Slice(c, &b.sums, func(n *uint64) { pack.Ints(c, n) })
	if c.Since(2) {
		keptThen = b.keep
		pack.Ints(c, &keptThen)
	}
	switch {
	case keptThen&^record.AllCounters != 0, len(b.sums) != len(b.runs)*keptThen.Len():
		c.Fail()
	case keptThen != b.keep:
		b.rearrange(keptThen)
	}
}

// rearrange turns rows of other counters into rows of those that b keeps.
func (b *Buffer) rearrange(kept record.Set) {
	old := slices.Clone(b.sums)
	b.sums = b.sums[:0]
	for i := range b.runs {
		for counter := range b.keep.All() {
			var sum uint64
			if kept.Has(counter) {
				sum = old[i*kept.Len()+kept.Index(counter)]
			}
			b.sums = append(b.sums, sum)
		}
	}
}
