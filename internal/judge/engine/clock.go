package engine

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/setting"
	"github.com/availd/availd/internal/model/timeline"
)

// This file holds records' times against the log's own clock, and against each other.

// ErrUnsetClock is the reason why a record from before the year 2000 is left out among records of today.
var ErrUnsetClock = errors.New("ts is before the year 2000, among records of today: set the collector's clock")

// clockSlack is how many seconds a record may start after its arrival without a warning.
const clockSlack = 5

// Take judges a record that reached the log at the Unix second arrived. The
// error says why the record is invalid, or is another that is worth a look.
func (e *Engine) Take(r *record.Record, arrived int64) (record.Outcome, error) {
	e.clock = max(e.clock, arrived)
	if ahead := r.End() - 1 - arrived; ahead > e.policy.MaxFuture {
		e.disbelieve(r, recordsFromTheFuture, timeline.Range{})
		return record.Invalid, fmt.Errorf("ts is in the future: its last second is %d s after its arrival, and max_future is %s; check the collector's clock",
			ahead, setting.FormatSeconds(e.policy.MaxFuture))
	}

	unset, othersAreSet := r.Second < record.FirstSetClock, e.covered.To > record.FirstSetClock
	if unset && othersAreSet {
		e.disbelieve(r, unsetClock, timeline.Range{})
		return record.Late, ErrUnsetClock
	}
	if !unset && !othersAreSet && e.covered.To != 0 {
		e.disownAll(r.Second)
	}
	return e.take(r, r.Second, r.End())
}

// Misdated tells e of a record with an unset clock, which was left out of input that it has judged.
// The record stood between others of the seconds among.
func (e *Engine) Misdated(r *record.Record, among timeline.Range) {
	e.disbelieve(r, unsetClock, among)
}

// disbelieve warns of a record whose time cannot be true. Its true time lies in among, if that
// is known, and otherwise between the last record of its direction and the next.
func (e *Engine) disbelieve(r *record.Record, kind doubtKind, among timeline.Range) {
	if r.Event == record.EventHeartbeat {
		if src := e.sources[string(r.Source)]; src != nil {
			for _, member := range src.members {
				e.warnOfTime(e.conns.direction(member), r, kind, among)
			}
		}
		return
	}
	c, err := e.connectionOf(r)
	if err != nil {
		return
	}
	if !c.known {
		if r.Event == record.EventRetire {
			return
		}
		_ = e.followAdvice(c, r) // the record is refused already
		e.start(c)
	}
	d := c.nearest(r.Dir)
	e.warnOfTime(d, r, kind, among)
	if among.Seconds() == 0 {
		e.loseStatus(d, r, 0)
	}
}

func (e *Engine) warnOfTime(d *direction, r *record.Record, kind doubtKind, among timeline.Range) {
	if among.Seconds() == 0 {
		among = timeline.Range{From: min(cmp.Or(d.observed, e.clock+1)-1, e.clock), To: e.clock + 1}
		d.misdated = true
	}
	occasion := doubt{Range: among, kind: kind, records: 1}
	occasion.harmless = kind != undatedRecords && e.isGoodNews(d.profile(), r)
	if !occasion.harmless && !d.misdated {
		occasion.Range = d.asHeld(among)
	}
	e.warn(d, occasion, saying(misdatedTexts[kind]))
}

var misdatedTexts = map[doubtKind]string{
	unsetClock:           "had a time before the year 2000, from a clock that was not set, and could not be judged",
	recordsFromTheFuture: "had a time too far in the future, and could not be judged",
	undatedRecords:       "had no time that could be read, and could not be judged",
}

// dateMisdated ends the warnings about d's latest misdated records at the next second that it has observed.
// Until then they ran up to their arrival, which for a backlog is far later.
func (d *direction) dateMisdated(next int64) {
	d.misdated = false
	c := d.conn
	for i := range c.doubts {
		w := &c.doubts[i]
		undated := misdatedTexts[w.kind] != "" || w.kind == disownedHistory
		if undated && w.reverse == (d != &c.fwd) && w.To >= d.observed-1 && !w.shelved {
			w.From, w.To = min(w.From, next), max(next+1, d.observed)
		}
	}
}

// isAhead reports whether a second starts after the log's clock, so that true records of it are yet to come.
func (e *Engine) isAhead(second int64) bool { return second > e.clock }

// closeBehindClock closes no more of d than its records up to the log's clock would have.
// It stands in for the closing by a record or a heartbeat that is ahead of that clock.
func (e *Engine) closeBehindClock(d *direction) {
	e.close(d, d.open.EndBy(e.clock+1)-1-d.profile().Lateness)
}

// warnIfAhead tells of a record that is judged at its own time, though that is well after its arrival.
func (e *Engine) warnIfAhead(d *direction, second int64) {
	if e.isAhead(second - clockSlack) {
		e.warn(d, doubt{Range: timeline.Range{From: e.clock, To: second + 1}, kind: recordsAhead, harmless: true},
			saying("records came before the time that they name, so the collector's clock or the server's is wrong"))
	}
}
