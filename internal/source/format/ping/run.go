package ping

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"
)

const (
	// These say how long a probe waits for its reply. In a live log that delays the alarm, so it is short.
	livePatience  = 4 * time.Second
	savedPatience = time.Minute

	// errorDelay is how long an ICMP error can take to come: three seconds, for want of an ARP reply.
	errorDelay = 3200 * time.Millisecond
	// wrap is the number at which icmp_seq starts again from 0.
	wrap = 1 << 16
	// A run that is shorter than shortRun cannot show an outage by the ten-second rule, and is one sample.
	shortRun = 10 * time.Second
	// maxSilent bounds the probes that one line can stand for: 115 days at one a second.
	maxSilent = 10_000_000
	// paceProbes is over how many probes at most the interval is averaged, so that it follows a change of pace.
	paceProbes = 1000
)

// A mark is the time at which a probe was sent. The times of the probes between two marks are interpolated.
type mark struct {
	seq, at int64
	basis   basis
	timing  timing // is that of the reply
}

// A basis is how the time of a mark is known. A greater one is more exact.
type basis uint8

const (
	guessed   basis = iota // from an ICMP error
	scheduled              // from "no answer yet" for the probe before
	measured               // from its reply
)

// A run is what one process of ping has written. Its times are in Unix nanoseconds,
// and it numbers its probes from 1 without wrapping.
type run struct {
	target         string
	address        string // is the one that replies
	fromStart      bool   // the log has the run's first line, and so all of its probes
	followsSetBack bool   // the run continues the one before it, whose clock was set back while probes were lost
	ended          bool
	live           bool // its last line was read as it was written
	lastLineAt     int64

	marks    []mark  // are in order of seq: the last one before next, and all after it
	paceFrom mark    // is the mark from which interval is measured
	interval float64 // is the time between probes, or 0 until two marks show it
	highest  int64   // is the last probe that is known to have been sent

	// Probes are settled in order, each once.
	next       int64 // is the first probe that has not been settled, or 0 before any has
	previousAt int64 // is the time of the probe before next
	latestAt   int64 // is the latest time of any settled probe
	began      int64 // is the time of probe 1, once that is settled
	sample     int64 // is the second of the first probe if the whole run is one sample, and otherwise 0
}

// A probe is one whose fate is settled.
type probe struct {
	seq, at  int64
	answered bool
	timing   timing
	setBack  bool // the clock has been set back since an earlier probe
}

// lastMark must not be called on a run that has none.
func (r *run) lastMark() mark { return r.marks[len(r.marks)-1] }

// step returns the time between probes, which is ping's default until the log shows it.
func (r *run) step() float64 { return cmp.Or(r.interval, float64(time.Second)) }

// unwrap returns the number of a probe that was sent by about at. ok is false if it cannot be of this run.
func (r *run) unwrap(icmpSeq, at int64) (seq int64, ok bool) {
	if len(r.marks) == 0 {
		return cmp.Or(icmpSeq, wrap), true
	}
	// Of the numbers that wrap to icmpSeq, take the nearest to that of the probe which is due at that time.
	last := r.lastMark()
	due := float64(last.seq)
	if r.interval > 0 {
		due += min(max(float64(at-last.at)/r.interval, -wrap/4), maxSilent)
	}
	seq = icmpSeq + wrap*int64(math.Round((due-float64(icmpSeq))/wrap))

	if jump := float64(seq - last.seq); jump > 0 {
		const jitter = 10 // in probes
		keepsPace := math.Abs(float64(seq)-due) <= jump/2+jitter
		return seq, r.interval == 0 || keepsPace || jump <= jitter
	}
	// A late line speaks of an earlier probe. If that would have been sent after a later one, the count has begun again.
	slack := int64(r.step()) + int64(errorDelay)
	fitsSettled := seq >= r.next-1 || at < r.previousAt+slack/4
	fitsLastMark := at < last.at+slack
	return seq, seq > 0 && fitsSettled && fitsLastMark
}

// cameTooSoon reports whether a later probe of the same count came sooner than those before it can have been sent.
func (r *run) cameTooSoon(icmpSeq, at int64) bool {
	last := r.lastMark()
	jump := icmpSeq - last.seq%wrap
	return jump > 1 && float64(at-last.at) < float64(jump)*r.step()
}

// note adds a mark, unless its probe has a more exact one.
func (r *run) note(m mark) {
	if m.basis != scheduled {
		r.highest = max(r.highest, m.seq)
	}
	if m.seq < r.next {
		return // the probe has been counted as lost
	}
	i, found := r.find(m.seq)
	switch {
	case !found:
		r.marks = slices.Insert(r.marks, i, m)
	case m.basis > r.marks[i].basis:
		r.marks[i] = m
	}
	if m.basis != guessed {
		r.measurePace(m)
	}
}

func (r *run) measurePace(m mark) {
	if r.paceFrom.seq == 0 {
		r.paceFrom = m
		return
	}
	probes, elapsed := m.seq-r.paceFrom.seq, m.at-r.paceFrom.at
	if probes <= 0 || elapsed <= 0 {
		return
	}
	r.interval = float64(elapsed) / float64(probes)
	if probes > paceProbes {
		r.paceFrom = m
	}
}

// find returns the index of a probe's mark, or of the place where that would go.
func (r *run) find(seq int64) (index int, found bool) {
	return slices.BinarySearchFunc(r.marks, seq, func(m mark, seq int64) int { return cmp.Compare(m.seq, seq) })
}

// estimate returns when a probe was sent, or fallback if the run has no mark.
func (r *run) estimate(seq, fallback int64) int64 {
	i, found := r.find(seq)
	switch {
	case found:
		return r.marks[i].at
	case len(r.marks) == 0:
		return fallback
	case i == 0 || i == len(r.marks):
		nearest := r.marks[max(i-1, 0)]
		return nearest.at + int64(float64(seq-nearest.seq)*r.step())
	}
	before, after := r.marks[i-1], r.marks[i]
	return before.at + int64(float64(after.at-before.at)*float64(seq-before.seq)/float64(after.seq-before.seq))
}

// summarise takes ping's summary: how many probes it sent, over how many
// nanoseconds. Without -O, nothing else shows those that were lost at the end.
func (r *run) summarise(sent, elapsed int64) error {
	r.ended = true
	if len(r.marks) == 0 && r.fromStart && sent > 0 {
		return fmt.Errorf("none of these %d probes was answered, so they have no times and are unobserved: run ping -D -O HOST", sent)
	}
	unseen := sent - r.highest
	if len(r.marks) == 0 || !r.fromStart || unseen <= 0 || unseen > maxSilent {
		return nil
	}
	r.highest = sent
	last := r.lastMark()
	end := cmp.Or(r.began, r.estimate(1, 0)) + elapsed
	if sent > last.seq && end > last.at {
		r.marks = append(r.marks, mark{seq: sent, at: end, basis: guessed})
	}
	return nil
}

// firstProbe returns the number of the first probe that the run stands for.
func (r *run) firstProbe() int64 {
	first := r.marks[0]
	switch {
	case r.fromStart:
		return 1
	case first.basis == scheduled:
		return first.seq - 1
	default:
		return first.seq
	}
}

// isShort reports whether the probes so far were sent in less than shortRun. It is of use until one is settled.
func (r *run) isShort() bool {
	first := r.firstProbe()
	length := time.Duration(r.estimate(max(r.highest, first), 0) - r.estimate(first, 0))
	// Ten probes a second apart are not short, however their times jitter.
	return 0 <= length && length < shortRun-3*time.Second/2
}

// settle returns the next probe once its reply has come or is given up.
// The first waits until it is known whether the run is short.
func (r *run) settle() (p probe, ok bool) {
	if len(r.marks) == 0 {
		return probe{}, false
	}
	p.seq = r.next
	isFirst := r.next == 0
	if isFirst {
		p.seq = r.firstProbe()
	}
	if isFirst && r.isShort() {
		if !r.ended {
			return probe{}, false
		}
		r.sample = r.estimate(p.seq, 0) / int64(time.Second)
	}

	i, found := r.find(p.seq)
	p.at = r.estimate(p.seq, 0)
	p.answered = found && r.marks[i].basis == measured
	if p.answered {
		p.timing = r.marks[i].timing
	}
	if p.seq > r.highest || r.mustWait(p) {
		return probe{}, false
	}

	// A probe that seemed older than the one before would be a duplicate, unless the clock was set back.
	if p.at < r.previousAt && r.previousAt-p.at < int64(errorDelay) {
		p.at = r.previousAt
	}
	if p.seq == 1 {
		r.began = p.at
	}
	standsForLost := isFirst && r.followsSetBack
	p.setBack = p.at < r.latestAt || standsForLost

	r.next = p.seq + 1
	r.previousAt = p.at
	r.latestAt = max(r.latestAt, p.at)
	r.marks = r.marks[max(i-1, 0):]
	return p, true
}

// mustWait reports whether lines to come may still answer a probe, or tell when it was sent.
func (r *run) mustWait(p probe) bool {
	if p.answered || r.ended {
		return false
	}
	patience := savedPatience
	if r.live {
		patience = livePatience
	}
	return r.lastLineAt-p.at < int64(patience) || !r.canDate(p.seq)
}

// canDate reports whether the log so far tells when a probe was sent.
func (r *run) canDate(seq int64) bool {
	i, hasMark := r.find(seq)
	isBetweenMarks := 0 < i && i < len(r.marks)
	// Errors never show the pace, so a run that begins with them does not wait for it.
	beganWithError := r.marks[0].basis == guessed && len(r.marks) > 1
	return hasMark || r.interval > 0 || isBetweenMarks || beganWithError
}
