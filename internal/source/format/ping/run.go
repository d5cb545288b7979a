package ping

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"
)

const (
	// How long a probe waits for its reply. Live, that delays the alarm.
	livePatience  = 4 * time.Second
	savedPatience = time.Minute

	errorDelay = 3200 * time.Millisecond
	wrap       = 1 << 16
	// A run that is shorter than this cannot show an outage by the ten-second rule, and is one sample.
	shortRun = 10 * time.Second
	// maxSilent bounds the probes that one line can stand for: 115 days at one a second.
	maxSilent = 10_000_000
)

// A mark is the time at which a probe was sent, in Unix nanoseconds. The probes between two are interpolated.
type mark struct {
	seq, at int64
	basis   basis
}

type basis uint8

const (
	guessed   basis = iota // from an ICMP error
	scheduled              // from "no answer yet" for the probe before
	measured               // from its reply
)

// A run is one life of ping.
type run struct {
	target    string
	address   string // that replies
	fromStart bool   // the log has its first line, and so all of its probes
	ended     bool
	live      bool
	now       int64 // of its last line

	marks    []mark // by seq: the last before next, and all after
	first    mark
	interval float64 // between probes; 0 until two marks show it
	highest  int64   // the last probe that is known to have been sent
	next     int64   // the first that has not been settled; 0 before any
	lastAt   int64   // the time of the one before
	began    int64   // that of probe 1
	latest   int64   // the latest time of a probe that has been settled
	sample   int64   // the second of its first probe, if the whole run is one sample
	skipped  bool    // it follows a run whose next probes took less time than they can have
}

// A probe is one whose fate is settled.
type probe struct {
	seq, at  int64
	answered bool
	setBack  bool // the clock has been set back since an earlier probe
}

// unwrap returns the number of a probe that was sent by about at, unless it cannot be of r.
func (r *run) unwrap(wrapped, at int64) (seq int64, ok bool) {
	if len(r.marks) == 0 {
		return cmp.Or(wrapped, wrap), true
	}
	last := r.marks[len(r.marks)-1]
	due := float64(last.seq)
	if r.interval > 0 {
		due += min(max(float64(at-last.at)/r.interval, -wrap/4), maxSilent)
	}
	seq = wrapped + wrap*int64(math.Round((due-float64(wrapped))/wrap))
	if jump := float64(seq - last.seq); jump > 0 {
		return seq, r.interval == 0 || math.Abs(float64(seq)-due) <= jump/2+10 || jump <= 10
	}
	// A late line speaks of an earlier probe. If that would have been sent after a later one, the count has begun again.
	slack := int64(r.step()) + int64(errorDelay)
	return seq, seq > 0 && (seq >= r.next-1 || at < r.lastAt+slack/4) && at < last.at+slack
}

func (r *run) step() float64 { return cmp.Or(r.interval, float64(time.Second)) }

func (r *run) note(m mark) {
	if m.basis != scheduled {
		r.highest = max(r.highest, m.seq)
	}
	if m.seq < r.next {
		return // it has been counted as lost
	}
	switch i, found := r.find(m.seq); {
	case !found:
		r.marks = slices.Insert(r.marks, i, m)
	case m.basis > r.marks[i].basis:
		r.marks[i] = m
	}
	switch {
	case m.basis == guessed:
	case r.first.seq == 0:
		r.first = m
	case m.seq > r.first.seq && m.at > r.first.at:
		r.interval = float64(m.at-r.first.at) / float64(m.seq-r.first.seq)
		if m.seq-r.first.seq > 1000 { // follow a change of pace
			r.first = m
		}
	}
}

func (r *run) find(seq int64) (int, bool) {
	return slices.BinarySearchFunc(r.marks, seq, func(m mark, seq int64) int { return cmp.Compare(m.seq, seq) })
}

// estimate returns when a probe was sent, or fallback if r has no mark.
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
	a, b := r.marks[i-1], r.marks[i]
	return a.at + int64(float64(b.at-a.at)*float64(seq-a.seq)/float64(b.seq-a.seq))
}

// summarise takes ping's last words: how many probes it sent, over how many
// nanoseconds. Without -O, nothing else shows those that were lost at the end.
func (r *run) summarise(sent, elapsed int64) error {
	r.ended = true
	switch {
	case len(r.marks) == 0 && r.fromStart && sent > 0:
		return fmt.Errorf("none of these %d probes was answered, so they have no times and are unobserved: run ping -D -O HOST", sent)
	case len(r.marks) == 0 || !r.fromStart || sent <= r.highest || sent-r.highest > maxSilent:
		return nil
	}
	r.highest = sent
	last := r.marks[len(r.marks)-1]
	if end := cmp.Or(r.began, r.estimate(1, 0)) + elapsed; sent > last.seq && end > last.at {
		r.marks = append(r.marks, mark{sent, end, guessed})
	}
	return nil
}

// outpaced reports whether a later probe of the same count came sooner than those before it can have been sent.
func (r *run) outpaced(wrapped, at int64) bool {
	last := r.marks[len(r.marks)-1]
	jump := wrapped - last.seq%wrap
	return jump > 1 && float64(at-last.at) < float64(jump)*r.step()
}

// firstProbe returns the number of the first that r stands for.
func (r *run) firstProbe() int64 {
	switch first := r.marks[0]; {
	case r.fromStart:
		return 1
	case first.basis == scheduled:
		return first.seq - 1
	default:
		return first.seq
	}
}

// isShort reports whether r's probes so far were sent in less than shortRun. It is of use until one is settled.
func (r *run) isShort() bool {
	first := r.firstProbe()
	length := time.Duration(r.estimate(max(r.highest, first), 0) - r.estimate(first, 0))
	// Ten probes a second apart make a run, however their times jitter.
	return 0 <= length && length < shortRun-3*time.Second/2
}

// settle returns the next probe once its reply has come or is given up, and r's connection has a name.
// The first waits until it is known whether r is short.
func (r *run) settle(named bool) (p probe, ok bool) {
	if len(r.marks) == 0 || !named && !r.ended {
		return p, false
	}
	p.seq = r.next
	if r.next == 0 {
		p.seq = r.firstProbe()
		short := r.isShort()
		if short && !r.ended {
			return p, false
		}
		if short {
			r.sample = r.estimate(p.seq, 0) / int64(time.Second)
		}
	}
	i, found := r.find(p.seq)
	p.at, p.answered = r.estimate(p.seq, 0), found && r.marks[i].basis == measured
	patience := savedPatience
	if r.live {
		patience = livePatience
	}
	// A lost probe needs the pace too, unless it has a mark of its own.
	placed := found || r.interval > 0 || i > 0 && i < len(r.marks) || r.marks[0].basis == guessed && len(r.marks) > 1
	mayBeAnswered := !p.answered && !r.ended && (r.now-p.at < int64(patience) || !placed)
	if p.seq > r.highest || mayBeAnswered {
		return p, false
	}

	// A probe that seemed older than the one before would be a duplicate, unless the clock was set back.
	if p.at < r.lastAt && r.lastAt-p.at < int64(errorDelay) {
		p.at = r.lastAt
	}
	if p.seq == 1 {
		r.began = p.at
	}
	p.setBack = p.at < r.latest || r.skipped && r.next == 0
	r.next, r.lastAt, r.latest = p.seq+1, p.at, max(r.latest, p.at)
	r.marks = r.marks[max(i-1, 0):]
	return p, true
}
