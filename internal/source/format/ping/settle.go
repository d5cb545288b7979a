package ping

import (
	"cmp"
	"time"
)

const (
	// maxUndated bounds the lines of a run that wait for its statistics, or for a new time, to tell their interval.
	maxUndated = 1 << 20
	// maxShift is how far a reply's place in its run may put it from its line's time before the user is told.
	maxShift = 5 * time.Second
)

// settle gives out the probes of a run that is still going, as far as no later line can change them.
func (t *transcript) settle(s *series) error {
	isUndated := len(s.marks) == 0 && s.began == 0
	switch {
	case isUndated && len(s.entries) > maxOvertaken:
		return errNoTimes
	case len(s.entries) > maxUndated:
		t.date(s)
		return t.giveUntil(s, s.highest-maxOvertaken, 0)
	case len(s.marks) < 2, !s.settling && s.isShort():
		return nil
	}
	patience := savedPatience
	if t.isLive() {
		patience = livePatience
	}
	// The last mark may yet give way to one of the same second.
	last := s.marks[len(s.marks)-2].seq
	latest := s.timeOf(s.highest) - int64(patience)
	if s.family == windows {
		return t.giveUntil(s, last, 0)
	}
	for _, m := range s.marks {
		if m.at > latest || m.seq > last {
			break
		}
		if err := t.giveUntil(s, m.seq, 0); err != nil {
			return err
		}
	}
	return nil
}

// finish gives out the rest of a run that has ended.
func (t *transcript) finish(s *series) error {
	hasATime := len(s.marks) > 0 || s.began != 0
	if s.troubleAt != 0 && s.family != windows && hasATime {
		t.date(s)
		unseen := float64(s.troubleAt-s.timeOf(s.highest)) / s.interval()
		s.highest += int64(min(max(unseen, 0), maxSilent))
	}
	if s.highest < s.first {
		return nil
	}
	if len(s.marks) == 0 && s.began == 0 {
		return errNoTimes
	}
	t.date(s)
	var sample int64
	if !s.settling && s.isShort() {
		sample = s.timeOf(s.first) / int64(time.Second)
	}
	isCounted := len(s.marks) == 1
	if isCounted && sample == 0 && s.stated == 0 {
		t.noteAssumedPace(s)
	}
	t.noteCrowd(s)
	t.resumeAt = s.timeOf(s.highest + 1)
	t.lastLostAny = s.lostAny()
	return t.giveUntil(s, s.highest, sample)
}

// A crowd is the latest runs to one target that ended in the same second.
type crowd struct{ second, runs int64 }

// noteCrowd tells of many runs in one second and then none for a while, which a quick loop alone would not write.
func (t *transcript) noteCrowd(s *series) {
	const manyRuns = 5
	second, before := s.lastLine/int64(time.Second), t.crowds[s.target]
	switch {
	case s.lastLine == 0:
	case second == before.second:
		t.crowds[s.target] = crowd{second, before.runs + 1}
	default:
		t.crowds[s.target] = crowd{second, 1}
		if before.runs >= manyRuns && second-before.second > int64(maxShift/time.Second) {
			t.Remarks.Notef("many of its runs share one time, as if they had waited in a buffer, so they count as one sample and short outages may be missed: write the date before each run")
		}
	}
}

// date makes sure that a run has a mark.
func (t *transcript) date(s *series) {
	if len(s.marks) == 0 {
		s.marks = []mark{{seq: s.first, at: s.began}}
	}
}

func (t *transcript) noteAssumedPace(s *series) {
	if s.family == windows {
		t.Remarks.Notef("its probes have no times, so each is taken to last 1 s, or 5 s if it timed out: if ping ran with -w, outages are too long or too short")
		return
	}
	t.Remarks.Notef("its probes have no times, so they are taken to be 1 s apart: if they were not, add --interval, as in --interval 200ms")
}

// giveUntil gives out the ticks up to last. sample is the first second of a run that is one sample, and otherwise 0.
func (t *transcript) giveUntil(s *series, last, sample int64) error {
	if !s.settling {
		s.settling, s.next = true, s.first
	}
	for s.next <= last {
		e, at := s.take()
		isShifted := e.fate == answered && e.at != 0 && time.Duration(e.at-at).Abs() > maxShift
		if isShifted && sample == 0 {
			t.Remarks.Notef("many of its lines share one time, as if they had waited in a buffer, so they are spread out before it and outages may be misplaced: use ping -D, or stdbuf -oL ping")
		}
		c := count{at: at, sample: sample, timing: e.timing}
		if e.fate != waiting {
			c.sent = 1
		}
		if e.fate == answered {
			c.received = 1
		}
		if err := t.out.add(s.target, c); err != nil {
			return err
		}
	}
	return nil
}

// summarise ends a run with its statistics, whose line has the time at or 0. Nothing else may show the probes that were lost at its end.
func (t *transcript) summarise(s *series, said *saying, at int64) error {
	s.troubleAt = 0
	if said.duration > 0 && said.sent > 1 && t.Interval == 0 {
		interval := said.duration / time.Duration(said.sent-1)
		if s.settling && s.lastLine == 0 && (interval-time.Second).Abs() > time.Second/100 {
			t.Remarks.Notef("a run was too long to wait for its statistics, so its times are wrong: add --interval %s", interval)
		} else {
			s.stated = max(interval, time.Microsecond)
		}
	}
	if s.probes == 0 && at != 0 {
		// A ping that has had no reply writes its header only as it ends.
		length := int64(min(float64(said.sent-1)*s.interval(), float64(maxSilent*time.Second)))
		s.began = min(cmp.Or(s.began, at), at-max(length, 0))
	}

	hasEveryReply := s.replies >= said.received
	leftLinesOut := said.received > 0 || s.family == windows || !s.fromStart
	switch {
	case s.probes == 0 && leftLinesOut:
		return t.giveTotals(s, said)
	case s.family == windows:
	case !hasEveryReply && s.fromStart:
		t.Remarks.Notef("the statistics of a run count replies that have no line, so its loss may be too high: keep all of ping's output")
	case !hasEveryReply, said.sent-s.probes > maxSilent:
	case s.fromStart:
		s.highest = max(s.highest, s.first+said.sent-1)
	case !s.settling:
		s.first = max(min(s.first, 1), s.highest-said.sent+1)
		s.first = min(s.first, s.entries[0].tick)
		s.highest = max(s.highest, s.first+said.sent-1)
	}
	return t.finish(s)
}

// giveTotals gives out a run of which there are only the statistics, as one sample.
func (t *transcript) giveTotals(s *series, said *saying) error {
	switch {
	case said.sent == 0:
		return nil
	case s.began == 0:
		return errNoTimes
	case s.family == windows:
		t.Remarks.Notef("a run has only its statistics, in which Windows counts an error such as \"Destination host unreachable\" as a reply: keep all of ping's output")
	}
	t.resumeAt = s.began + int64(min(float64(said.sent)*s.interval(), float64(maxSilent*time.Second)))
	t.lastLostAny = said.received < said.sent
	c := count{at: s.began, sample: s.began / int64(time.Second), sent: said.sent, received: min(said.received, said.sent), timing: said.mean}
	return t.addTotals(bareRun{s.target, c}, s.family)
}
