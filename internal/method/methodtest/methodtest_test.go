package methodtest

import (
	"strings"
	"testing"

	"github.com/availd/availd/internal/method"
	"github.com/availd/availd/internal/model/pack"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/setting"
	"github.com/availd/availd/internal/model/timeline"
)

// A toy finds a line unavailable from an AIS until the next gap. It has the named flaw, if any.
type toy struct {
	flaw string
	down bool
}

func (*toy) Keys() []setting.Key { return nil }

func (*toy) Traits() method.Traits {
	return method.Traits{Events: []record.Event{record.EventAIS}, MaxSeconds: 1, Grain: 1}
}

func (m *toy) New() method.Machine { return &toy{flaw: m.flaw} }

func (m *toy) Observe(at int64, s *record.Second, out *method.Output) {
	m.down = m.down || s.HasAIS()
	switch {
	case !m.down:
		out.Network(at+1, timeline.Available, "")
	case m.flaw == "looks ahead":
		out.Network(at+2, timeline.Unavailable, method.AIS)
	case m.flaw == "looks back":
		out.Network(at-1, timeline.Unavailable, method.AIS)
	case m.flaw == "gives no cause":
		out.Network(at+1, timeline.Unavailable, "")
	default:
		out.Network(at+1, timeline.Unavailable, method.AIS)
	}
}

func (m *toy) Skip(g method.Gap, out *method.Output) {
	m.down = false
	if m.flaw == "walks through gaps" {
		for at := max(g.From, g.To-1000); at < g.To; at++ {
			out.Network(at+1, timeline.Unobserved, "")
		}
	}
	out.Network(g.To, timeline.Unobserved, "")
}

func (m *toy) Pack(c *pack.Codec) {
	if m.flaw != "saves nothing" {
		pack.Bools(c, &m.down)
	}
}

func TestTheContractFindsEachFlaw(t *testing.T) {
	if err := checkContract(&toy{}); err != nil {
		t.Errorf("without a flaw: %v", err)
	}
	for flaw, want := range map[string]string{
		"looks ahead":        "has not been given",
		"looks back":         "ends before an earlier verdict",
		"gives no cause":     "has no cause",
		"walks through gaps": "constant time",
		"saves nothing":      "restart from Pack",
	} {
		if err := checkContract(&toy{flaw: flaw}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("a method that %s: got %v, want %q", flaw, err, want)
		}
	}
}

func TestAWrongTranscriptFails(t *testing.T) {
	words := vocabulary{"alarm": {"ais"}, "check": {"cc"}, "calls": {"setups=1"}}
	for input, want := range map[string]string{
		"alarm 3":      "got\nunavailable 3 (ais)",
		"alarm":        "not a word and its seconds",
		"alram 2":      "no earlier paragraph defines",
		"check 2":      "not among Traits.Events",
		"calls 2":      "Traits.Counters lacks setups",
		"set window=3": "has no key",
	} {
		err := words.check(&toy{}, []string{input}, []string{"unavailable 2 (ais)"})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", input, err, want)
		}
	}
}
