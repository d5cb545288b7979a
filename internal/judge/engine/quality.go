package engine

import (
	"cmp"
	"math/bits"
	"slices"
	"time"

	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/pack"
	"github.com/availd/availd/internal/model/quality"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/timeline"
)

// This file gives loss and delay to package quality. A connection that has none pays only for the test of a flag.

// startQuality gives each direction of c a recorder, unless it has one.
func (c *connection) startQuality() {
	c.remember()
	c.hasQuality = true
	for d := range c.directions {
		if c.recorders[d.dir()] == nil {
			c.recorders[d.dir()] = quality.NewRecorder(d.judged)
		}
	}
}

// countsAnswers reports whether r says how many frames arrived.
func countsAnswers(r *record.Record) bool {
	return r.Counts.Given.Has(record.Received) || r.Counts.Given.Has(record.ReceivedDE)
}

// answersOf returns how many probes r says were answered. If its counters are of other things, such as calls, each delay is an answer.
func answersOf(r *record.Record) uint64 {
	isCounted := r.Event == record.NoEvent || r.Event == record.EventPM
	switch {
	case isCounted && countsAnswers(r):
		return max(r.Counts.N[record.Received], r.Counts.N[record.ReceivedDE])
	case isCounted && r.Counts.Given != 0:
		return uint64(len(r.Delays.List))
	case r.Event == record.EventActive, r.Event == record.EventLoopback && r.OK:
		return 1
	default:
		return 0
	}
}

// isLossyRatio reports whether r gives a loss_ratio above 0. That does not say how many answers there were, but a delay of 0 beside it is a lost probe's.
func isLossyRatio(r *record.Record) bool {
	return r.Counts.N[record.Sent] == record.SentOfARatio && r.Counts.N[record.Lost] > 0
}

// sift returns a copy of r that has only the delays of answered probes, and in which a slow answer is a lost one.
func (e *Engine) sift(p *profile.Profile, r *record.Record) *record.Record {
	sifted, answers := &e.sifted, answersOf(r)
	list := sifted.Delays.List[:0]
	list = append(list, r.Delays.List...)
	*sifted = *r
	if isLossyRatio(r) {
		list = slices.DeleteFunc(list, func(delay time.Duration) bool { return delay == 0 })
	}
	list = dropUnanswered(list, answers)
	sifted.Delays.Dropped += int32(len(r.Delays.List) - len(list))
	sifted.Delays.List = list
	isProbe := r.Event == record.EventLoopback || (r.Event == record.EventActive && p.Samples) // A status that is held is none.
	canBeLost := isProbe || r.Counts.Given.Has(record.Received)
	if p.MaxDelay == 0 || !canBeLost {
		return sifted
	}
	if counts := &sifted.Counts; !isProbe && !counts.Given.Has(record.Sent) {
		counts.Put(record.Sent, counts.N[record.Received])
		counts.Put(record.Lost, 0)
	}
	sifted.Delays.List = slices.DeleteFunc(list, func(delay time.Duration) bool { return delay > p.MaxDelay })
	if slow := len(list) - len(sifted.Delays.List); slow > 0 {
		// Fewer delays than answers stand for them all, but for those that were dropped.
		given := min(uint64(len(list))+uint64(r.Delays.Dropped), answers)
		hi, lo := bits.Mul64(answers, uint64(slow))
		lost, _ := bits.Div64(hi, lo, given)
		countAsLost(sifted, lost)
	}
	return sifted
}

// dropUnanswered leaves as many delays as there were answers. For a lost probe, a collector writes 0 or else its timeout.
func dropUnanswered(list []time.Duration, answers uint64) []time.Duration {
	if uint64(len(list)) <= answers {
		return list
	}
	suspicion := func(delay time.Duration) time.Duration { return cmp.Or(delay, record.MaxDelay+1) }
	surplus := map[time.Duration]int{}
	byTrust := slices.SortedFunc(slices.Values(list), func(a, b time.Duration) int { return cmp.Compare(suspicion(a), suspicion(b)) })
	for _, delay := range byTrust[answers:] {
		surplus[delay]++
	}
	return slices.DeleteFunc(list, func(delay time.Duration) bool {
		surplus[delay]--
		return surplus[delay] >= 0
	})
}

func countAsLost(r *record.Record, answers uint64) {
	switch counts := &r.Counts; r.Event {
	case record.EventActive:
		r.Event = record.EventInactive
	case record.EventLoopback:
		r.OK = false
	default:
		counts.Put(record.Received, counts.N[record.Received]-min(answers, counts.N[record.Received]))
		counts.Put(record.Lost, min(counts.N[record.Lost]+answers, counts.N[record.Sent]))
	}
}

// noteProbes takes the loopback and the delays of a sifted record that has been added to d. They all count in its first open second.
func (e *Engine) noteProbes(d *direction, r *record.Record, seconds timeline.Range) {
	if seconds.From != r.Second { // A replay gives a record of several seconds in slices.
		return
	}
	recorder, list, second := d.conn.recorders[d.dir()], r.Delays.List, max(seconds.From, d.closed)
	event := quality.Event{At: second, Order: r.Order, Mark: r.Mark()}
	if len(list) > 0 {
		event.Delay = list[0]
	}
	if r.Event == record.NoEvent || recorder.AddEvent(event) {
		recorder.AddDelays(second, list)
	}
	if r.Delays.Dropped == 0 {
		return
	}
	e.droppedDelays += uint64(r.Delays.Dropped)
	if uint64(len(list)) < answersOf(r) && (len(list) == 0 || !isLossyRatio(r)) {
		e.warn(d, doubt{Range: seconds, kind: unusableDelays, records: 1},
			saying("gave a delay that was negative, absurd or no number for an answered probe, so the figures of delay lack it"))
	}
}

// noteLoss takes a closed second of d.
func (d *direction) noteLoss(at int64, s *record.Second) {
	second := quality.Second{At: at, Sent: s.N[record.Sent], Lost: s.N[record.Lost]}
	if second.Sent == 0 && s.Marks.Has(record.MarkReply|record.MarkNoReply) {
		replies, failures := d.conn.recorders[d.dir()].Loopbacks(at)
		// A second that was bridged has the marks of another, and no events.
		if s.Marks.Has(record.MarkReply) {
			replies = max(replies, 1)
		}
		if s.Marks.Has(record.MarkNoReply) {
			failures = max(failures, 1)
		}
		second.Sent, second.Lost = replies+failures, failures
	}
	if p := d.profile(); p.Run > 0 {
		second.IsHighLoss = !p.GoodNews(s, 1)
	} else {
		second.IsHighLoss = second.Lost > second.Sent/2
	}
	d.conn.recorders[d.dir()].AddSecond(second)
}

// decide appends a span that both directions of c have decided.
func (c *connection) decide(p timeline.Perspective, span timeline.Span) {
	c.timelines[p].Append(span)
	if c.hasQuality && p == timeline.Network {
		for d := range c.directions {
			c.recorders[d.dir()].Decide(span)
		}
	}
}

// saveQuality saves c's recorders without their finished bins, which it appends to chunks.
func (c *connection) saveQuality(out *pack.Codec, chunks []Chunk) []Chunk {
	var recorders [record.Reverse + 1]*quality.Recorder
	for dir := record.Forward; c.hasQuality && dir <= record.Reverse; dir++ {
		if c.recorders[dir] == nil {
			continue
		}
		recorders[dir] = new(*c.recorders[dir]) // The engine forgets the bins only in Stored.
		if finished := recorders[dir].Finished(); len(finished.Quarters.Data) > 0 {
			chunks = append(chunks, Chunk{Conn: c.name, Bins: &Bins{dir, finished}})
			recorders[dir].Forget(finished)
		}
	}
	packEach(out, &recorders)
	return chunks
}

func (c *connection) loadQuality(in *pack.Codec) {
	var recorders [record.Reverse + 1]*quality.Recorder
	packEach(in, &recorders)
	if recorders[record.Forward] != nil {
		c.remember()
		c.recorders = recorders
		c.startQuality()
	}
}

// packEach saves or loads a value for each direction that has one.
func packEach[T any, P interface {
	*T
	Pack(*pack.Codec)
}](c *pack.Codec, values *[record.Reverse + 1]P) {
	if !c.Since(3) {
		return
	}
	has := [...]bool{values[record.Forward] != nil, values[record.Reverse] != nil}
	pack.Bools(c, &has[record.Forward], &has[record.Reverse])
	for dir := range values {
		if has[dir] && c.Loading() {
			values[dir] = new(T)
		}
		if has[dir] {
			values[dir].Pack(c)
		}
	}
}
