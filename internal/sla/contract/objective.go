package contract

import (
	"maps"
	"math/bits"
	"slices"
	"strings"

	"github.com/availd/availd/internal/model/exact"
	"github.com/availd/availd/internal/model/quality"
	"github.com/availd/availd/internal/model/timeline"
)

// An Objective is the least that a connection or a path must achieve.
type Objective struct {
	Since        int64       // when it comes into force; 0 if it always was
	Availability exact.Ratio // the zero Ratio if there is none
	MTBO         int64       // seconds; 0 if there is none
	MinObserved  exact.Ratio // the share of the time that a verdict needs; the zero Ratio stands for the default

	// Limits are the most of each measure: a ratio for loss, and milliseconds for the others. The zero Ratio is no limit.
	Limits [quality.NumMeasures]exact.Ratio
}

// Objectives follow each other, in order of Since.
type Objectives []Objective

// At returns the objective in force at a second, or nil.
func (list Objectives) At(second int64) *Objective {
	for i := range slices.Backward(list) {
		if list[i].Since <= second {
			return &list[i]
		}
	}
	return nil
}

// presets are the worst-case values for the portions of a connection (X.137 Table 3).
var presets = map[string]Objective{
	"x137-national-a":      {Availability: exact.Ratio{Num: 995, Den: 1000}, MTBO: 1200 * 3600},
	"x137-national-b":      {Availability: exact.Ratio{Num: 99, Den: 100}, MTBO: 800 * 3600},
	"x137-international-a": {Availability: exact.Ratio{Num: 995, Den: 1000}, MTBO: 1600 * 3600},
	"x137-international-b": {Availability: exact.Ratio{Num: 99, Den: 100}, MTBO: 800 * 3600},
}

// Preset returns the objective of that name.
func Preset(name string) (o Objective, ok bool) {
	o, ok = presets[name]
	return o, ok
}

// PresetNames lists the presets, for a message.
func PresetNames() string { return strings.Join(slices.Sorted(maps.Keys(presets)), ", ") }

// Ratio returns the objective for the availability ratio, if o has one.
func (o *Objective) Ratio() (ratio float64, ok bool) {
	if o.Availability.Den == 0 {
		return 0, false
	}
	return o.Availability.Float(), true
}

// Budget returns how many more of t's counted seconds could have been
// unavailable within o. It is negative exactly if t's ratio misses o.
func (o *Objective) Budget(t timeline.Totals) (seconds int64, ok bool) {
	a := o.Availability
	if a.Den == 0 {
		return 0, false
	}
	// The product is taken in 128 bits, so that the budget is exact for any ratio and any length of time.
	hi, lo := bits.Mul64(uint64(t.Available+t.Unavailable), a.Den-a.Num)
	allowed, _ := bits.Div64(hi, lo, a.Den)
	return int64(allowed) - t.Unavailable, true
}

// Met reports whether t achieves all of o. It is not ok if t has neither available nor unavailable time.
func (o *Objective) Met(t timeline.Totals) (met, ok bool) {
	budget, _ := o.Budget(t)
	ratioMet := budget >= 0
	mtboMet := t.Outages == 0 || t.Available/t.Outages >= o.MTBO
	counted := t.Available+t.Unavailable > 0
	return ratioMet && mtboMet, counted
}
