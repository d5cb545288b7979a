package ping

import (
	"cmp"
	"math"
	"slices"
	"time"
)

const (
	// windowsWait is the time from one probe to the next if Windows waits its default time for a reply.
	windowsWait = 5 * time.Second
	// longestWait is the longest silence before a loss that is taken for such a wait, and not for a pause.
	longestWait = 30 * time.Second
	// maxOvertaken is by how many probes a reply may have been overtaken.
	maxOvertaken = 100
	// paceSteps is how many steps between marks give the interval.
	paceSteps = 9
)

// A fate is what became of the probe of one tick.
type fate uint8

const (
	lost fate = iota
	answered
	waiting // no probe was sent, because ping was still waiting for a lost one
)

// An entry is a tick that has a line.
type entry struct {
	tick   int64
	at     int64 // is when it was sent according to that line, or 0
	fate   fate
	timing timing
}

// A series is one run of any ping but iputils' with -D. Its times are in Unix nanoseconds.
//
// It counts in ticks, which are one interval apart. Where ping numbers its probes, a tick is that number
// without its wraps, and one without a line was lost. Under Windows, one without a line was spent waiting.
type series struct {
	family    family
	target    string
	address   string // is the one that replies
	fromStart bool   // the log has all of its probes
	began     int64  // dates the first tick if there is no mark
	troubleAt int64  // is a time until which ping is known to have gone on sending

	first, highest int64   // are ticks
	entries        []entry // are in order, and have not been settled
	probes         int64   // counts the lines about a new probe
	replies        int64

	// Of the lines that share a second, only the last makes a mark: the others may have waited in a buffer.
	marks    []mark        // are in order: the last one before next, and all after it
	lastLine int64         // is the time of the line that made the last mark
	steps    []float64     // are the latest intervals that marks have shown
	measured float64       // is their median
	stated   time.Duration // is the interval that the user or the statistics give, or 0

	settling bool  // next is set
	next     int64 // is the first tick that has not been settled
}

// interval returns the time between ticks.
func (s *series) interval() float64 {
	if len(s.steps) < 3 && s.stated != 0 {
		return float64(s.stated)
	}
	return cmp.Or(s.measured, float64(time.Second))
}

// timeOf returns when the probe of a tick was sent. There must be a mark.
func (s *series) timeOf(tick int64) int64 {
	i, _ := slices.BinarySearchFunc(s.marks, tick, func(m mark, tick int64) int { return cmp.Compare(m.seq, tick) })
	from, interval := s.marks[min(i, len(s.marks)-1)], s.interval()
	if 0 < i && i < len(s.marks) && s.marks[i-1].at < from.at {
		interval = float64(from.at-s.marks[i-1].at) / float64(from.seq-s.marks[i-1].seq)
	}
	const farthest = 1e17 // is three years, and keeps the sum from overflowing
	return from.at + int64(min(max(float64(tick-from.seq)*interval, -farthest), farthest))
}

// tickOf returns the tick of a numbered probe, whose line has the time at or 0. ok is false if the count has begun again.
func (s *series) tickOf(said *saying, at int64) (tick int64, ok bool) {
	if s.probes == 0 {
		return said.seq, true
	}
	ahead := ((said.seq-s.highest)%wrap + wrap) % wrap
	isTimed := at != 0 && len(s.marks) > 0
	var due float64 // is how far ahead the time puts it
	if isTimed {
		due = min(float64(at-int64(said.duration)-s.timeOf(s.highest))/s.interval(), maxSilent)
	}
	wraps := int64(max(math.Round((due-float64(ahead))/wrap), 0))
	byTime := ahead + wraps*wrap
	if due > maxOvertaken && math.Abs(float64(byTime)-due) < due/20 {
		return s.highest + byTime, true
	}

	if behind := (wrap - ahead) % wrap; behind < maxOvertaken {
		tick = s.highest - behind
		i, found := s.find(tick)
		isSecondReply := said.kind == answer && found && s.entries[i].fate == answered
		isLongAfter := (due-1)*s.interval() > float64(errorDelay)
		return tick, !isSecondReply && !isLongAfter && tick >= s.first
	}
	hasRisen := s.highest%wrap+ahead < wrap
	// Without times, only a header would show that ping was started again.
	lostTheWrap := ahead < 10*maxOvertaken || !isTimed && s.fromStart && said.seq > 1
	return s.highest + ahead, hasRisen || lostTheWrap
}

func (s *series) find(tick int64) (index int, found bool) {
	return slices.BinarySearchFunc(s.entries, tick, func(e entry, tick int64) int { return cmp.Compare(e.tick, tick) })
}

// addNumbered takes a line about the probe of a tick. at is the line's time, or 0.
func (s *series) addNumbered(said *saying, tick, at int64) {
	setsTheStart := !s.fromStart || tick < s.first
	if s.probes == 0 && setsTheStart {
		s.first, s.highest = tick, tick-1
	}
	if tick <= s.highest {
		if said.kind == answer {
			s.addLateReply(tick, said.timing)
		}
		return
	}

	sent := at - int64(said.duration)
	switch {
	case at == 0:
		sent = 0
	case said.kind == answer:
	case len(s.marks) > 0 && said.kind == refusal:
		sent = min(max(s.timeOf(tick), at-int64(errorDelay)), at)
	case len(s.marks) > 0:
		sent = min(max(s.timeOf(tick), at-int64(s.interval())), at)
	case said.kind == timeout:
		sent = at - int64(s.interval())
	}
	s.addProbe(said, tick, sent)
	s.addMark(sent, at)
}

func (s *series) addLateReply(tick int64, took timing) {
	s.replies++
	i, found := s.find(tick)
	switch {
	case found && s.entries[i].fate == answered: // It is a duplicate.
	case found:
		s.entries[i].fate, s.entries[i].timing = answered, took
	case !s.settling || tick >= s.next:
		s.entries = slices.Insert(s.entries, i, entry{tick: tick, fate: answered, timing: took})
	}
}

// addUnnumbered takes a line of Windows. A lost probe was sent a tick after the line before, and was waited for until its own.
func (s *series) addUnnumbered(said *saying, at int64) {
	before := cmp.Or(s.lastLine, s.began-int64(time.Second))
	silence := time.Duration(at - before).Round(time.Second)
	ticks := int64(1)
	switch {
	case said.kind == answer, s.interval() > float64(2*time.Second):
	case at != 0 && silence > longestWait:
	case at != 0 && silence >= time.Second:
		ticks = int64(silence / time.Second)
	case said.kind == timeout:
		ticks = int64(windowsWait / time.Second)
	}

	sent := max(at-int64(said.duration), 0)
	s.addProbe(said, s.highest+1, sent)
	s.highest += ticks - 1
	s.addMark(sent, at)
}

func (s *series) addProbe(said *saying, tick, sent int64) {
	e := entry{tick: tick, at: sent}
	if said.kind == answer {
		e.fate, e.timing = answered, said.timing
		s.replies++
	}
	s.entries = append(s.entries, e)
	s.highest = tick
	s.probes++
}

// addMark dates the highest tick, if its line has a time.
func (s *series) addMark(sent, lineAt int64) {
	if lineAt == 0 {
		return
	}
	n := len(s.marks)
	sharesSecond := n > 0 && lineAt/int64(time.Second) == s.lastLine/int64(time.Second)
	switch {
	case sharesSecond:
		s.marks = s.marks[:n-1]
	case n > 1:
		s.measure(s.marks[n-2], s.marks[n-1])
	}
	s.marks = append(s.marks, mark{seq: s.highest, at: sent})
	s.lastLine = lineAt
}

func (s *series) measure(from, to mark) {
	if to.at <= from.at {
		return
	}
	s.steps = append(s.steps, float64(to.at-from.at)/float64(to.seq-from.seq))
	s.steps = s.steps[max(len(s.steps)-paceSteps, 0):]
	sorted := slices.Clone(s.steps)
	slices.Sort(sorted)
	s.measured = sorted[(len(sorted)-1)/2]
}

// isShort reports whether the run so far is too short for the ten-second rule. Waits do not make it longer.
func (s *series) isShort() bool {
	if s.family == windows {
		return s.probes < int64(shortRun/time.Second) && s.interval() <= float64(2*time.Second)
	}
	return time.Duration(s.timeOf(s.highest)-s.timeOf(s.first)) < shortRun-3*time.Second/2
}

func (s *series) lostAny() bool { return s.replies == 0 || s.replies <= s.highest-s.first }

// take settles the next tick.
func (s *series) take() (e entry, at int64) {
	e = entry{tick: s.next}
	if s.family == windows {
		e.fate = waiting
	}
	if len(s.entries) > 0 && s.entries[0].tick == s.next {
		e, s.entries = s.entries[0], s.entries[1:]
	}
	at = s.timeOf(s.next)
	for len(s.marks) > 2 && s.marks[1].seq <= s.next {
		s.marks = s.marks[1:]
	}
	s.next++
	return e, at
}
