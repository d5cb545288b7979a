package estimate

import "github.com/availd/availd/internal/method/exchange"

// HoursPerYear is the length of a year in every formula here. It is that of E.550.
const HoursPerYear = exchange.HoursPerYear

// A FaultMode is a row of E.550 Table A.1.
type FaultMode struct {
	Share float64 // b: of the traffic that cannot be processed
	Count float64 // m: of its occurrences in the period
	Hours float64 // t: that one lasts, on average
}

// Mean returns the inaccessibility over a period of some hours.
func Mean(modes []FaultMode, hours float64) (i exchange.Inaccessibility) {
	for _, m := range modes {
		if p := m.Count * m.Hours / hours; m.Share == 1 {
			i.Total += p
		} else {
			i.Partial += p * m.Share
		}
	}
	return i
}

// Instantaneous is Mean with the time that the exchange takes to work off the
// demand that a fault held back (B-5). reserve is R/C, its spare share of its capacity.
func Instantaneous(modes []FaultMode, hours, reserve float64) exchange.Inaccessibility {
	felt := make([]FaultMode, len(modes))
	for i, m := range modes {
		m.Hours *= 1 + m.Share*(1-reserve)/reserve
		felt[i] = m
	}
	return Mean(felt, hours)
}

// CircuitFailure returns the blocking of a group of circuits before and after
// some fail, and the share of the traffic that it carried which is then lost
// . The traffic offered is in erlangs.
func CircuitFailure(circuits, failed int, traffic float64) (before, after, lostShare float64) {
	before, passedBefore := erlangB(circuits, traffic)
	after, passedAfter := erlangB(circuits-failed, traffic)
	if before < 0.5 { // subtract whichever pair has kept its digits
		return before, after, (after - before) / passedBefore
	}
	return before, after, (passedBefore - passedAfter) / passedBefore
}

// erlangB returns Erlang's loss formula, and 1 less that. The recurrence has no
// factorial to overflow, and no difference to lose digits in.
func erlangB(circuits int, traffic float64) (blocked, passed float64) {
	blocked = 1
	for n := 1.0; n <= float64(circuits); n++ {
		overflow := traffic * blocked
		blocked, passed = overflow/(n+overflow), n/(n+overflow)
	}
	return blocked, passed
}
