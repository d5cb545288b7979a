// Package method is the seam between the engine and the ways of judging time.
// A method's package implements Method, and package profile lists it.
package method

import (
	"github.com/availd/availd/internal/model/exact"
	"github.com/availd/availd/internal/model/pack"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/setting"
	"github.com/availd/availd/internal/model/timeline"
)

// A Method is a way of judging time, with its parameters.
type Method interface {
	// Keys lists the parameters that a profile may set.
	Keys() []setting.Key
	// Traits describes the method as its parameters stand.
	Traits() Traits
	// New returns the machine for one direction, in the available state.
	New() Machine
}

// NoLimit is a number of seconds that nothing reaches, and that a Unix time
// can be added to.
const NoLimit = setting.NoLimit

// The causes that methods share.
const (
	Inactive       timeline.Cause = "inactive"
	AIS            timeline.Cause = "ais"
	FrameLoss      timeline.Cause = "frame_loss"
	LoopbackFailed timeline.Cause = "loopback_failed"
	// Disabled is the cause of idle time in which the connection was switched off. Such time ends an alarm.
	Disabled timeline.Cause = "disabled"
)

// Traits are what the engine must know of a method.
type Traits struct {
	Events   []record.Event // those that it reads
	Counters record.Set     // those whose values it reads
	Needs    record.Set     // a feed of counters with none of these cannot be judged
	Service  bool           // it has the service perspective too
	Partial  bool           // its available seconds may deny a share of the demand; it judges one direction only

	MaxSeconds int64       // the longest counter record that it takes
	Grain      int64       // it decides time in units of this many seconds at most
	Memoryless bool        // a second's status is all that it goes by, so the last of a run stands for the others
	Blocks     bool        // those units are blocks, judged on counters that may be polled
	MaxSilence int64       // the longest gap that a status lasts through
	Bridge     int64       // the longest gap that does not cut a run; NoLimit if it counts no runs
	Run        int64       // the length of the run that makes an outage; 0 if it counts no runs
	Interval   int64       // for how long the outcome of a probe lasts, if that is fixed; else 0
	Samples    bool        // each record is a sample, which is never spread, and heartbeats add nothing; its machine is a Sampler
	LossLimit  exact.Ratio // the share of lost frames above which it finds a fault; the zero Ratio if it has none

	// GoodNews reports whether what a record says of so many seconds could be no part of an outage.
	// The status and the loopbacks of s are not its concern. If it is nil, any counters are good news.
	GoodNews func(s *record.Second, seconds int64) bool
	// Judges reports whether an observed second can be part of a run. If it is nil, any can.
	Judges func(*record.Second) bool
	// CellBlock returns what a pm event adds to its second, if it reads those.
	CellBlock func(pm *record.Counts) record.Counts

	// Figures are those that it has of its own, or nil. They must not depend on its
	// parameters, because history remembers a method only by its name.
	Figures *Figures

	Advice []string // parameters that are allowed but may surprise
}

// A Machine is a pointer to the state of one direction. It is given every second once, in order,
// either as observed or as part of a gap.
type Machine interface {
	Observe(at int64, s *record.Second, out *Output)
	// Skip takes constant time, however long the gap.
	Skip(g Gap, out *Output)
	// Pack saves or loads its state, but not its parameters: a machine of the
	// same method and grain can take that state over.
	Pack(c *pack.Codec)
}

// A Sampler is a Machine in which the state of a sample holds until the next.
type Sampler interface {
	Machine
	Holding() Holding
}

// A Holding is how a Sampler stands after its latest sample.
type Holding struct {
	State timeline.State // of that sample
	Limit int64          // the longest step that the state will hold through
	Usual int64          // the usual step between samples of late; 0 before the second sample
}

// A Gap is the unobserved seconds [From, To). One may come in several pieces.
type Gap struct {
	From, To int64
	Status   record.Status // latched from before it
	// Final says that no observed second is known to follow, so that nothing may
	// wait for one. A final gap may be empty.
	Final bool
}

// A Verdict gives a state to all undecided seconds before Until.
type Verdict struct {
	Perspective timeline.Perspective
	State       timeline.State
	Until       int64
	Cause       timeline.Cause
	Denied      float64
}

// Output collects what a Machine decides.
type Output struct {
	Verdicts []Verdict
	Bridged  uint64 // seconds that were filled with a copy
	Doubts   []Doubt
}

// A Doubt is time whose verdicts follow the method's rules, but may hide an outage.
type Doubt struct {
	timeline.Range
	Reason Reason
}

// A Reason is that for a Doubt.
type Reason uint8

// The reasons.
const (
	RunWasCut   Reason = iota // gaps kept bad seconds from making a run
	HeldTooLong               // a state was held through a step that proved far longer than the usual one
)

// Doubt tells of one.
func (o *Output) Doubt(r timeline.Range, reason Reason) {
	o.Doubts = append(o.Doubts, Doubt{r, reason})
}

// Network decides the network perspective up to until.
func (o *Output) Network(until int64, state timeline.State, cause timeline.Cause) {
	o.Verdicts = append(o.Verdicts, Verdict{timeline.Network, state, until, cause, 0})
}

// Partly decides the network perspective up to until as available, but for a share of the demand.
func (o *Output) Partly(until int64, denied float64) {
	o.Verdicts = append(o.Verdicts, Verdict{timeline.Network, timeline.Available, until, "", denied})
}

// Service decides the service perspective up to until.
func (o *Output) Service(until int64, state timeline.State, cause timeline.Cause) {
	o.Verdicts = append(o.Verdicts, Verdict{timeline.Service, state, until, cause, 0})
}
