// Package exchange judges the inaccessibility of a telephone exchange by ITU-T
// E.550, from the share of call attempts that it fails in each second.
package exchange

import (
	"github.com/availd/availd/internal/method"
	"github.com/availd/availd/internal/model/pack"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/setting"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/window"
)

const completeFault timeline.Cause = "complete_fault"

type params struct{ minFault, bridge int64 }

// New returns the e550 method, which leaves out faults of under ten seconds (§5.4).
func New() method.Method { return &params{minFault: 10, bridge: 1} }

func (p *params) Keys() []setting.Key {
	return []setting.Key{setting.Duration("min_fault", &p.minFault, 1, 3600), method.Bridge(&p.bridge)}
}

func (p *params) Traits() method.Traits {
	return method.Traits{
		Counters:   record.SetOf(record.Setups, record.SetupFailures),
		Needs:      record.SetOf(record.Setups),
		Partial:    true,
		Figures:    &figures,
		MaxSeconds: 1,
		Grain:      1,
		Bridge:     p.bridge,
		Run:        p.minFault,
		Judges:     attempted,
		GoodNews:   func(s *record.Second, _ int64) bool { return s.N[record.SetupFailures] == 0 },
	}
}

func (p *params) New() method.Machine { return &machine{params: p} }

func attempted(s *record.Second) bool { return s.N[record.Setups] > 0 }

// denied returns (y − s)/y of §5.4. It is 1 only if every attempt failed.
func denied(s *record.Second) float64 {
	attempts, failed := s.N[record.Setups], s.N[record.SetupFailures]
	if failed >= attempts {
		return 1
	}
	const justUnderOne = 1 - 0x1p-53 // the quotient of huge counts may round to 1
	return min(float64(failed)/float64(attempts), justUnderOne)
}

type machine struct {
	params *params
	bridge window.IdleBridge
	broken window.BrokenRun
	run    []float64 // the share that each undecided second denied, while they are too few to be a fault
	fault  bool      // a fault is under way
	last   float64   // the share that the latest second with calls denied, which a bridged second copies
}

func (m *machine) Observe(at int64, s *record.Second, out *method.Output) {
	if !attempted(s) {
		m.bridge.Idle(at, m.params.bridge, out, func(at int64) { m.pause(at, out) })
		return
	}
	bridged := m.bridge.Cross(out)
	for second := at - bridged; second < at; second++ {
		m.step(second, out)
	}
	m.last = denied(s)
	m.step(at, out)
}

func (m *machine) Skip(g method.Gap, out *method.Output) {
	m.bridge.Skip(g, m.params.bridge, out, func(at int64) { m.pause(at, out) })
}

// pause takes the start of a gap, or of time without calls.
func (m *machine) pause(at int64, out *method.Output) {
	if m.fault { // bad seconds after the gap may be the rest of it, however few they are
		m.broken.Gap(at-m.params.minFault, 0, m.params.minFault, out)
	}
	m.broken.Gap(at, int64(len(m.run)), m.params.minFault, out)
	m.cut(at, out)
}

// step takes the second at, which denied the share m.last. Faults of under min_fault are not covered (§5.4).
func (m *machine) step(at int64, out *method.Output) {
	length := m.params.minFault
	if m.last == 0 {
		m.broken.End(at, int64(len(m.run)), length, out)
		m.cut(at+1, out)
		return
	}
	m.run = append(m.run, m.last)
	m.fault = m.fault || int64(len(m.run)) >= length
	if !m.fault {
		m.broken.Bad(at, length, out)
		return
	}
	first := at + 1 - int64(len(m.run))
	m.broken.Outage(first, out)
	for i, share := range m.run {
		until := first + int64(i) + 1
		if share == 1 {
			out.Network(until, timeline.Unavailable, completeFault)
		} else {
			out.Partly(until, share)
		}
	}
	m.run = m.run[:0]
}

// cut ends a fault, or a run too short to be one: what is undecided before until is available.
func (m *machine) cut(until int64, out *method.Output) {
	out.Network(until, timeline.Available, "")
	m.run, m.fault = m.run[:0], false
}

func (m *machine) Pack(c *pack.Codec) {
	m.bridge.Pack(c)
	pack.Slice(c, &m.run, func(share *float64) { pack.Float(c, share) })
	pack.Bools(c, &m.fault)
	pack.Float(c, &m.last)
	m.broken.Pack(c)
}
