package engine

import (
	"cmp"
	"slices"

	"github.com/availd/availd/internal/method"
	"github.com/availd/availd/internal/model/pack"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/window"
)

// This file has what the engine does for a method that judges samples.

// holding returns how d's machine stands. It must be a method.Sampler.
func (d *direction) holding() method.Holding { return d.machine.(method.Sampler).Holding() }

// asHeld returns the seconds that a record of d may have had a say in: its own and, if it is a sample, the step after it.
func (d *direction) asHeld(seconds timeline.Range) timeline.Range {
	if d.conn.live && d.profile().Samples {
		seconds.To = max(seconds.To, seconds.From+min(d.holding().Limit, record.MaxSeconds))
	}
	return seconds
}

// asPartOfSample returns r as a record that starts with its round of probes, and that is ordered as before among the others of it.
func (e *Engine) asPartOfSample(r *record.Record) *record.Record {
	part, offset := &e.between, r.Second-r.Sample
	*part = *r
	part.Second, part.Seconds = r.Sample, offset+r.Seconds
	part.Order.Nano = uint32(offset*1000) + r.Order.Nano/1e6
	return part
}

// addSample adds the seconds [from, to) of a counter record: all of its counts go to the first that is open, and it covers the others.
func (e *Engine) addSample(d *direction, r *record.Record, from, to int64) window.Result {
	open, reachesFurther := max(from, d.closed), to > d.polled
	result := window.Repeated
	isNews := open == from || reachesFurther // and not a repeat whose start has closed
	if from == r.Second && isNews {
		whole := *r
		whole.Second, whole.Seconds = open, 1
		result = d.open.AddCounters(&whole, open, open+1)
		open++
	}
	if open >= to {
		return result
	}

	// Each probe of a round says too little of the whole to cover it with a fault.
	isFault := r.Sample == 0 && !e.isGoodNews(d.profile(), r)
	isRepeat := result != window.Added && !reachesFurther
	switch {
	case isFault:
		d.open.Mark(open, to, record.MarkCovered|record.MarkCoveredByFault)
	case !isRepeat:
		d.open.Mark(open, to, record.MarkCovered)
	}
	if isRepeat {
		return result
	}
	return window.Added
}

// endHold takes an interval between two readings that cannot be judged, so that the sample before it is not held through it.
func (e *Engine) endHold(d *direction, interval timeline.Range) {
	at := max(interval.From, d.closed)
	if d.profile().Samples && d.first != 0 && at < interval.To {
		d.open.Mark(at, at+1, record.MarkUnreadable)
		e.hear(d, at, at+1)
	}
}

// A resolution is a stretch of time in which samples came at about one pace.
type resolution struct {
	timeline.Range
	step  int64 // the usual one
	votes int64 // by which that leads the others; if most samples agree on a step, it is that
}

// maxResolutions bounds how many a connection keeps. Past it, the shortest joins its neighbour.
const maxResolutions = 16

func (r resolution) samples(within timeline.Range) float64 {
	return float64(r.Intersect(within).Seconds()) / float64(r.step)
}

func (r resolution) isLike(step int64) bool { return 2*step <= 3*r.step && 2*r.step <= 3*step }

// noteResolution takes a sample of c, with the usual step between the latest.
func (c *connection) noteResolution(at, step int64) {
	if step == 0 {
		return
	}
	c.remember()
	n := len(c.resolutions)
	if n == 0 {
		c.resolutions = append(c.resolutions, resolution{timeline.Range{From: at - step, To: at + 1}, step, 1})
		return
	}
	last := &c.resolutions[n-1]
	if !last.isLike(step) {
		c.resolutions = append(c.resolutions, resolution{timeline.Range{From: min(last.To, at), To: at + 1}, step, 1})
		c.boundResolutions()
		return
	}
	last.To = max(last.To, at+1)
	switch {
	case step == last.step:
		last.votes++
	case last.votes == 0:
		last.step, last.votes = step, 1
	default:
		last.votes--
	}
}

func (c *connection) boundResolutions() {
	all := c.resolutions
	if len(all) <= maxResolutions {
		return
	}
	// The first may be all that tells of an earlier pace, and the last has only just begun.
	shortest := 1
	for i := 2; i < len(all)-1; i++ {
		if all[i].Seconds() < all[shortest].Seconds() {
			shortest = i
		}
	}
	before, end := &all[shortest-1], shortest+1
	if before.isLike(all[end].step) { // it only interrupted them
		end++
	}
	before.To = all[end-1].To
	c.resolutions = slices.Delete(all, shortest, end)
}

// Resolution returns the usual step between v's samples in r, or 0 if it had none there.
func (v *View) Resolution(r timeline.Range) int64 {
	var within []resolution
	var samples float64
	for _, stretch := range v.resolutions {
		if stretch.Overlaps(r) {
			within = append(within, stretch)
			samples += stretch.samples(r)
		}
	}
	slices.SortFunc(within, func(a, b resolution) int { return cmp.Compare(a.step, b.step) })
	shorter := 0.0
	for _, stretch := range within {
		shorter += stretch.samples(r)
		if shorter > samples/2 {
			return stretch.step
		}
	}
	return 0
}

func packResolutions(c *pack.Codec, all *[]resolution) {
	pack.Slice(c, all, func(r *resolution) {
		pack.Ints(c, &r.From, &r.To, &r.step, &r.votes)
		if r.step <= 0 {
			c.Fail()
		}
	})
}
