// Package frstate judges Frame Relay connections by the four methods of ITU-T
// X.147: thresholds (Annex A), status (B), loopbacks (C) and frame loss (D).
package frstate

import (
	"github.com/availd/availd/internal/method"
	"github.com/availd/availd/internal/model/pack"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/setting"
	"github.com/availd/availd/internal/model/timeline"
)

// status is the method of Annex B. The engine remembers the latest status and passes it with every second,
// so the method keeps no state and is its own machine.
type status struct{ maxSilence int64 }

// NewStatus returns the x147-status method, under which a connection is unavailable while it is reported inactive.
func NewStatus() method.Method { return &status{maxSilence: method.NoLimit} }

func (p *status) Keys() []setting.Key { return []setting.Key{method.MaxSilence(&p.maxSilence)} }

func (p *status) Traits() method.Traits {
	return method.Traits{
		Events:     record.StatusEvents(),
		Counters:   record.SetOf(record.Sent, record.Lost), // only for the figures of loss
		MaxSeconds: record.MaxSeconds,
		Grain:      1,
		Memoryless: true,
		MaxSilence: p.maxSilence,
		Bridge:     method.NoLimit,
	}
}

func (p *status) New() method.Machine { return p }

func (*status) Observe(at int64, s *record.Second, out *method.Output) {
	decideByStatus(at+1, s.Status, out)
}

func (*status) Skip(g method.Gap, out *method.Output) { decideByStatus(g.To, g.Status, out) }

func (*status) Pack(*pack.Codec) {}

func decideByStatus(until int64, status record.Status, out *method.Output) {
	switch status {
	case record.Active:
		out.Network(until, timeline.Available, "")
	case record.Inactive:
		out.Network(until, timeline.Unavailable, method.Inactive)
	case record.Disabled:
		out.Network(until, timeline.Idle, method.Disabled)
	case record.NoStatus, record.Unknown:
		out.Network(until, timeline.Unobserved, "")
	}
}
