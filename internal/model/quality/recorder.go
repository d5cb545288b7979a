package quality

import (
	"slices"
	"time"

	"github.com/availd/availd/internal/model/pack"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/timeline"
)

// A Recorder makes the bins of one direction. It is told of each second's probes before the second's state is known,
// and holds them until it is. So the first ten seconds of an outage are in no average.
type Recorder struct {
	series Series
	minute Bin   // the one under way
	start  int64 // it has been told nothing of the seconds before

	// These wait for their seconds to be decided, in order of time.
	seconds []Second
	delays  []timedDelay
	events  []Event

	previous    time.Duration // the latest delay of this stretch of available time
	hasPrevious bool
	run         timeline.Range // the latest high-loss seconds in a row
}

// A Second is what one second says of loss.
type Second struct {
	At         int64
	Sent, Lost uint64
	IsHighLoss bool
}

type timedDelay struct {
	second int64
	delay  time.Duration
}

// NewRecorder returns one that will be told of the seconds from start on.
func NewRecorder(start int64) *Recorder { return &Recorder{start: start} }

// AddSecond takes a second that no record can change any more. Seconds must come in order.
func (r *Recorder) AddSecond(s Second) {
	if s.Sent > 0 || s.IsHighLoss {
		r.seconds = append(r.seconds, s)
	}
}

// AddDelays takes the delays of a record, whose second must not have been decided.
func (r *Recorder) AddDelays(second int64, delays []time.Duration) {
	at := len(r.delays)
	for at > 0 && r.delays[at-1].second > second {
		at--
	}
	r.delays = append(r.delays, make([]timedDelay, len(delays))...)
	copy(r.delays[at+len(delays):], r.delays[at:])
	for i, delay := range delays {
		r.delays[at+i] = timedDelay{second, delay}
	}
}

// An Event is a loopback, or another event that has a delay. Two that are equal are one, sent twice.
type Event struct {
	At    int64
	Order record.Order
	Mark  record.Marks
	Delay time.Duration
}

// maxEvents is how many of one second are told apart. Any more count as repeats.
const maxEvents = 1000

// eventsOf returns where those of a second start and end.
func (r *Recorder) eventsOf(second int64) (from, to int) {
	to = len(r.events)
	for to > 0 && r.events[to-1].At > second {
		to--
	}
	from = to
	for from > 0 && r.events[from-1].At == second {
		from--
	}
	return from, to
}

// AddEvent takes one whose second has not been decided, and reports whether it is new.
func (r *Recorder) AddEvent(e Event) bool {
	from, to := r.eventsOf(e.At)
	if to-from == maxEvents || slices.Contains(r.events[from:to], e) {
		return false
	}
	r.events = slices.Insert(r.events, to, e)
	return true
}

// Loopbacks returns how many of a second were answered, and how many were not. It then forgets them, since the second is closed.
func (r *Recorder) Loopbacks(second int64) (replies, failures uint64) {
	from, to := r.eventsOf(second)
	for _, e := range r.events[from:to] {
		if e.Mark == record.MarkReply {
			replies++
		}
		if e.Mark == record.MarkNoReply {
			failures++
		}
	}
	r.events = dropFirst(r.events, to)
	return replies, failures
}

// Decide takes the connection's next span. Spans must leave no second out.
func (r *Recorder) Decide(span timeline.Span) {
	r.events = dropFirst(r.events, countBefore(r.events, span.End))
	isAvailable := span.State == timeline.Available
	if !isAvailable {
		r.hasPrevious = false
		r.seconds = dropFirst(r.seconds, countBefore(r.seconds, span.End))
		r.delays = dropFirst(r.delays, countBefore(r.delays, span.End))
	}
	if span.State == timeline.Unobserved {
		return
	}
	for at := max(span.Start, r.start); at < span.End; {
		part := timeline.Range{From: at, To: min(span.End, Minute.Around(at).To)}
		r.observe(part)
		if isAvailable {
			r.count(part)
		}
		at = part.To
	}
}

// observe takes some seconds of one minute, and first ends the bins that lie before them.
func (r *Recorder) observe(part timeline.Range) {
	s := &r.series
	if r.minute.Observed.To <= Minute.Around(part.From).From {
		s.minutes = r.withMinute(s.minutes)
		r.minute = Bin{}
	}
	if quarter := Quarter.Around(part.From); s.observed.To <= quarter.From {
		s.finishQuarter()
		s.minutes.Range = timeline.Range{From: quarter.From, To: quarter.From}
	}
	r.minute.Observed, s.observed = r.minute.Observed.Union(part), s.observed.Union(part)
}

// withMinute appends the minute under way to a chunk, if it has anything to tell.
func (r *Recorder) withMinute(c timeline.Chunk) timeline.Chunk {
	if m := &r.minute; m.Sent.Zero() && m.Delays == 0 && m.HighLossSeconds == 0 {
		return c
	}
	return Append(c, Minute, &r.minute)
}

// count adds some available seconds to the minute under way.
func (r *Recorder) count(part timeline.Range) {
	r.minute.Seconds += part.Seconds()
	r.series.available += part.Seconds()
	seconds, delays := countBefore(r.seconds, part.To), countBefore(r.delays, part.To)
	for _, s := range r.seconds[:seconds] {
		r.countLoss(s)
	}
	for _, d := range r.delays[:delays] {
		r.countDelay(d.delay)
	}
	r.seconds, r.delays = dropFirst(r.seconds, seconds), dropFirst(r.delays, delays)
}

func (r *Recorder) countLoss(s Second) {
	m, totals := &r.minute, &r.series.Totals
	m.Sent.Add(s.Sent)
	m.Lost.Add(s.Lost)
	totals.Sent += s.Sent
	totals.Lost += s.Lost
	if !s.IsHighLoss {
		return
	}
	m.HighLossSeconds++
	totals.HighLossSeconds++
	if r.run.To != s.At {
		r.run.From = s.At
	}
	r.run.To = s.At + 1
	if r.run.Seconds() == HighLossRun {
		m.HighLossRuns++
	}
}

func (r *Recorder) countDelay(delay time.Duration) {
	m, totals := &r.minute, &r.series.Totals
	m.addDelay(delay)
	totals.Delays++
	totals.DelayMicros += uint64(delay.Round(time.Microsecond) / time.Microsecond)
	if r.hasPrevious {
		m.pairs++
		m.variation.Add(uint64((delay - r.previous).Abs()))
	}
	r.previous, r.hasPrevious = delay, true
}

func (s Second) time() int64     { return s.At }
func (e Event) time() int64      { return e.At }
func (d timedDelay) time() int64 { return d.second }

func countBefore[T interface{ time() int64 }](queue []T, end int64) (n int) {
	for n < len(queue) && queue[n].time() < end {
		n++
	}
	return n
}

// dropFirst takes n items off a queue, and gives back the memory that a burst has taken.
func dropFirst[T any](queue []T, n int) []T {
	if rest := len(queue) - n; n > 0 && cap(queue) > 4*(rest+n) {
		return append([]T(nil), queue[n:]...)
	}
	return slices.Delete(queue, 0, n)
}

// Series returns a snapshot of the bins so far.
func (r *Recorder) Series() *Series {
	s := r.series
	start := s.minutes.To
	s.minute = r.withMinute(timeline.Chunk{Range: timeline.Range{From: start, To: start}})
	return &s
}

// Finished returns the bins that the ledger is to get.
func (r *Recorder) Finished() Finished { return r.series.Finished() }

// Forget drops what Finished returned, now that the ledger has it.
func (r *Recorder) Forget(f Finished) { r.series.Forget(f) }

// Disown takes all bins so far out of the figures. Every second that r has been told of must have been decided.
func (r *Recorder) Disown() {
	r.series.since = max(r.series.since, r.series.observed.From+1)
	r.series.Totals = Totals{}
}

// Pack saves or loads r.
func (r *Recorder) Pack(c *pack.Codec) {
	r.series.Pack(c)
	var minute []byte
	if !c.Loading() && r.minute.Observed.Seconds() > 0 {
		minute = Append(timeline.Chunk{}, Minute, &r.minute).Data
	}
	pack.Text(c, &minute)
	if c.Loading() {
		for b := range Bins(Minute, timeline.Chunk{Data: minute}) {
			r.minute = *b
		}
	}
	pack.Ints(c, &r.start, &r.run.From, &r.run.To)
	pack.Ints(c, &r.previous)
	pack.Bools(c, &r.hasPrevious)
	pack.Slice(c, &r.seconds, func(s *Second) {
		pack.Ints(c, &s.At)
		pack.Ints(c, &s.Sent, &s.Lost)
		pack.Bools(c, &s.IsHighLoss)
	})
	pack.Slice(c, &r.events, func(e *Event) {
		pack.Ints(c, &e.At)
		e.Order.Pack(c)
		pack.Ints(c, &e.Mark)
		pack.Ints(c, &e.Delay)
	})
	pack.Slice(c, &r.delays, func(d *timedDelay) {
		pack.Ints(c, &d.second)
		pack.Ints(c, &d.delay)
	})
}
