// Package transport applies the ten-second rule to the links that carriers sell
// today: Ethernet and other packet links, after Y.1563, and SDH and OTN paths,
// after G.826. Its thresholds come from vendors' documentation, not from those
// two texts, and it claims no conformance to them.
package transport

import (
	"github.com/availd/availd/internal/method"
	"github.com/availd/availd/internal/model/exact"
	"github.com/availd/availd/internal/model/pack"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/setting"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/window"
)

// A layer says how one of the two methods judges a second. They share everything else.
type layer struct {
	key      string         // the name of its threshold
	cause    timeline.Cause // the cause of a second that breaks the threshold
	counters record.Set
	needs    record.Counter
	carries  func(s *record.Second) bool // reports whether a second has traffic to judge
	severe   func(limit exact.Ratio, s *record.Second) bool
}

var packets = layer{
	key:      "flr",
	cause:    method.FrameLoss,
	counters: record.SetOf(record.Sent, record.Received, record.Lost),
	needs:    record.Lost,
	carries:  func(s *record.Second) bool { return s.N[record.Sent] > 0 || s.N[record.Received] > 0 },
	severe: func(flr exact.Ratio, s *record.Second) bool {
		return flr.ExceededBy(s.N[record.Lost], s.N[record.Sent])
	},
}

var blocks = layer{
	key:      "ebr",
	cause:    "errored_blocks",
	counters: record.SetOf(record.Blocks, record.ErroredBlocks),
	needs:    record.Blocks,
	carries:  func(s *record.Second) bool { return s.N[record.Blocks] > 0 },
	severe: func(ebr exact.Ratio, s *record.Second) bool { // unlike any other threshold, this one is broken by an equal value
		return ebr.ReachedBySums(exact.SumOf(s.N[record.ErroredBlocks]), exact.SumOf(s.N[record.Blocks]))
	},
}

type params struct {
	*layer
	limit          exact.Ratio
	window, bridge int64
}

// NewY1563 returns the y1563 method: a second that loses over half its frames is severely errored.
func NewY1563() method.Method {
	return &params{layer: &packets, limit: exact.Ratio{Num: 1, Den: 2}, window: 10, bridge: 1}
}

// NewG826 returns the g826 method: a second with 30% of its blocks errored is severely errored.
func NewG826() method.Method {
	return &params{layer: &blocks, limit: exact.Ratio{Num: 3, Den: 10}, window: 10, bridge: 1}
}

func (p *params) Keys() []setting.Key {
	return []setting.Key{setting.Share(p.key, &p.limit), method.Window(&p.window), method.Bridge(&p.bridge)}
}

func (p *params) Traits() method.Traits {
	t := method.Traits{
		Events:     []record.Event{record.EventAIS},
		Counters:   p.counters | record.SetOf(record.AIS),
		Needs:      record.SetOf(p.needs, record.AIS),
		MaxSeconds: 1,
		Grain:      1,
		Bridge:     p.bridge,
		Run:        p.window,
		Judges:     p.judges,
		GoodNews:   func(s *record.Second, _ int64) bool { return p.classify(s) == "" },
	}
	if p.counters.Has(record.Lost) {
		t.LossLimit = p.limit
	}
	return t
}

func (p *params) New() method.Machine { return &machine{params: p} }

// judges reports whether s shows anything of the link. Silence must end no outage.
func (p *params) judges(s *record.Second) bool { return p.carries(s) || s.HasAIS() }

// classify returns why s is severely errored, if it is.
func (p *params) classify(s *record.Second) timeline.Cause {
	switch {
	case s.HasAIS():
		return method.AIS
	case p.severe(p.limit, s):
		return p.cause
	}
	return ""
}

type machine struct {
	params *params
	rule   window.Sliding
	bridge window.IdleBridge
	last   timeline.Cause // why the latest second with traffic was an SES, if it was; a bridged second copies it
}

func (m *machine) Observe(at int64, s *record.Second, out *method.Output) {
	p := m.params
	if !p.judges(s) {
		m.bridge.Idle(at, p.bridge, out, func(at int64) { m.rule.Cut(at, p.window, out) })
		return
	}
	bridged := m.bridge.Cross(out)
	for second := at - bridged; second < at; second++ {
		m.rule.Step(second, m.last, p.window, out)
	}
	m.last = p.classify(s)
	m.rule.Step(at, m.last, p.window, out)
}

func (m *machine) Skip(g method.Gap, out *method.Output) {
	m.bridge.Skip(g, m.params.bridge, out, func(at int64) { m.rule.Cut(at, m.params.window, out) })
}

func (m *machine) Pack(c *pack.Codec) {
	m.rule.Pack(c)
	m.bridge.Pack(c)
	pack.Text(c, &m.last)
}
