// Package credit works out what a contract pays for a period, in exact arithmetic, and shows each step.
//
// The JSON of its terms is part of the format of a signed statement.
package credit

import (
	"strings"

	"github.com/availd/availd/internal/model/quality"
)

// Terms are one version of a contract.
type Terms struct {
	Name     string `json:"name"`
	Since    int64  `json:"since,omitempty"` // when they come into force; 0 if they always were
	Provider string `json:"provider,omitempty"`
	Customer string `json:"customer,omitempty"`
	Currency
	Charge Number `json:"charge,omitzero"` // for each connection and period, unless its rule has its own

	Zone         string `json:"timezone"`
	CycleDay     int    `json:"cycle_day"`
	PeriodLength int64  `json:"period_length,omitempty"` // in seconds; 0 stands for the period's real length
	MinOutage    int64  `json:"min_outage,omitempty"`    // in seconds
	ClaimWithin  int64  `json:"claim_within,omitempty"`  // in seconds; 0 if there is no limit
	Cap          Pay    `json:"cap"`
	Credits      []Term `json:"credits"`
}

// A Term is one reason for a credit. The terms of a contract add up.
type Term struct {
	Measure Measure `json:"measure"`
	Each    Each    `json:"each"`
	Steps   []Step  `json:"steps,omitempty"` // the last that fits pays
	Then    *Rate   `json:"then,omitempty"`
	Cap     Pay     `json:"cap,omitzero"` // for each outage, day or period
}

// A Measure is what a term pays by: one of these, or the key of a quality.Measure.
// Its values are ratios for availability and loss, seconds for downtime, and milliseconds for delays.
type Measure string

// The measures of availability.
const (
	Availability Measure = "availability"
	Downtime     Measure = "downtime"
	Outages      Measure = "outages"
)

// Measures lists all.
func Measures() []Measure {
	all := []Measure{Availability, Downtime, Outages}
	for m := range quality.NumMeasures {
		all = append(all, Measure(m.String()))
	}
	return all
}

// OfQuality returns m as a measure of loss or delay, if it is one.
func (m Measure) OfQuality() (q quality.Measure, ok bool) {
	for q := range quality.NumMeasures {
		if q.String() == string(m) {
			return q, true
		}
	}
	return 0, false
}

// IsRatio reports whether m's values lie between 0 and 1.
func (m Measure) IsRatio() bool { return m == Availability || m == Measure(quality.Loss.String()) }

// IsPercentile reports whether m's values come from a sketch, and so are known only to within 2%.
func (m Measure) IsPercentile() bool { return strings.HasPrefix(string(m), "delay_p") }

// Each says for what a term pays.
type Each string

// The values of Each.
const (
	EachPeriod Each = "period"
	EachOutage Each = "outage"
	EachDay    Each = "day"
)

// A Step pays if its measure lies on one side of a value.
type Step struct {
	Bound Bound  `json:"bound"`
	Value Number `json:"value"`
	Pay   Pay    `json:"pay"`
}

// A Bound says which side that is, and whether the value itself belongs to it.
type Bound string

// The bounds.
const (
	Below   Bound = "below"
	AtMost  Bound = "at_most"
	Above   Bound = "above"
	AtLeast Bound = "at_least"
)

// Bounds lists all.
func Bounds() []Bound { return []Bound{Below, AtMost, Above, AtLeast} }

func (s *Step) fits(value Number) bool {
	switch sign := value.Compare(s.Value); s.Bound {
	case Below:
		return sign < 0
	case AtMost:
		return sign <= 0
	case Above:
		return sign > 0
	default:
		return sign >= 0
	}
}

// paying returns the index of the step that pays for a value, or -1.
func (t *Term) paying(value Number) int {
	for i := len(t.Steps) - 1; i >= 0; i-- {
		if t.Steps[i].fits(value) {
			return i
		}
	}
	return -1
}

// A Rate pays for every so much by which its measure is worse than After.
type Rate struct {
	After Number   `json:"after"`
	Every Number   `json:"every"`
	Pay   Pay      `json:"pay"`
	Round Rounding `json:"round"`
}

// A Rounding says what a part of Every pays.
type Rounding string

// The roundings.
const (
	RoundDown Rounding = "down"
	RoundUp   Rounding = "up"
	RoundNone Rounding = "none"
)

// times returns how often r pays for a value of a measure.
func (r *Rate) times(m Measure, value Number) Number {
	beyond := value.Minus(r.After)
	if m == Availability {
		beyond = r.After.Minus(value)
	}
	if beyond.Sign() <= 0 {
		return Number{}
	}
	times := beyond.Over(r.Every)
	switch {
	case r.Round == RoundNone || times.IsWhole():
		return times
	case r.Round == RoundUp:
		return times.Floor().Plus(one)
	default:
		return times.Floor()
	}
}

// A Pay is either a share of the charge or an amount. The zero Pay is not set.
type Pay struct {
	Share  Number `json:"share,omitzero"`
	Amount Number `json:"amount,omitzero"`
}

// IsZero reports whether p is not set.
func (p Pay) IsZero() bool { return p.Share.IsZero() && p.Amount.IsZero() }

func (p Pay) of(charge Number) Number {
	if p.Share.IsZero() {
		return p.Amount
	}
	return p.Share.Times(charge)
}

// limit returns the amount that p caps a credit at. It is not set if p is not, or is a share of a charge that is not.
func (p Pay) limit(charge Number) Number {
	if charge.IsZero() {
		return p.Amount
	}
	return p.of(charge)
}

// NeedsCharge reports whether t pays any share of the charge.
func (t *Terms) NeedsCharge() bool {
	for _, term := range t.Credits {
		if term.Then != nil && !term.Then.Pay.Share.IsZero() {
			return true
		}
		for _, step := range term.Steps {
			if !step.Pay.Share.IsZero() {
				return true
			}
		}
	}
	return false
}

// NeedsQuality reports whether t pays by loss or delay.
func (t *Terms) NeedsQuality() bool {
	for _, term := range t.Credits {
		if _, ok := term.Measure.OfQuality(); ok {
			return true
		}
	}
	return false
}
