package estimate

import "math"

// OutageThreshold is the probability that a call set-up fails, above which a connection is unavailable (X.137 Table 2).
const OutageThreshold = 0.9

// An SPRT is the sequential probability ratio test of X.137 (1997) A.4. It tells
// set-ups that fail with a probability below z from those that do above 0.9.
type SPRT struct {
	z, risk          float64
	failure, success float64 // what each adds to the log of the likelihood ratio
	bound            float64 // the test ends when that log reaches bound, or falls to -bound
}

// ValidZ reports whether z is above 0, and far enough below 0.9 that rounding does not decide the test.
func ValidZ(z float64) bool { return z > 0 && z < OutageThreshold-1e-9 }

// NewSPRT returns the test of a valid z whose errors of either type have the
// probability risk, which is above 0 and below a half.
func NewSPRT(z, risk float64) SPRT {
	// decide at equality, which rounding must not hide.
	bound := math.Log((1-risk)/risk) * (1 - 1e-12)
	return SPRT{
		z:       z,
		risk:    risk,
		failure: math.Log(OutageThreshold / z),
		success: math.Log((1 - OutageThreshold) / (1 - z)),
		bound:   bound,
	}
}

// A Decision is where a test stands.
type Decision uint8

// The decisions.
const (
	Continue Decision = iota
	Available
	Unavailable
)

func (d Decision) String() string { return [...]string{"continue", "available", "unavailable"}[d] }

func (t SPRT) decide(attempts, failures int) Decision {
	ratio := float64(failures)*t.failure + float64(attempts-failures)*t.success
	switch {
	case ratio >= t.bound:
		return Unavailable
	case ratio <= -t.bound:
		return Available
	}
	return Continue
}

// Run returns the decision on attempts that failed or did not, and how many of them it took.
func (t SPRT) Run(failed []bool) (d Decision, attempts int) {
	failures := 0
	for d == Continue && attempts < len(failed) {
		if failed[attempts] {
			failures++
		}
		attempts++
		d = t.decide(attempts, failures)
	}
	return d, attempts
}

// Shortest returns U and L of A.4.6: the fewest failures in a row, and the fewest successes, that end t.
func (t SPRT) Shortest() (u, l int64) {
	return int64(math.Ceil(t.bound / t.failure)), int64(math.Ceil(t.bound / -t.success))
}

// Expected returns the mean number of attempts that t takes, Ea(N) and E0(N) of
// A.4.5. For a z so near 0.9 that they run to tens of thousands, it returns the
// approximations, which are then close.
func (t SPRT) Expected() (unavailable, available float64, exact bool) {
	approximate := func(p float64) float64 {
		return (1 - 2*t.risk) * t.bound / math.Abs(p*t.failure+(1-p)*t.success)
	}
	const affordable = 2e7 // attempts × undecided states
	states := 2 * t.bound / (t.failure - t.success)
	if max(approximate(OutageThreshold), approximate(t.z))*states > affordable {
		return approximate(OutageThreshold), approximate(t.z), false
	}
	return t.expected(OutageThreshold), t.expected(t.z), true
}

// expected adds up, for each number of attempts, the probability that t is still undecided.
func (t SPRT) expected(p float64) (mean float64) {
	// chances[i] is the probability that the test is undecided, and has seen fewest+i failures.
	fewest, chances := 0, []float64{1}
	for attempts, undecided := 1, 1.0; undecided > 1e-14; attempts++ {
		mean += undecided
		chances = append(chances, 0)
		for i := len(chances) - 1; i > 0; i-- {
			chances[i] = chances[i]*(1-p) + chances[i-1]*p
		}
		chances[0] *= 1 - p

		// Drop the counts of failures, at either end, that decide the test.
		for len(chances) > 0 && t.decide(attempts, fewest) != Continue {
			fewest, chances = fewest+1, chances[1:]
		}
		for len(chances) > 0 && t.decide(attempts, fewest+len(chances)-1) != Continue {
			chances = chances[:len(chances)-1]
		}
		undecided = 0
		for _, chance := range chances {
			undecided += chance
		}
	}
	return mean
}
