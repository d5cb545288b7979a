package method

import (
	"github.com/availd/availd/internal/model/exact"
	"github.com/availd/availd/internal/model/record"
)

// Traits tell the engine what to give a method, and how to warn of a feed that does not suit it.
// Every method sets MaxSeconds, Grain and Bridge. The zero value of any other field is a valid choice.
type Traits struct {
	// Events are the kinds of event that the method reads. The engine ignores the others.
	Events []record.Event
	// Counters are those that a feed gives for the method, and that its transcripts may use. The engine keeps no others.
	Counters record.Set
	// Needs are the counters of which a feed must give at least one, or else it gets a warning.
	Needs record.Set
	// Service says that the method decides the service perspective as well as the network's.
	Service bool

	Partial bool // its available seconds may deny a share of the demand; it judges one direction only

	// MaxSeconds is the length of the longest counter record that the method takes.
	MaxSeconds int64
	// Grain is the length in seconds of the longest unit that the method decides as a whole, such as a block.
	Grain int64
	// Blocks says that those units are blocks, which are judged on counters that may be polled.
	Blocks bool
	// Memoryless says that the method goes by nothing but a second's status, so that the last of
	// several like seconds can stand for them all.
	Memoryless bool
	// Samples says that each record is a sample, which is never spread over its seconds, and that
	// heartbeats add nothing. The method's machine must then be a Sampler.
	Samples bool

	// MaxSilence is the longest gap that a status lasts through.
	MaxSilence int64
	// Run and Bridge only describe the machine, so that the engine can warn of a feed that is too sparse for it.
	// The machine itself counts runs and bridges gaps, as package window helps it to.
	//
	// Run is the number of bad seconds in a row that make an outage, or 0 if the method counts no runs.
	Run int64
	// Bridge is the longest gap that does not cut a run, or NoLimit if the method counts no runs.
	Bridge int64
	// Interval is the number of seconds for which the outcome of a probe lasts, or 0 if that is not fixed.
	Interval int64
	// LossLimit is the share of lost frames above which the method finds a fault, or the zero Ratio if it has none.
	LossLimit exact.Ratio

	// GoodNews reports whether the counters of a record that covers so many seconds could be no part of an outage.
	// It need not look at the status or the loopbacks of s. If it is nil, any counters are good news.
	GoodNews func(s *record.Second, seconds int64) bool
	// Judges reports whether an observed second can be part of a run. If it is nil, every second can.
	Judges func(*record.Second) bool
	// CellBlock returns the counts that a pm event adds to its second. It is set if Events has record.EventPM.
	CellBlock func(pm *record.Counts) record.Counts

	// Figures are those that the method has of its own, or nil. They must not depend on its
	// parameters, because history remembers a method only by its name.
	Figures *Figures

	// Advice has a sentence for each parameter whose value is allowed but may surprise. availd check prints them.
	Advice []string
}
