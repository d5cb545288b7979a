package sesatm

import (
	"github.com/availd/availd/internal/method"
	"github.com/availd/availd/internal/model/pack"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/window"
)

// machine judges one direction from both perspectives.
type machine struct {
	params  *params
	network window.Sliding
	service interval
	bridge  window.Bridge
	last    outcome // that of the latest observed second, which a bridged second copies
	hadCC   bool    // a CC cell has come, so the line has a continuity check
}

func (m *machine) Observe(at int64, s *record.Second, out *method.Output) {
	bridged := m.bridge.Cross()
	for second := at - bridged; second < at; second++ {
		m.step(second, out)
		out.Bridged++
	}
	m.hadCC = m.hadCC || s.HasCC()
	m.last = m.params.classify(s, m.hadCC)
	m.step(at, out)
}

// step gives both perspectives the second at, whose outcome is m.last.
func (m *machine) step(at int64, out *method.Output) {
	m.network.Step(at, m.last.ses, m.params.window, out)
	m.service.add(m.last)
	if end := at + 1; end%intervalSeconds == 0 {
		m.service.decide(end, out)
	}
}

func (m *machine) Skip(g method.Gap, out *method.Output) {
	from, released := m.bridge.Hold(g, m.params.bridge)
	if !released {
		return
	}
	m.network.Cut(from, m.params.window, out)
	out.Network(g.To, timeline.Unobserved, "")
	for end, complete := range window.Pieces(from, g.To, intervalSeconds) {
		if complete {
			m.service.decide(end, out)
		}
	}
}

func (m *machine) Pack(c *pack.Codec) {
	m.network.Pack(c)
	m.bridge.Pack(c)
	pack.Text(c, &m.last.ses)
	pack.Text(c, &m.service.cause)
	pack.Ints(c, &m.service.ses, &m.service.good)
	pack.Bools(c, &m.service.observed, &m.last.counted, &m.hadCC)
}

// The sampling of service availability (A.2.1).
const (
	intervalSeconds = 10
	sesToFail       = 8
	goodToPass      = 3
)

// An interval is the ten seconds that the service perspective is gathering.
type interval struct {
	cause     timeline.Cause // the cause of its first SES
	ses, good uint8          // among the seconds that the service perspective takes into account
	observed  bool
}

func (v *interval) add(second outcome) {
	v.observed = true
	switch {
	case !second.counted:
	case second.ses == "":
		v.good++
	default:
		v.ses++
		if v.ses == 1 {
			v.cause = second.ses
		}
	}
}

// decide gives the verdict of A.2.1 on the interval that ends at end, and begins the next.
func (v *interval) decide(end int64, out *method.Output) {
	switch {
	case v.ses >= sesToFail:
		out.Service(end, timeline.Unavailable, v.cause)
	case v.good >= goodToPass:
		out.Service(end, timeline.Available, "")
	case v.observed:
		out.Service(end, timeline.Idle, "")
	default:
		out.Service(end, timeline.Unobserved, "")
	}
	*v = interval{}
}
