package frstate

import (
	"github.com/availd/availd/internal/method"
	"github.com/availd/availd/internal/model/pack"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/setting"
	"github.com/availd/availd/internal/model/timeline"
)

const loopbackMissing timeline.Cause = "loopback_missing"

// loopback holds the parameter of Annex C: the seconds from one loopback to the next.
type loopback struct{ interval int64 }

// NewLoopback returns the x147-loopback method, with a loopback every second (C.2 a).
func NewLoopback() method.Method { return &loopback{interval: 1} }

func (p *loopback) Keys() []setting.Key {
	return []setting.Key{setting.Duration("interval", &p.interval, 1, 3600)}
}

func (p *loopback) Traits() method.Traits {
	return method.Traits{
		Events:     []record.Event{record.EventLoopback},
		Counters:   record.SetOf(record.Sent, record.Received, record.Lost, record.ReceivedDE), // sent and lost only for the figures of loss
		MaxSeconds: 1,
		Grain:      1,
		Bridge:     method.NoLimit,
		Interval:   p.interval,
		Judges:     func(s *record.Second) bool { return answered(s) || s.Marks.Has(record.MarkNoReply) },
		GoodNews:   func(s *record.Second, _ int64) bool { return answered(s) },
	}
}

// answered reports whether a reply came, or frames that stand in for one (C.3).
func answered(s *record.Second) bool { return s.Marks.Has(record.MarkReply) || s.Delivered() }

func (p *loopback) New() method.Machine { return &loopbackMachine{interval: p.interval} }

type loopbackMachine struct {
	interval   int64
	holdsUntil int64 // the outcome of the latest loopback holds for the seconds before this one
	watched    int64 // observed seconds in a row
	failed     bool  // the latest loopback got no reply
}

func (m *loopbackMachine) Observe(at int64, s *record.Second, out *method.Output) {
	m.watched++
	switch {
	case answered(s):
		m.failed, m.holdsUntil = false, at+1+m.interval
	case s.Marks.Has(record.MarkNoReply): // C.2 c
		m.failed, m.holdsUntil = true, at+1+m.interval
	}

	switch {
	case at < m.holdsUntil:
		m.repeatVerdict(at+1, out)
	case m.watched > m.interval: // a reply was due while somebody watched
		out.Network(at+1, timeline.Unavailable, loopbackMissing)
	default:
		out.Network(at+1, timeline.Unobserved, "")
	}
}

func (m *loopbackMachine) Skip(g method.Gap, out *method.Output) {
	m.watched = 0
	if !g.Final && m.holdsUntil > g.From {
		m.repeatVerdict(min(m.holdsUntil, g.To), out)
	}
	out.Network(g.To, timeline.Unobserved, "")
}

// repeatVerdict gives the outcome of the latest loopback to the seconds before until.
func (m *loopbackMachine) repeatVerdict(until int64, out *method.Output) {
	if m.failed {
		out.Network(until, timeline.Unavailable, method.LoopbackFailed)
	} else {
		out.Network(until, timeline.Available, "")
	}
}

func (m *loopbackMachine) Pack(c *pack.Codec) {
	pack.Ints(c, &m.holdsUntil, &m.watched)
	pack.Bools(c, &m.failed)
}
