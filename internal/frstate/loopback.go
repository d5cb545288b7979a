package frstate

import (
	"github.com/availd/availd/internal/method"
	"github.com/availd/availd/internal/model/pack"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/setting"
	"github.com/availd/availd/internal/model/timeline"
)

const loopbackMissing timeline.Cause = "loopback_missing"

// loopback is Annex C.
type loopback struct{ interval int64 }

// NewLoopback returns the x147-loopback method, with a loopback every second (C.2 a).
func NewLoopback() method.Method { return &loopback{interval: 1} }

func (p *loopback) Keys() []setting.Key {
	return []setting.Key{setting.Duration("interval", &p.interval, 1, 3600)}
}

func (p *loopback) Traits() method.Traits {
	return method.Traits{
		Events:     []record.Event{record.EventLoopback},
		Counters:   record.SetOf(record.Received, record.ReceivedDE),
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
	interval int64
	keepTo   int64 // the last verdict holds for the seconds before this one
	watched  int64 // observed seconds in a row
	failed   bool  // the last verdict
}

func (m *loopbackMachine) Observe(at int64, s *record.Second, out *method.Output) {
	m.watched++
	switch {
	case answered(s):
		m.failed, m.keepTo = false, at+1+m.interval
	case s.Marks.Has(record.MarkNoReply): // C.2 c
		m.failed, m.keepTo = true, at+1+m.interval
	}

	switch {
	case at < m.keepTo:
		m.keep(at+1, out)
	case m.watched > m.interval: // a reply was due while somebody watched
		out.Network(at+1, timeline.Unavailable, loopbackMissing)
	default:
		out.Network(at+1, timeline.Unobserved, "")
	}
}

func (m *loopbackMachine) Skip(g method.Gap, out *method.Output) {
	m.watched = 0
	if !g.Final {
		m.keep(min(m.keepTo, g.To), out)
	}
	out.Network(g.To, timeline.Unobserved, "")
}

func (m *loopbackMachine) keep(until int64, out *method.Output) {
	if m.failed {
		out.Network(until, timeline.Unavailable, method.LoopbackFailed)
	} else {
		out.Network(until, timeline.Available, "")
	}
}

func (m *loopbackMachine) Pack(c *pack.Codec) {
	pack.Ints(c, &m.keepTo, &m.watched)
	pack.Bools(c, &m.failed)
}
