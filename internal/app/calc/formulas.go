package calc

import (
	"cmp"
	"math"
	"strings"

	"github.com/availd/availd/internal/model/exact"
	"github.com/availd/availd/internal/sla/estimate"
)

// Series gives the availability and mean times of parts that are joined end to end.
func Series(parts []string) (*Result, error) {
	return join(parts, estimate.Series,
		"Independent parts in series: availabilities multiply, and failure rates add (X.137 Annex B).")
}

// Parallel gives the availability and mean times of parts that protect each other.
func Parallel(parts []string) (*Result, error) {
	return join(parts, estimate.Parallel,
		"Independent parts in parallel: unavailabilities multiply, and restoral rates add.\nThis formula is availd's own, not one of the Recommendations.")
}

func join(texts []string, combine func(...estimate.Model) estimate.Model, explanation string) (r *Result, err error) {
	parts := make([]estimate.Model, len(texts))
	for i, text := range texts {
		if parts[i], err = part(text); err != nil {
			return nil, err
		}
	}
	return describe(combine(parts...), explanation), nil
}

func describe(m estimate.Model, explanation string) *Result {
	r := &Result{explanation: explanation}
	availability := percent(m.Availability())
	if m.Availability() == 1 && m.Unavailability > 0 {
		availability.words = "just under 100%"
	}
	r.add("availability_ratio", "Availability", availability)
	r.add("unavailability_ratio", "Unavailability", percent(m.Unavailability))
	r.add("mtbo_seconds", "MTBO", duration(m.MTBO))
	r.add("mttr_seconds", "MTTR", duration(m.MTTR()))
	return r
}

// Related gives the parameters that follow from two of availability, MTBO and MTTR. The third must be empty.
func Related(availability, mtbo, mttr string) (*Result, error) {
	m, err := modelFromTwo(availability, mtbo, mttr)
	if err != nil {
		return nil, err
	}

	const year = estimate.HoursPerYear * 3600
	rate := func(perSecond float64) value { return number(perSecond, digits(perSecond*3600)+" an hour") }
	r := describe(m, "Failures and restorals at constant rates (X.137 §5.4, X.147 §7.5.3).\nA year has 8,760 hours, and a month is a twelfth of it.")
	r.add("failure_rate_per_second", "Failure rate", rate(1/m.MTBO))
	r.add("restoral_rate_per_second", "Restoral rate", rate(1/m.MTTR()))
	r.add("downtime_seconds_per_month", "Downtime a month", duration(m.Unavailability*year/12))
	r.add("downtime_seconds_per_year", "Downtime a year", duration(m.Unavailability*year))
	return r, nil
}

func modelFromTwo(availability, mtbo, mttr string) (estimate.Model, error) {
	_, unavailability, errAvailability := probability("--availability", availability, strictlyBetween)
	up, errMTBO := seconds("--mtbo", mtbo)
	down, errMTTR := seconds("--mttr", mttr)

	hasAvailability, hasMTBO, hasMTTR := availability != "", mtbo != "", mttr != ""
	switch {
	case hasAvailability && hasMTBO && !hasMTTR:
		return estimate.Model{Unavailability: unavailability, MTBO: up}, cmp.Or(errAvailability, errMTBO)
	case hasAvailability && hasMTTR && !hasMTBO:
		return estimate.FromMTTR(unavailability, down), cmp.Or(errAvailability, errMTTR)
	case hasMTBO && hasMTTR && !hasAvailability:
		return estimate.FromTimes(up, down), cmp.Or(errMTBO, errMTTR)
	default:
		return estimate.Model{}, badArgument("give exactly two of --availability, --mtbo and --mttr")
	}
}

// Verdicts gives the chance of each verdict of the minimal test's first phase.
func Verdicts(failureProbability string, attempts int) (*Result, error) {
	p, _, err := probability("--failure-probability", failureProbability, zeroToOne)
	if err != nil {
		return nil, err
	}
	if attempts < 1 {
		return nil, badArgument("--attempts must be 1 or more, not %d", attempts)
	}
	fails := estimate.PhaseOneFails(p, attempts)
	state, wrong := estimate.Available, fails
	if p > estimate.OutageThreshold {
		state, wrong = estimate.Unavailable, 1-fails
	}
	r := &Result{explanation: "Phase I of the minimal test finds a connection unavailable if every call set-up fails.\nIt truly is if set-ups fail with a probability above 0.9 (X.137 A.1.2, Table A.1)."}
	r.add("attempts", "Attempts", count(attempts))
	r.add("true_state", "True state", text(state.String()))
	r.add("probability_available", "Found available", percent(1-fails))
	r.add("probability_unavailable", "Found unavailable", percent(fails))
	r.add("probability_wrong", "Wrong verdict", percent(wrong))
	return r, nil
}

// SPRT sizes the sequential test, and runs it on any outcomes: f for a failed set-up, s for a success.
func SPRT(zText, riskText, outcomes string) (*Result, error) {
	z, errZ := exact.ParseRatio(zText)
	if errZ != nil || !estimate.ValidZ(z.Float()) {
		return nil, badArgument("--z must be above 0 and below 0.9, not %q", zText)
	}
	risk, errRisk := exact.ParseRatio(riskText)
	if errRisk != nil || risk.Num == 0 || risk.Float() >= 0.5 {
		return nil, badArgument("--error must be above 0 and below 50%%, written as 0.05 or 5%%, not %q", riskText)
	}
	test := estimate.NewSPRT(z.Float(), risk.Float())

	r := &Result{explanation: "The sequential probability ratio test tells set-ups that fail with a probability below z\nfrom those that fail with one above 0.9 (X.137 (1997) A.4)."}
	u, l := test.Shortest()
	unavailable, available, isExact := test.Expected()
	r.add("u", "Failures in a row that end it (U)", count(u))
	r.add("l", "Successes in a row that end it (L)", count(l))
	r.add("expected_attempts_unavailable", "Expected attempts if unavailable", plain(unavailable))
	r.add("expected_attempts_available", "Expected attempts if available", plain(available))
	r.add("exact", "", truth(isExact, "", ""))
	if !isExact {
		r.warnings = []string{"z is so near 0.9 that the expected attempts are the approximations A-7 and A-8"}
	}
	if outcomes == "" {
		return r, nil
	}

	failed, err := parseOutcomes(outcomes)
	if err != nil {
		return nil, err
	}
	decision, attempts := test.Run(failed)
	r.add("decision", "Decision", text(decision.String()))
	r.add("attempts", "After attempts", count(attempts))
	return r, nil
}

// parseOutcomes returns whether each set-up failed.
func parseOutcomes(outcomes string) (failed []bool, err error) {
	for _, c := range strings.ToLower(outcomes) {
		switch c {
		case 'f', 's':
			failed = append(failed, c == 'f')
		case ' ', ',':
		default:
			return nil, badArgument("--outcomes has %q: write f for each failed set-up, and s for each success", c)
		}
	}
	return failed, nil
}

// Erlang gives the share of its traffic that a group of circuits loses when some of them fail.
func Erlang(circuits, failed int, traffic float64) (*Result, error) {
	const maxCircuits, maxTraffic = 10_000_000, 1e12
	switch {
	case circuits < 1 || circuits > maxCircuits:
		return nil, badArgument("--circuits must be from 1 to %d, not %d", maxCircuits, circuits)
	case failed < 0 || failed > circuits:
		return nil, badArgument("--failed must be from 0 to the %d circuits that there are, not %d", circuits, failed)
	case math.IsNaN(traffic) || traffic < 0 || traffic > maxTraffic:
		return nil, badArgument("--traffic must be from 0 to %g erlangs", float64(maxTraffic))
	}
	before, after, lost := estimate.CircuitFailure(circuits, failed, math.Abs(traffic)) // -0 is 0
	r := &Result{explanation: "Blocking by Erlang's loss formula, and the share of the carried traffic that the\nfailure loses: the b of a fault mode (E.550 A.3, A-6)."}
	r.add("blocking_without_failure", "Blocking with all circuits", percent(before))
	r.add("blocking", "Blocking with those left", percent(after))
	r.add("lost_share", "Lost share", percent(lost))
	return r, nil
}
