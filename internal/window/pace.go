package window

import (
	"iter"
	"math"
	"slices"

	"github.com/availd/availd/internal/model/pack"
	"github.com/availd/availd/internal/model/timeline"
)

// Under max_gap: auto, a step may last stepFactor times the median of the remembered ones.
const (
	rememberedSteps = 9
	stepFactor      = 3
	leastLimit      = 60   // failing checks come slower than good ones, however fast those are
	firstLimit      = 3600 // nothing is known of the pace before the first step
)

// A Pace learns how often a feed reports. A step is the time from one of its samples to the next.
type Pace struct {
	last  int64                  // the second of the latest sample; 0 if there is none
	steps [rememberedSteps]int32 // the lengths of the latest steps, oldest first
	count uint8                  // the number of steps so far, up to 255
}

// Add takes a sample, which must be later than the one before.
func (p *Pace) Add(at int64) {
	if p.last != 0 {
		if p.count >= rememberedSteps {
			copy(p.steps[:], p.steps[1:])
		}
		p.count = uint8(min(int(p.count)+1, math.MaxUint8))
		steps := p.remembered()
		steps[len(steps)-1] = int32(min(at-p.last, math.MaxInt32))
	}
	p.last = at
}

func (p *Pace) remembered() []int32 { return p.steps[:min(p.count, rememberedSteps)] }

// Last returns the second of the latest sample, or 0.
func (p *Pace) Last() int64 { return p.last }

// Count returns the number of steps so far, up to 255.
func (p *Pace) Count() int { return int(p.count) }

// Usual returns the median of the last nine steps, or 0 if there is none.
func (p *Pace) Usual() int64 { return median(p.remembered()) }

// Limit returns the longest that the next step may last without being taken for a gap.
func (p *Pace) Limit() int64 { return limitAfter(p.remembered()) }

// Allows reports whether a step is within Limit. For a short one, it need not find the median.
func (p *Pace) Allows(step int64) bool { return step <= leastLimit || step <= p.Limit() }

// Steps yields the last nine steps, newest first, each from one sample to the next.
func (p *Pace) Steps() iter.Seq[timeline.Range] {
	return func(yield func(timeline.Range) bool) {
		end := p.last
		for _, step := range slices.Backward(p.remembered()) {
			if !yield(timeline.Range{From: end - int64(step), To: end}) {
				return
			}
			end -= int64(step)
		}
	}
}

// FirstStep returns the first step, and reports whether that was within its limit.
// Like the next two methods, it is of use only while p remembers that step.
func (p *Pace) FirstStep() (first timeline.Range, withinLimit bool) {
	for step := range p.Steps() {
		first = step
	}
	return first, first.Seconds() <= firstLimit
}

// LimitAfterFirst returns the longest step that those after the first explain.
func (p *Pace) LimitAfterFirst() int64 { return limitAfter(p.afterFirst()) }

// LimitByLongestAfterFirst is LimitAfterFirst as if the longest of those steps were the usual one.
func (p *Pace) LimitByLongestAfterFirst() int64 {
	if len(p.afterFirst()) == 0 {
		return firstLimit
	}
	return limitAfter([]int32{slices.Max(p.afterFirst())})
}

func (p *Pace) afterFirst() []int32 { return p.remembered()[min(p.count, 1):] }

// Pack saves or loads p.
func (p *Pace) Pack(c *pack.Codec) {
	pack.Ints(c, &p.last)
	pack.Ints(c, &p.count)
	for i := range p.remembered() {
		pack.Ints(c, &p.steps[i])
	}
}

func limitAfter(steps []int32) int64 {
	if len(steps) == 0 {
		return firstLimit
	}
	return max(stepFactor*median(steps), leastLimit)
}

// median returns the middle step, or the upper of two middles, or 0 if there is none.
func median(steps []int32) int64 {
	if len(steps) == 0 {
		return 0
	}
	// Most feeds keep their pace, and a step that has the majority is the median without any sorting.
	alike := 0
	for _, step := range steps {
		if step == steps[0] {
			alike++
		}
	}
	if 2*alike > len(steps) {
		return int64(steps[0])
	}
	var scratch [rememberedSteps]int32
	sorted := scratch[:copy(scratch[:], steps)]
	slices.Sort(sorted)
	return int64(sorted[len(sorted)/2])
}
