// Package estimate holds the sampling estimators and the planning formulas of
// X.137, X.147 and E.550. Times are in seconds unless a name says otherwise.
package estimate

import "math"

// A Model is a connection that fails and is restored at constant rates (X.137 §5.4, Figure 3).
type Model struct {
	// Unavailability is kept in place of availability, whose digits are lost near 1.
	Unavailability float64
	MTBO           float64 // +Inf if it never fails
}

// FromTimes returns the model with the given mean times.
func FromTimes(mtbo, mttr float64) Model { return Model{mttr / (mtbo + mttr), mtbo} }

// FromMTTR returns the model with the given unavailability, which must be above 0, and mean time to restoral.
func FromMTTR(unavailability, mttr float64) Model {
	return Model{unavailability, mttr * (1 - unavailability) / unavailability}
}

// Availability returns the long-term availability ratio.
func (m Model) Availability() float64 { return 1 - m.Unavailability }

// MTTR returns the mean time to restoral.
func (m Model) MTTR() float64 {
	if m.Unavailability == 0 {
		return 0
	}
	return m.MTBO * m.Unavailability / m.Availability()
}

// Series joins independent parts end to end: availabilities multiply, and failure rates add (X.137 B.2).
func Series(parts ...Model) Model {
	var logAvailability, failureRate float64
	for _, p := range parts {
		logAvailability += math.Log1p(-p.Unavailability)
		failureRate += 1 / p.MTBO
	}
	// Subtracting from 0, unlike negating, gives +0 for parts that never fail.
	return Model{0 - math.Expm1(logAvailability), 1 / failureRate}
}

// Parallel joins independent parts of which any one will do: unavailabilities
// multiply, and restoral rates add. No Recommendation gives it.
func Parallel(parts ...Model) Model {
	unavailability, restoralRate := 1.0, 0.0
	for _, p := range parts {
		unavailability *= p.Unavailability
		restoralRate += 1 / p.MTTR()
	}
	if unavailability == 0 {
		return Model{0, math.Inf(1)}
	}
	return FromMTTR(unavailability, 1/restoralRate)
}
