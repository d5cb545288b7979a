package engine

import (
	"cmp"
	"math/bits"

	"github.com/availd/availd/internal/method"
	"github.com/availd/availd/internal/model/pack"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/setting"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/window"
)

// A latch carries a direction's status from one event to the next.
type latch struct {
	status         record.Status // of the last closed observed second
	inactive       int64         // the end of the last closed second that an event left inactive
	inactiveOrOpen int64         // the same, but counting the seconds that are still open

	newest struct { // among the status events so far, by ts and seq
		second int64
		order  record.Order
		status record.Status
	}
	changed int64 // the second in which the newest status began
	lost    bool  // a status has been refused since the newest

	pace    window.Pace    // of the closed seconds that had a status event
	repeats uint8          // bit i: the event i before the last repeated the status
	against timeline.Range // the latest counter records in a row that disagree with the newest status
}

// report notes a status event, and reports whether it is news: the newest, and no repeat.
func (l *latch) report(r *record.Record) bool {
	n, status := &l.newest, r.Event.Status()
	order := cmp.Or(cmp.Compare(r.Second, n.second), r.Order.Compare(n.order))
	isRepeat := order == 0 && status == n.status
	if order < 0 || isRepeat {
		return false
	}
	if status != l.current() {
		l.changed, l.against = r.Second, timeline.Range{}
	}
	n.second, n.order, n.status, l.lost = r.Second, r.Order, status, false
	return true
}

// current returns the status by the newest event, whether or not its second has closed.
func (l *latch) current() record.Status {
	if l.lost {
		return record.Unknown
	}
	return cmp.Or(l.newest.status, record.Active)
}

// passStatus takes what the events of a closing second said, and returns its status.
func (e *Engine) passStatus(d *direction, at int64, said record.Status) record.Status {
	l := d.latch
	if said == record.NoStatus {
		return l.status
	}
	l.repeats <<= 1
	if said == l.status && l.pace.Last() != 0 {
		l.repeats |= 1
	}
	if l.status == record.Unknown && l.pace.Count() < stepsToReview { // nothing was held through this step, so the review must not see it
		l.pace, l.repeats = window.Pace{}, 0
	}
	l.pace.Add(at)
	l.status = said
	if said == record.Inactive {
		l.inactive = at + 1
	}
	if l.pace.Count() == stepsToReview {
		e.reviewFirstSteps(d)
	}
	return said
}

// addStatus takes a status event, for the open second at.
func (e *Engine) addStatus(d *direction, r *record.Record, at int64) {
	l := d.latch
	if l == nil { // each status is a sample
		d.open.SetStatus(at, r.Order, r.Event.Status())
		return
	}
	// A status that came after another is the later one, if only the other was ahead of the clock.
	if !e.isAhead(r.Second) && e.isAhead(l.newest.second-clockSlack) {
		inactive := d.open.ClearStatus(e.clock + 1)
		e.warn(d, doubt{Range: timeline.Range{From: r.Second, To: l.newest.second + 1}, kind: recordsAhead, harmless: !inactive},
			saying("a status came before the time that it names, and gave way to one that came after it"))
		l.newest.second = 0
	}
	l.report(r)
	e.setStatus(d, at, r.Order, r.Event.Status())
}

// breakStatus takes a status event which says that the old status may not have lasted since d's previous record.
// The first record of a feed has no such time before it.
func (e *Engine) breakStatus(d *direction, r *record.Record) {
	previous := max(d.seen, d.open.EndBy(r.End()))
	if previous == 0 || r.Event.Status() == record.NoStatus {
		return
	}
	step := timeline.Range{From: min(previous, r.Second), To: r.Second}
	if r.Before == record.ChangedBefore {
		atLeastASecond := timeline.Range{From: step.From, To: max(step.To, step.From+1)}
		e.warn(d, doubt{Range: atLeastASecond, kind: undatedChange},
			saying("the status changed between two polls, and it is not known when, so an outage may have been missed or cut short"))
	}
	if step.Seconds() == 0 {
		return
	}
	if step.From < d.closed && !d.stateIsUnknown() { // a later record has overtaken r
		e.dropLate(d, r, timeline.Range{From: step.From, To: d.closed})
	}

	at := max(step.From, d.closed)
	switch {
	case d.latch == nil:
		e.endHold(d, step)
	case at < step.To:
		e.setStatus(d, at, record.Order{}, record.Unknown)
		e.hear(d, at, at+1)
	}
}

// setStatus gives one of d's open seconds a status. A block that is known to
// fail raises the alarm at once, though its poll may be minutes away.
func (e *Engine) setStatus(d *direction, second int64, order record.Order, status record.Status) {
	d.open.SetStatus(second, order, status)
	p := d.profile()
	if !p.Blocks {
		return
	}
	wasPending := d.inactiveIsPending()
	d.latch.inactiveOrOpen = max(d.latch.inactive, d.open.InactiveUntil())
	switch {
	case d.inactiveIsPending() && status == record.Inactive:
		e.enter(d.conn, max(window.Floor(second, p.Grain), d.decided[timeline.Network]), second+1, method.Inactive)
	case wasPending: // an active may have ended the same second
		e.exit(d.conn, second+1, status == record.Disabled)
	}
}

// inactiveIsPending reports whether one of d's undecided blocks has an inactive second.
func (d *direction) inactiveIsPending() bool {
	return d.latch != nil && d.latch.inactiveOrOpen > d.decided[timeline.Network]
}

// rescueStatus moves a late status, if it is the newest, to the first open second: a lost
// recovery would be an outage without end. It returns the seconds that the status should have had.
func (e *Engine) rescueStatus(d *direction, r *record.Record) timeline.Range {
	l, status := d.latch, r.Event.Status()
	missed := timeline.Range{From: r.Second, To: r.End()}
	switch {
	case l.report(r):
		missed.To = d.closed
		e.setStatus(d, d.closed, record.Order{}, status)
		e.hear(d, d.closed, d.closed+1)
	case status != l.newest.status && l.polled(): // if the clock was set back, the newest is held in its place until the next poll
		missed.To = l.newest.second + l.pace.Limit()
	case status != l.newest.status: // it may have lasted until the newest
		missed.To = max(missed.To, l.newest.second)
	default: // the newest status may have begun with it
		missed.To = max(missed.To, l.changed)
	}
	return missed
}

// loseStatus takes a status event that was refused, and that cannot be from before the second earliest.
// If it was a change, heartbeats must not go on to vouch for the old status.
func (e *Engine) loseStatus(d *direction, r *record.Record, earliest int64) {
	l, refused := d.latch, r.Event.Status()
	if l == nil || refused == record.NoStatus || l.lost || refused == l.current() {
		return
	}
	l.lost = true
	if d.first == 0 {
		l.status = record.Unknown
		return
	}
	at := max(d.closed, min(max(d.observed, earliest), e.clock+1))
	e.setStatus(d, at, record.Order{}, record.Unknown)

	misdated := d.misdated // that second is no record by which to date a warning
	d.misdated = false
	e.hear(d, at, at+1)
	d.misdated = misdated
}

// stepsToReview is the number of steps after which a polled feed's first ones are held against its pace.
const stepsToReview = 5

// polled reports whether most of the latest statuses repeated the one before, and enough of them to tell.
func (l *latch) polled() bool {
	repeats := bits.OnesCount8(l.repeats)
	return repeats >= 3 && 2*repeats > min(l.pace.Count(), 8)
}

// watchSilence warns if a polled status is held through a gap that its pace does not explain.
func (e *Engine) watchSilence(d *direction, gap timeline.Range) {
	l, p := d.latch, d.profile()
	decides := l.status == record.Inactive // under a block method, no other status decides a gap
	if p.Memoryless {
		decides = !d.stateIsUnknown()
	}
	held := decides && gap.Seconds() <= p.MaxSilence
	if held && l.polled() && gap.Seconds()+1 > l.pace.Limit() {
		e.warn(d, doubt{Range: gap, kind: heldTooLong}, func() string {
			return "a polled status was held through a long silence: to leave such time unobserved, set max_silence: " + setting.FormatSeconds(l.pace.Limit())
		})
	}
}

// reviewFirstSteps is watchSilence for the gaps that came before d's pace was known.
func (e *Engine) reviewFirstSteps(d *direction) {
	for step := range d.latch.pace.Steps() {
		if gap := (timeline.Range{From: step.From + 1, To: step.To}); d.missed(gap.From, gap.To) {
			e.watchSilence(d, gap)
		}
	}
}

// leastDisagreement is for how many seconds counters must disagree with the status, so that a slow event is no contradiction.
const leastDisagreement = 10

const deliveredWhileInactive = "frames were delivered while its status was inactive, which counts all the same: was a recovery lost?"

// compareWithStatus warns of counters that disagree with the status of their time.
func (e *Engine) compareWithStatus(d *direction, r *record.Record) {
	l, counts := d.latch, &r.Counts
	allLost := counts.N[record.Sent] > 0 && !counts.Delivered()
	var text string
	switch status := l.current(); {
	case status == record.Inactive && counts.Delivered():
		text = deliveredWhileInactive
	case status == record.Active && allLost && d.profile().Memoryless:
		text = "every frame was lost while its status was active, which counts all the same: was a failure lost?"
	case allLost || counts.Delivered():
		l.against = timeline.Range{}
		return
	default:
		return
	}

	// A poll that holds the change of status proves nothing, and nor does one until the next has begun.
	seconds := timeline.Range{From: r.Second, To: r.End()}
	if l.against.Seconds() == 0 && r.Second < l.changed {
		return
	}
	l.against = l.against.Union(seconds)
	if r.Second-l.against.From >= leastDisagreement {
		e.warn(d, doubt{Range: l.against, kind: statusDisagrees}, saying(text))
	}
}

func (l *latch) pack(c *pack.Codec) {
	pack.Ints(c, &l.status, &l.newest.status)
	pack.Ints(c, &l.inactive, &l.inactiveOrOpen, &l.newest.second)
	l.newest.order.Pack(c)
	if c.Since(2) {
		pack.Bools(c, &l.lost)
		l.pace.Pack(c)
		pack.Ints(c, &l.repeats)
		pack.Ints(c, &l.changed, &l.against.From, &l.against.To)
	}
}
