package exchange

import (
	"fmt"
	"math"

	"github.com/availd/availd/internal/method"
	"github.com/availd/availd/internal/model/timeline"
)

// The year of E.550, and its objectives in hours a year (§5.4).
const (
	HoursPerYear     = 8760
	totalObjective   = 0.4
	partialObjective = 1.0
)

// Inaccessibility is the share of call attempts that an exchange denies, in
// complete faults and in partial ones (§5.4).
type Inaccessibility struct{ Total, Partial float64 }

// measured returns the inaccessibility in judged time. It is not ok if none of that time counted.
func measured(t timeline.Totals) (i Inaccessibility, ok bool) {
	counted := float64(t.Available + t.Unavailable)
	if counted == 0 {
		return i, false
	}
	return Inaccessibility{Total: float64(t.Unavailable) / counted, Partial: t.Partial / counted}, true
}

// Sum returns the inaccessibility in faults of both kinds, which E.550 calls P.
func (i Inaccessibility) Sum() float64 { return i.Total + i.Partial }

// rounding keeps a figure that equals its objective, as in the Recommendation's own example, within it.
const rounding = 1 + 1e-12

// TotalMet reports whether complete faults are within their objective.
func (i Inaccessibility) TotalMet() bool { return i.Total*HoursPerYear <= totalObjective*rounding }

// PartialMet reports whether partial faults are within their objective.
func (i Inaccessibility) PartialMet() bool {
	return i.Partial*HoursPerYear <= partialObjective*rounding
}

// figures are all that reports, pages and metrics show of E.550.
var figures = method.Figures{
	Columns: []method.Column{
		{Name: "partial_seconds", Number: partialSeconds},
		{Name: "inaccessibility", Number: formula(Inaccessibility.Sum)},
		{Name: "total_hours_per_year", Number: formula(func(i Inaccessibility) float64 { return i.Total * HoursPerYear })},
		{Name: "partial_hours_per_year", Number: formula(func(i Inaccessibility) float64 { return i.Partial * HoursPerYear })},
		{Name: "total_objective_met", Truth: formula(Inaccessibility.TotalMet)},
		{Name: "partial_objective_met", Truth: formula(Inaccessibility.PartialMet)},
	},
	Midway: true,
	Metrics: []method.Metric{
		{
			Name: "partial_seconds_total", Kind: method.Counter,
			Help:   "Seconds of partial faults, each weighted by the share of calls that it denied, before exclusions.",
			Series: []method.Series{{Value: partialSeconds}},
		},
		{
			Name: "objective_inaccessibility_ratio", Kind: method.Gauge,
			Help:   "The most that E.550 allows: 0.4 and 1.0 hours a year.",
			Series: byFault(constant(totalObjective/HoursPerYear), constant(partialObjective/HoursPerYear)),
		},
		{
			Name: "inaccessibility_ratio", Kind: method.PeriodGauge,
			Help: "Share of call attempts denied in total or in partial faults, after exclusions.",
			Series: byFault(
				formula(func(i Inaccessibility) float64 { return i.Total }),
				formula(func(i Inaccessibility) float64 { return i.Partial }),
			),
		},
	},
	Headings: []string{"TOTAL H/YEAR (0.4)", "PARTIAL H/YEAR (1.0)"},
	Describe: describe,
	Footnote: "E.550 allows an exchange 0.4 hours a year of total faults, and 1.0 of partial ones.",
}

func partialSeconds(t timeline.Totals) (float64, bool) { return t.Partial, true }

// formula makes a figure of totals from a figure of their inaccessibility.
func formula[T float64 | bool](of func(Inaccessibility) T) method.Formula[T] {
	return func(t timeline.Totals) (T, bool) {
		i, ok := measured(t)
		return of(i), ok
	}
}

func constant(value float64) method.Formula[float64] {
	return func(timeline.Totals) (float64, bool) { return value, true }
}

func byFault(total, partial method.Formula[float64]) []method.Series {
	return []method.Series{
		{Labels: map[string]string{"fault": "total"}, Value: total},
		{Labels: map[string]string{"fault": "partial"}, Value: partial},
	}
}

func describe(t timeline.Totals) method.Description {
	i, ok := measured(t)
	if !ok {
		return method.Description{}
	}
	total, partial := hoursPerYear(i.Total, i.TotalMet()), hoursPerYear(i.Partial, i.PartialMet())
	return method.Description{
		Cells:    []string{total, partial},
		Sentence: "Hours a year by E.550. Total faults: " + total + ". Partial faults: " + partial + ".",
		Title:    "Hours a year, by E.550",
		Lines:    []string{"total " + total, "partial " + partial},
	}
}

// hoursPerYear rounds a share of time that misses its objective upwards, so that it never reads as the objective itself.
func hoursPerYear(share float64, met bool) string {
	if met {
		return fmt.Sprintf("%.2f, met", share*HoursPerYear)
	}
	return fmt.Sprintf("%.2f, MISSED", math.Ceil(share*HoursPerYear*100-1e-9)/100)
}
