package calc

import (
	"cmp"
	"fmt"

	"github.com/availd/availd/internal/method/exchange"
	"github.com/availd/availd/internal/sla/estimate"
	"github.com/availd/availd/internal/source/table"
)

// Inaccessibility works out the share of calls that an exchange denies, from a table of its fault modes over
// a period. If reserve is not empty, it adds the instantaneous figure of E.550 Annex B.
func Inaccessibility(f File, period, reserve string) (*Result, error) {
	length, err := seconds("--period", period)
	if err != nil {
		return nil, err
	}
	spare, _, err := probability("--reserve", cmp.Or(reserve, "1"), aboveZero)
	if err != nil {
		return nil, err
	}
	hours := length / 3600
	modes, warnings, err := readFaultModes(f, hours)
	if err != nil {
		return nil, err
	}

	r := &Result{explanation: "The share of call attempts that faults deny: the sum of b·m·t over the period (E.550 Annex A).\nThe objectives are 0.4 hours a year of complete faults, and 1.0 of partial ones (§5.4)."}
	r.warnings = warnings
	r.addInaccessibility("", "", estimate.Mean(modes, hours))
	if reserve != "" {
		r.explanation += "\nThe instantaneous figure adds the time that the reserve takes to clear the backlog (Annex B)."
		felt := estimate.Instantaneous(modes, hours, spare)
		r.addInaccessibility("instantaneous_", ", instantaneous", felt)
		if felt.Sum() > 1 {
			return nil, fmt.Errorf("a reserve of %s never clears the demand that these faults hold back, so Annex B does not apply", reserve)
		}
	}
	return r, nil
}

// readFaultModes reads a table with the columns of E.550 Table A.1. Its faults must fit in a period of so many hours.
func readFaultModes(f File, hours float64) (modes []estimate.FaultMode, warnings []string, err error) {
	columns := []string{"b", "m", "t"}
	faultHours := 0.0
	warnings, err = f.each(columns, columns, func(row *table.Row) error {
		b, errB := row.Number("b", table.Share)
		m, errM := row.Number("m", table.Any)
		duration, errT := row.Number("t", table.Any)
		if err := cmp.Or(errB, errM, errT); err != nil {
			return err
		}
		if b > 1 {
			return row.Errorf("b must be from 0 to 1, written as 0.4 or 40%%, not %s", row.Text("b"))
		}
		if faultHours+m*duration > hours {
			return row.Errorf("the faults so far last longer than the period of %s h: t is in hours", digits(hours))
		}
		modes = append(modes, estimate.FaultMode{Share: b, Count: m, Hours: duration})
		faultHours += m * duration
		return nil
	})
	return modes, warnings, err
}

func (r *Result) addInaccessibility(prefix, label string, i exchange.Inaccessibility) {
	r.add(prefix+"inaccessibility", "Inaccessibility"+label, number(i.Sum(), fmt.Sprintf("%.3e", i.Sum())))
	for _, part := range []struct {
		name, label string
		share       float64
		met         bool
	}{{"total", "Total", i.Total, i.TotalMet()}, {"partial", "Partial", i.Partial, i.PartialMet()}} {
		hours, verdict := part.share*estimate.HoursPerYear, truth(part.met, "met", "MISSED")
		r.add(prefix+part.name+"_hours_per_year", part.label+label, number(hours, digits(hours)+" hours a year: objective "+verdict.words))
		r.add(prefix+part.name+"_objective_met", "", verdict)
	}
}
