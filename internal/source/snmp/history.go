package snmp

import (
	"time"

	"github.com/availd/availd/internal/model/record"
)

// A status is a record that is yet to be given to the sink.
type status struct {
	conn   string
	at     time.Time
	event  record.Event
	before record.Before
}

func (s status) record() record.Record {
	return record.Record{
		Conn: []byte(s.conn), Second: s.at.Unix(), Seconds: 1, Order: record.Order{Nano: uint32(s.at.Nanosecond())},
		Event: s.event, Before: s.before, JudgeAs: "x147-status",
	}
}

const (
	// staleness is how old the values in a reply may be, since agents answer from a cache.
	staleness = 5 * time.Second
	// jitter is how far a time may be off on an agent that works it out anew for each request.
	jitter = time.Second
	// longestStep is the longest between two statuses that the engine holds without ever giving the warning gap.
	longestStep = time.Minute
)

// A history is what the last poll found. It makes statuses of the next.
type history struct {
	clock clockReading
	last  map[string]entry
}

// An entry is a reading, and the time of the last status that was made of it.
type entry struct {
	reading
	told time.Time
}

// add returns the statuses that follow from a poll that ended just now. Those of one connection are in order of time.
func (h *history) add(found *survey, now time.Time) []status {
	statuses := make([]status, 0, len(found.readings))
	next := make(map[string]entry, len(found.readings))
	restarted := found.clock.restarted(h.clock)
	for conn, r := range found.readings {
		last, known := h.last[conn]
		first := status{conn, r.sent, r.event, record.UnknownBefore}
		if known && !found.afterStall {
			s := step{last: last, next: r, clock: found.clock, restarted: restarted, clockRuns: !found.clock.standsStill(h.clock)}
			first.at, first.before = s.began()
		}
		if first.before == record.HeldBefore {
			statuses = appendRepeats(statuses, status{conn: conn, at: last.told, event: last.event}, first.at)
		}
		statuses = append(statuses, first)

		told := first.at
		if r.sent.After(told) {
			told = r.sent
			statuses = appendRepeats(statuses, first, told)
			statuses = append(statuses, status{conn: conn, at: told, event: r.event})
		}
		next[conn] = entry{r, told}
	}

	for conn := range h.last {
		_, stillThere := next[conn]
		if !stillThere {
			statuses = append(statuses, status{conn, now, record.EventUnknown, record.UnknownBefore})
		}
	}
	h.clock, h.last = found.clock, next
	return statuses
}

// appendRepeats repeats a status through a long step, up to its end. Without that, a slow poll that follows
// the quick ones that traps cause would look like a silence.
func appendRepeats(statuses []status, s status, end time.Time) []status {
	s.before = record.HeldBefore
	for s.at = s.at.Add(longestStep); s.at.Before(end); s.at = s.at.Add(longestStep) {
		statuses = append(statuses, s)
	}
	return statuses
}

// A step is two readings of one connection, from one poll to the next.
type step struct {
	last      entry
	next      reading
	clock     clockReading // is that of the later poll
	clockRuns bool
	restarted bool
}

// began returns the time from which the later reading is known to hold, and what is known of the step before that.
func (s *step) began() (time.Time, record.Before) {
	at, dated := s.lastChange()
	stampMoved := s.next.lastChange != s.last.lastChange
	if !dated && s.next.lastChange.since(s.last.lastChange).Abs() <= jitter {
		stampMoved = false
	}
	stampCleared := stampMoved && s.next.lastChange == 0 // as some agents do when their clock wraps
	operChanged, eventChanged := s.next.oper != s.last.oper, s.next.event != s.last.event

	switch {
	case s.restarted, s.next.index != s.last.index:
		return at, record.UnknownBefore
	case stampCleared && !eventChanged:
		return at, record.UnknownBefore
	case stampMoved && !operChanged: // a flap
		return at, record.ChangedBefore
	case !eventChanged:
		return s.next.sent, record.HeldBefore
	case operChanged && dated:
		return at, record.HeldBefore
	default: // the agent keeps no time of the change, as none does for ifAdminStatus alone
		return s.next.sent, record.ChangedBefore
	}
}

// lastChange returns the time of the row's last change, if that lies within the step, and otherwise the step's end.
func (s *step) lastChange() (at time.Time, dated bool) {
	at = s.clock.timeOf(s.next.lastChange)
	inStep := at.After(s.last.sent.Add(-staleness)) && at.Before(s.next.received.Add(jitter))
	if !inStep || !s.clockRuns || s.next.lastChange == 0 {
		return s.next.sent, false
	}
	// The second of the last status has been judged by now, so a record for it would be late.
	earliest := s.last.told.Add(time.Second - time.Duration(s.last.told.Nanosecond()))
	if at.Before(earliest) {
		at = earliest
	}
	if at.After(s.next.received) {
		at = s.next.received
	}
	return at, true
}
