// Package statement makes the statement of a period from its evidence, and signs and checks it.
//
// The evidence is all that the figures follow from. A signed statement holds it as JSON beneath the text for people,
// and is checked by making that text again. So neither the JSON nor the words may change within one version of the format.
package statement

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/availd/availd/internal/model/quality"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/credit"
)

// Evidence is what a daemon or a replay knows of a period.
type Evidence struct {
	Head
	Circuits []Circuit `json:"circuits"`
}

// A Head is the part of the evidence that holds for all circuits.
type Head struct {
	Period     string         `json:"period"` // the month in which the cycles start
	Billing    Billing        `json:"billing"`
	Selection  string         `json:"selection,omitempty"` // which circuits were asked for, if not all
	AsMeasured bool           `json:"as_measured,omitempty"`
	AsOf       int64          `json:"as_of,omitempty"` // the present, if some cycle has not ended
	Faults     []string       `json:"faults,omitempty"`
	Contracts  []credit.Terms `json:"contracts"`
	Closing    *Closing       `json:"closing,omitempty"`
}

// A Closing says that a statement has been put in the journal.
type Closing struct {
	Revision int       `json:"revision"`          // counts from 1
	Earlier  []Summary `json:"earlier,omitempty"` // what the revision before had of each circuit that differs now
}

// A Circuit is the evidence on one connection or path. Times are Unix seconds.
type Circuit struct {
	Name     string            `json:"name"`
	IsPath   bool              `json:"path,omitempty"`
	Labels   map[string]string `json:"labels,omitempty"`
	Contract int               `json:"contract"`        // an index into Contracts
	Charge   credit.Number     `json:"charge,omitzero"` // in place of the contract's
	Cycle    Range             `json:"cycle"`
	Service  Range             `json:"service"` // the part of the cycle that is settled
	IsGone   bool              `json:"gone,omitempty"`
	Method   string            `json:"method"` // how it was measured, in sentences

	Undecided  bool     `json:"undecided,omitempty"` // some of the settled time still awaits its verdict
	Spans      []Span   `json:"spans"`               // reach as far beyond Service as its outages do
	Exclusions []Remark `json:"exclusions,omitempty"`
	Notes      []Remark `json:"notes,omitempty"`
	Warnings   []Remark `json:"warnings,omitempty"`
	Bins       [][]byte `json:"bins,omitempty"` // for each direction, the quarters as the ledger packs them from the second 0 on
}

// A Range is [from, to) in JSON.
type Range [2]int64

// RangeOf returns r as the evidence has it.
func RangeOf(r timeline.Range) Range { return Range{r.From, r.To} }

// Time returns r as the rest of the program has it.
func (r Range) Time() timeline.Range { return timeline.Range{From: r[0], To: r[1]} }

// A Span is observed time in one state.
type Span struct {
	At    Range          `json:"at"`
	State State          `json:"state"`
	Cause timeline.Cause `json:"cause,omitempty"`

	EndsOutage bool `json:"ends_outage,omitempty"`
}

// A State is a word in JSON.
type State timeline.State

// MarshalText implements encoding.TextMarshaler.
func (s State) MarshalText() ([]byte, error) { return []byte(timeline.State(s).String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (s *State) UnmarshalText(text []byte) error {
	for _, state := range []timeline.State{timeline.Available, timeline.Unavailable, timeline.Idle} {
		if state.String() == string(text) {
			*s = State(state)
			return nil
		}
	}
	return fmt.Errorf("%.20q is not the state of a span", text)
}

// A Remark is an exclusion, a note or a warning.
type Remark struct {
	At      Range  `json:"at"`
	Kind    string `json:"kind,omitempty"` // an exclusion's source, or a warning's code
	Text    string `json:"text,omitempty"`
	Ticket  string `json:"ticket,omitempty"`
	Author  string `json:"author,omitempty"`
	Routine bool   `json:"routine,omitempty"` // it is shown only if it hid downtime
}

// Timeline returns c's spans.
func (c *Circuit) Timeline() []timeline.Span {
	spans := make([]timeline.Span, len(c.Spans))
	for i, s := range c.Spans {
		spans[i] = timeline.Span{Start: s.At[0], End: s.At[1], State: timeline.State(s.State), Cause: s.Cause, EndsOutage: s.EndsOutage}
	}
	return spans
}

// Excluded returns the seconds of c's exclusions.
func (c *Circuit) Excluded() timeline.Mask {
	ranges := make([]timeline.Range, len(c.Exclusions))
	for i, e := range c.Exclusions {
		ranges[i] = e.At.Time()
	}
	return timeline.NewMask(ranges)
}

const (
	// endOfTime is the start of the year 10000.
	endOfTime = 253402300800
	// longestCycle is more than a change of cycle_day can make.
	longestCycle = 63 * 24 * 3600
)

func (r Range) isSound() bool { return 0 <= r[0] && r[0] < r[1] && r[1] <= endOfTime }

// check returns why c cannot be settled, if it cannot.
func (c *Circuit) check(contracts int) error {
	isUnsound := func(r Remark) bool { return !r.At.isSound() }
	switch {
	case c.Contract < 0 || c.Contract >= contracts:
		return errors.New("it names no contract")
	case !c.Cycle.isSound() || c.Cycle.Time().Seconds() > longestCycle:
		return errors.New("its cycle is none")
	case !c.Service.isSound() || c.Service.Time().Intersect(c.Cycle.Time()) != c.Service.Time():
		return errors.New("its time in service is not within its cycle")
	case slices.ContainsFunc(c.Exclusions, isUnsound) || slices.ContainsFunc(c.Notes, isUnsound):
		return errors.New("an exclusion or a note has no time")
	case len(c.Bins) > 2:
		return errors.New("it has bins of more than two directions")
	}
	for _, data := range c.Bins {
		if !quality.Valid(quality.Quarter, timeline.Chunk{Data: data}) {
			return errors.New("its bins cannot be read")
		}
	}
	var end int64
	for _, s := range c.Spans {
		if !s.At.isSound() || s.At[0] < end {
			return errors.New("its spans overlap, or are not in order")
		}
		end = s.At[1]
	}
	return nil
}

func marshal[T any](value T) []byte {
	data, _ := json.Marshal(value) // no field of the evidence can fail
	return data
}
