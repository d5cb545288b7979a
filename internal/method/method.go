// Package method is the seam between the engine and the ways of judging time.
// A method's package implements Method, and package profile lists it.
package method

import (
	"math"

	"github.com/availd/availd/internal/pack"
	"github.com/availd/availd/internal/record"
	"github.com/availd/availd/internal/timeline"
)

// A Method is a way of judging time, with its parameters.
type Method interface {
	// Keys lists the parameters that a profile may set.
	Keys() []Key
	// Traits describes the method as its parameters stand.
	Traits() Traits
	// New returns the machine for one direction, in the available state.
	New() Machine
}

// NoLimit is a number of seconds that nothing reaches, and that a Unix time
// can be added to.
const NoLimit = math.MaxInt64 / 2

// The causes that methods share.
const (
	Inactive timeline.Cause = "inactive"
	AIS      timeline.Cause = "ais"
)

// Traits are what the engine must know of a method.
type Traits struct {
	Events   []record.Event // those that it reads
	Counters record.Set     // those whose values it reads
	Needs    record.Set     // a feed of counters with none of these cannot be judged
	Service  bool           // it has the service perspective too
	Partial  bool           // its available seconds may deny a share of the demand; it judges one direction only

	MaxSeconds int64 // the longest counter record that it takes
	Grain      int64 // it decides time in units of this many seconds at most
	Memoryless bool  // a second's status is all that it goes by, so the last of a run stands for the others
	Blocks     bool  // those units are blocks, judged on counters that may be polled
	MaxSilence int64 // the longest gap that a status lasts through
	Bridge     int64 // the longest gap that does not cut a run; NoLimit if it counts no runs

	// Judges reports whether an observed second can be part of a run. If it is nil, any can.
	Judges func(*record.Second) bool
	// CellBlock returns what a pm event adds to its second, if it reads those.
	CellBlock func(pm *record.Counts) record.Counts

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
