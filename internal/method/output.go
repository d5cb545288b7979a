package method

import "github.com/availd/availd/internal/model/timeline"

// The causes that methods share.
const (
	Inactive       timeline.Cause = "inactive"
	AIS            timeline.Cause = "ais"
	FrameLoss      timeline.Cause = "frame_loss"
	LoopbackFailed timeline.Cause = "loopback_failed"
	// Disabled is the cause of idle time in which the connection was switched off. Such time ends an alarm.
	Disabled timeline.Cause = "disabled"
)

// A Verdict gives a state to all the seconds before Until that are undecided in its perspective.
type Verdict struct {
	Perspective timeline.Perspective
	State       timeline.State
	Until       int64
	Cause       timeline.Cause
	Denied      float64 // the share of the demand that available time denied; see Traits.Partial
}

// Output collects what a Machine decides.
type Output struct {
	Verdicts []Verdict
	Bridged  uint64 // unobserved seconds that were judged as copies of the second before them
	Doubts   []Doubt
}

// A Doubt is time whose verdicts follow the method's rules, but may hide an outage.
type Doubt struct {
	timeline.Range
	Reason Reason
}

// A Reason says why some time is in doubt.
type Reason uint8

// The reasons for a Doubt.
const (
	RunWasCut              Reason = iota // gaps kept bad seconds from making a run
	HeldTooLong                          // a state was held through a step that proved far longer than the usual one
	DeliveredWhileInactive               // frames arrived although the status said that none could
)

// Doubt reports that the verdicts on r may hide an outage. The engine turns that into a warning.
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
