// Package sampled judges checks that come every so often, such as polls or rounds of probes.
// Each is a sample, whose state holds until the next. It follows no Recommendation.
package sampled

import (
	"cmp"

	"github.com/availd/availd/internal/method"
	"github.com/availd/availd/internal/model/exact"
	"github.com/availd/availd/internal/model/pack"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/setting"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/window"
)

type params struct {
	flr    exact.Ratio
	maxGap int64 // seconds, or setting.Auto
}

// New returns the sampled method: a sample that loses over half its probes is down.
func New() method.Method { return &params{flr: exact.Ratio{Num: 1, Den: 2}, maxGap: setting.Auto} }

func (p *params) Keys() []setting.Key {
	return []setting.Key{setting.Share("flr", &p.flr), setting.DurationOrAuto("max_gap", &p.maxGap, 365*24*3600)}
}

func (p *params) Traits() method.Traits {
	signsOfLife := record.SetOf(record.Sent, record.Received, record.ReceivedDE, record.AIS)
	return method.Traits{
		Events:     append(record.StatusEvents(), record.EventAIS, record.EventLoopback),
		Counters:   signsOfLife | record.SetOf(record.Lost),
		Needs:      signsOfLife,
		MaxSeconds: record.MaxSeconds,
		Grain:      1,
		Bridge:     method.NoLimit,
		Samples:    true,
		LossLimit:  p.flr,
		GoodNews: func(s *record.Second, _ int64) bool {
			state, _ := p.classify(s)
			return state != timeline.Unavailable
		},
	}
}

func (p *params) New() method.Machine { return &machine{params: p, state: timeline.Unobserved} }

// classify returns the state of a sample. Any sign of a fault outweighs the signs that the line is up.
func (p *params) classify(s *record.Second) (timeline.State, timeline.Cause) {
	answered := s.Marks.Has(record.MarkReply)
	switch {
	case p.flr.ExceededBy(s.N[record.Lost], s.N[record.Sent]):
		return timeline.Unavailable, method.FrameLoss
	case s.HasAIS():
		return timeline.Unavailable, method.AIS
	case s.Status == record.Inactive:
		return timeline.Unavailable, method.Inactive
	case s.Marks.Has(record.MarkNoReply) && !answered:
		return timeline.Unavailable, method.LoopbackFailed
	case s.N[record.Sent] > 0, s.Delivered(), answered, s.Status == record.Active:
		return timeline.Available, ""
	case s.Status == record.Unknown, s.Marks.Has(record.MarkUnreadable):
		return timeline.Unobserved, ""
	case s.Status == record.Disabled:
		return timeline.Idle, method.Disabled
	default:
		return timeline.Idle, ""
	}
}

type machine struct {
	params *params
	pace   window.Pace
	state  timeline.State // the state of the latest sample
	cause  timeline.Cause // the cause of that state

	fault       timeline.Cause // the cause of the latest sample that was down
	disagreedAt int64          // the time of the latest sample, if it delivered frames while inactive; else 0
}

// The first step is held against the next few, and again while it is still remembered.
const earlyReview, lastReview = 4, 9

func (m *machine) Observe(at int64, s *record.Second, out *method.Output) {
	if s.IsSample() {
		m.endStep(at, out)
		m.state, m.cause = m.params.classify(s)
		if m.state == timeline.Unavailable {
			m.fault = m.cause
		}
		m.compareWithStatus(at, s, out)
	}
	// A record of several seconds that is down counts for all of them, whatever another sample says meanwhile.
	if s.Marks.Has(record.MarkCoveredByFault) {
		out.Network(at+1, timeline.Unavailable, cmp.Or(m.fault, method.FrameLoss))
	} else {
		out.Network(at+1, m.state, m.cause)
	}
}

// compareWithStatus doubts two samples in a row that deliver frames while inactive. One alone may hold the recovery.
func (m *machine) compareWithStatus(at int64, s *record.Second, out *method.Output) {
	if s.Status != record.Inactive || !s.Delivered() {
		m.disagreedAt = 0
		return
	}
	if m.disagreedAt != 0 {
		out.Doubt(timeline.Range{From: m.disagreedAt, To: at + 1}, method.DeliveredWhileInactive)
	}
	m.disagreedAt = at
}

// endStep decides the seconds between the latest sample and the next, which is at.
func (m *machine) endStep(at int64, out *method.Output) {
	if m.holdsUntil(at) {
		out.Network(at, m.state, m.cause)
	} else {
		out.Network(at, timeline.Unobserved, "")
	}
	m.pace.Add(at)
	switch m.pace.Count() {
	case earlyReview: // so few steps may all be extra checks, so the longest of them is given the benefit of the doubt
		m.reviewFirstStep(m.pace.LimitByLongestAfterFirst(), out)
	case lastReview:
		m.reviewFirstStep(m.pace.LimitAfterFirst(), out)
	}
}

// Skip leaves a gap undecided for as long as the next sample may come in time.
func (m *machine) Skip(g method.Gap, out *method.Output) {
	if g.Final || !m.holdsUntil(g.To) {
		out.Network(g.To, timeline.Unobserved, "")
	}
	if g.Final && m.pace.Count() < lastReview {
		m.reviewFirstStep(m.pace.LimitAfterFirst(), out)
	}
}

// holdsUntil reports whether the state of the latest sample would hold until a next one at the given second.
func (m *machine) holdsUntil(at int64) bool {
	if m.pace.Last() == 0 {
		return false
	}
	step := at - m.pace.Last()
	if m.params.maxGap == setting.Auto {
		return m.pace.Allows(step)
	}
	return step <= m.params.maxGap
}

func (m *machine) limit() int64 {
	if m.params.maxGap == setting.Auto {
		return m.pace.Limit()
	}
	return m.params.maxGap
}

// reviewFirstStep doubts the first step if it was held, and is longer than the later ones would allow.
func (m *machine) reviewFirstStep(limit int64, out *method.Output) {
	first, held := m.pace.FirstStep()
	if held && first.Seconds() > limit && m.params.maxGap == setting.Auto {
		out.Doubt(first, method.HeldTooLong)
	}
}

func (m *machine) Holding() method.Holding {
	return method.Holding{State: m.state, Limit: m.limit(), Usual: m.pace.Usual()}
}

func (m *machine) Pack(c *pack.Codec) {
	m.pace.Pack(c)
	pack.Ints(c, &m.state)
	pack.Text(c, &m.cause)
	pack.Text(c, &m.fault)
	pack.Ints(c, &m.disagreedAt)
	if m.state > timeline.Unavailable {
		c.Fail()
	}
}
