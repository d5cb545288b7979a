package engine

import (
	"fmt"
	"slices"

	"github.com/availd/availd/internal/method"
	"github.com/availd/availd/internal/model/pack"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/setting"
	"github.com/availd/availd/internal/model/timeline"
)

// A meter holds a direction's last readings of cumulative counters.
type meter struct {
	tables []record.Table // no two have a counter in common
}

// table returns the one that a reading of the given counters belongs to, which may be new.
func (m *meter) table(given record.Set) *record.Table {
	overlaps := func(t record.Table) bool { return t.Given&given != 0 }
	i := slices.IndexFunc(m.tables, overlaps)
	if i < 0 {
		m.tables = append(m.tables, record.Table{})
		return &m.tables[len(m.tables)-1]
	}
	m.tables = m.tables[:i+1+len(slices.DeleteFunc(m.tables[i+1:], overlaps))]
	return &m.tables[i]
}

// read makes one record of a reading and the one before, over the seconds between them.
// The reading is taken whatever becomes of the interval, which may stay unobserved.
func (e *Engine) read(d *direction, r *record.Record) (record.Outcome, error) {
	if d.meter == nil {
		d.meter = new(meter)
	}
	table := d.meter.table(r.Counts.Given)
	interval := timeline.Range{From: table.Second, To: r.Second}
	switch {
	case interval.Seconds() < 0 && table.IsPassedBy(r):
		e.warn(d, doubt{Range: timeline.Range{From: r.Second, To: table.Second}, kind: clockSetBack},
			saying("running totals rose while their time went back, so this time was measured twice"))
		table.Restart(r)
		return record.Accepted, nil
	case interval.Seconds() <= 0:
		isBacklog := interval.Seconds() <= -hiddenOutage && d.wentUnobserved(r.Second)
		if isBacklog {
			e.dropLate(d, r, timeline.Range{From: r.Second, To: r.Second + 1})
		}
		return record.Duplicate, nil
	case interval.From == 0:
		table.Restart(r)
		return record.Accepted, nil
	case interval.From < record.FirstSetClock && interval.Seconds() > 365*24*3600:
		e.warnOfDisowned(d.conn, timeline.Range{From: r.Second, To: r.Second + 1}, true)
		table.Restart(r)
		return record.Accepted, nil
	case interval.Seconds() > r.Cumulative.MaxInterval:
		e.passOverAbsence(d, interval, r.Cumulative.MaxInterval)
		e.endHold(d, interval)
		table.Restart(r)
		return record.Accepted, nil
	}

	between := &e.between
	*between = record.Record{
		Source: r.Source, Second: interval.From, Seconds: interval.Seconds(), Order: record.Order{Seq: r.Order.Seq}, Misspelt: r.Misspelt,
	}
	believable := table.Advance(r, &between.Counts)
	if !believable {
		e.endHold(d, interval)
		return record.Accepted, nil
	}
	enoughInCommon := between.Counts.Derive() == nil
	if interval.Seconds() > d.profile().LongestInterval() {
		e.passOver(d, interval, func() string { return d.intervalAdvice(interval.Seconds(), between.Counts.Given) })
		return record.Accepted, nil
	}
	if !enoughInCommon {
		return record.Accepted, nil
	}
	if r.Delays.Given {
		between.Delays = r.Delays
		between = e.sift(d.profile(), between)
	}
	outcome, err := e.admit(d, between, interval.From, interval.To)
	if outcome == record.Accepted {
		e.covered = e.covered.Union(interval)
	}
	return outcome, err
}

// wentUnobserved reports whether the seconds on both sides of a reading did, as far as the spans in memory tell. It then repeats none.
func (d *direction) wentUnobserved(second int64) bool {
	line := &d.conn.timelines[timeline.Network]
	if second > d.observed {
		return true
	}
	if second <= line.Stored() || second >= line.End() {
		return second < d.first
	}
	for range line.Spans(timeline.Range{From: second - 1, To: second + 1}) {
		return false
	}
	return true
}

// passOverAbsence takes an interval past max_interval. A collector that was
// away needs no advice. One that is always too slow, or only just, does.
func (e *Engine) passOverAbsence(d *direction, interval timeline.Range, limit int64) {
	if d.first == 0 || interval.Seconds() <= limit+limit/10 {
		e.passOver(d, interval, func() string { return maxIntervalAdvice(interval.Seconds(), setting.FormatSeconds(limit)) })
	}
}

// passOver warns of an interval that is too long to be judged.
func (e *Engine) passOver(d *direction, interval timeline.Range, advice func() string) {
	e.covered = e.covered.Union(interval) // so that a report has the warning
	e.warn(d, doubt{Range: interval, kind: longInterval}, advice)
}

func maxIntervalAdvice(seconds int64, limit string) string {
	return fmt.Sprintf("readings %d s apart are unobserved: if that is their pace, raise max_interval from %s", seconds, limit)
}

func (d *direction) intervalAdvice(seconds int64, given record.Set) string {
	p := d.profile()
	advice := p.LengthAdvice(seconds, given)
	if p.Run != 0 && !given.Has(record.Lost) {
		advice = p.PaceAdvice(seconds, given) + ", and judge each second by the mean"
	}
	return fmt.Sprintf("readings %d s apart are unobserved, since profile %q spreads at most %d s: %s", seconds, p.Name, p.LongestInterval(), advice)
}

// awaited returns the first second that a reading to come may still cover.
func (m *meter) awaited() int64 {
	first := int64(method.NoLimit)
	for i := range m.tables {
		first = min(first, m.tables[i].Second)
	}
	return first
}

func (m *meter) pack(c *pack.Codec) {
	pack.Slice(c, &m.tables, func(t *record.Table) { t.Pack(c) })
}
