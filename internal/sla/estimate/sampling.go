package estimate

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"
)

// A Sample is the result of one minimal test.
type Sample struct {
	At       int64
	Passed   bool
	Interval string // the run of consecutive samples that it is in, if any
	Extra    bool   // it follows its interval, for the bias correction
}

// An Estimate is a value, and the interval that holds the truth with some confidence.
type Estimate struct{ Value, Low, High float64 }

// Sampling says how samples were taken, and how sure an Estimate is to be.
type Sampling struct {
	Confidence    float64
	SampleSeconds int64
	ExpectedMTBSO float64 // the estimate before any test; 0 if there was none
}

// Findings are what samples show.
type Findings struct {
	Samples, Passed int // among the samples that count for availability
	Availability    Estimate

	Intervals        int
	Plain, Corrected MTBSO

	Warnings []string // one for each condition that the samples break
}

// MTBSO is A/F of X.137 A.3 and X.147 I.3. With no failure, only its Low is finite.
type MTBSO struct {
	Available int64 // A
	Failures  int   // F
	Estimate
}

// Analyse sorts samples, of which there must be some, and estimates availability and MTBSO from them.
//
// The samples of one interval are not independent, so availability comes from the samples outside intervals.
// Unless those outnumber the intervals, the first sample of each interval counts too.
func (s Sampling) Analyse(samples []Sample) (f Findings) {
	byTime := func(a, b Sample) int { return cmp.Compare(a.At, b.At) }
	slices.SortStableFunc(samples, byTime)
	var lone, firsts []Sample
	var intervals [][]Sample
	index := map[string]int{}
	for _, sample := range samples {
		i, known := index[sample.Interval]
		switch {
		case sample.Interval == "":
			lone = append(lone, sample)
		case known:
			intervals[i] = append(intervals[i], sample)
		default:
			index[sample.Interval] = len(intervals)
			intervals = append(intervals, []Sample{sample})
			firsts = append(firsts, sample)
		}
	}
	if len(lone) <= len(firsts) {
		lone = append(lone, firsts...)
		slices.SortStableFunc(lone, byTime)
	}
	s.availability(&f, lone)
	f.Intervals = len(intervals)
	if f.Intervals > 0 {
		s.mtbso(&f, intervals, slices.ContainsFunc(samples, isExtra))
	}
	return f
}

func (f *Findings) warnIf(broken bool, format string, args ...any) {
	if broken {
		f.Warnings = append(f.Warnings, fmt.Sprintf(format, args...))
	}
}

// availability gives the exact binomial interval of Clopper and Pearson.
func (s Sampling) availability(f *Findings, samples []Sample) {
	crowded, unevenness := 0, 0.0
	n, length := float64(len(samples)), float64(samples[len(samples)-1].At-samples[0].At)
	for i, sample := range samples {
		if sample.Passed {
			f.Passed++
		}
		if i > 0 && sample.At-samples[i-1].At < MinSpacing {
			crowded++
		}
		if length > 0 {
			unevenness = max(unevenness, math.Abs(float64(sample.At-samples[0].At)/length-float64(i)/(n-1)))
		}
	}
	f.Samples = len(samples)

	passed, tail := float64(f.Passed), (1-s.Confidence)/2
	f.Availability = Estimate{passed / n, 0, 1}
	if passed > 0 {
		f.Availability.Low = mathext.InvRegIncBeta(passed, n-passed+1, tail)
	}
	if passed < n {
		f.Availability.High = mathext.InvRegIncBeta(passed+1, n-passed, 1-tail)
	}

	const clause = " (X.137 A.2, X.147 I.2)"
	f.warnIf(f.Samples < MinSamples, "availability rests on %d samples, and needs at least %d"+clause, f.Samples, MinSamples)
	f.warnIf(crowded > 0, "%d of its samples follow the one before by less than 7 h, so they may see the same outage"+clause, crowded)
	// Kolmogorov and Smirnov's test, at 1%.
	f.warnIf(unevenness > 1.63/math.Sqrt(n), "its samples are not spread evenly over the period"+clause)
}
