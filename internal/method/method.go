// Package method is the seam between the engine and the ways of judging time.
//
// To add a method, write a package that implements Method, and add one line to the table in
// judge/profile/methods.go. The configuration, the --method flag and availd check follow from that table.
// Package window has the parts that most methods share, and package methodtest runs their transcripts.
// Package transport is a short example.
package method

import (
	"github.com/availd/availd/internal/model/pack"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/setting"
	"github.com/availd/availd/internal/model/timeline"
)

// A Method is a way of judging time, together with the values of its parameters.
type Method interface {
	// Keys lists the parameters that a profile may set. Setting one changes this Method.
	Keys() []setting.Key
	// Traits describes the method with the present values of its parameters.
	Traits() Traits
	// New returns the machine for one direction, in the available state.
	New() Machine
}

// NoLimit is a number of seconds that nothing reaches, and that a Unix time
// can be added to.
const NoLimit = setting.NoLimit

// A Machine holds the state of one direction of a connection. The engine gives it every second once and in
// order, either as observed or as part of a gap. The first gap starts at second 0.
//
// A machine may put off a verdict, as the ten-second rule must, but its verdicts never go back in time.
type Machine interface {
	// Observe takes the observed second at. Under Traits.Memoryless and Traits.Samples, the engine may
	// give only the last of several seconds that are alike.
	Observe(at int64, s *record.Second, out *Output)
	// Skip takes unobserved seconds. Before it gives them a verdict, it must give one to the seconds
	// up to g.From that it has put off. It must take constant time, however long the gap.
	Skip(g Gap, out *Output)
	// Pack saves or loads the machine's state, but not its parameters, so that a machine of the
	// same method and Grain can take that state over.
	Pack(c *pack.Codec)
}

// A Sampler is a Machine in which the state of a sample holds until the next.
type Sampler interface {
	Machine
	Holding() Holding
}

// A Holding is how a Sampler stands after its latest sample.
type Holding struct {
	State timeline.State // the state of that sample
	Limit int64          // the longest step that the state will hold through
	Usual int64          // the usual step between samples of late; 0 before the second sample
}

// A Gap is the unobserved seconds [From, To). A long one may come in several pieces.
type Gap struct {
	From, To int64
	Status   record.Status // the status that was reported before the gap, if that lasts through it
	// Final says that no observed second is known to follow, so that nothing may
	// wait for one. A final gap may be empty.
	Final bool
}
