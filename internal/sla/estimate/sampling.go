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
	Samples, Passed int // of those that count for availability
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

// Analyse sorts samples, of which there must be some, and estimates from them.
// Those of one interval are not independent, so availability comes from the samples
// outside intervals and, unless those are the more, from the first of each interval.
func (s Sampling) Analyse(samples []Sample) (f Findings) {
	byTime := func(a, b Sample) int { return cmp.Compare(a.At, b.At) }
	slices.SortStableFunc(samples, byTime)
	var lone, firsts []Sample
	var intervals [][]Sample
	index := map[string]int{}
	for _, sample := range samples {
		switch i, known := index[sample.Interval]; {
		case sample.Interval == "":
			lone = append(lone, sample)
		case known:
			intervals[i] = append(intervals[i], sample)
		default:
			index[sample.Interval] = len(intervals)
			intervals, firsts = append(intervals, []Sample{sample}), append(firsts, sample)
		}
	}
	if len(lone) <= len(firsts) {
		lone = append(lone, firsts...)
		slices.SortStableFunc(lone, byTime)
	}
	s.availability(&f, lone)
	if f.Intervals = len(intervals); f.Intervals > 0 {
		s.mtbso(&f, intervals, slices.ContainsFunc(samples, func(s Sample) bool { return s.Extra }))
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

// mtbso counts with and without the correction. Unless samples are marked as
// extra, the last of each interval serves as the one that follows it.
func (s Sampling) mtbso(f *Findings, intervals [][]Sample, marked bool) {
	const shortest, longest = 30 * 60, 3 * 3600
	var short, long, broken, overlapping, unfollowed int
	var end, total int64
	for _, samples := range intervals {
		if samples[0].At < end {
			overlapping++
		}
		end = max(end, samples[len(samples)-1].At+s.SampleSeconds)
		if !s.consecutive(samples) {
			broken++
		}

		own := slices.DeleteFunc(slices.Clone(samples), func(s Sample) bool { return s.Extra })
		length := int64(len(own)) * s.SampleSeconds
		total += length
		spare := s.SampleSeconds // the last sample, where that stands in for the extra one
		if marked {
			spare = 0
		}
		if length-spare > longest {
			long++
		}

		// What follows a failure is discarded, and a failure at once began before the interval.
		if failed := slices.IndexFunc(own, hasFailed); failed >= 0 || len(own) == 0 {
			f.Plain.add(int64(max(failed, 0))*s.SampleSeconds, failed > 0)
			f.Corrected.add(int64(max(failed, 0))*s.SampleSeconds, failed > 0)
			continue
		}
		f.Plain.add(length, false)
		extra := slices.IndexFunc(samples, func(s Sample) bool { return s.Extra })
		f.Corrected.add(length-spare, extra >= 0 && !samples[extra].Passed)
		if marked && extra < 0 {
			unfollowed++
		}
		if length < shortest {
			short++
		}
	}
	f.Plain.estimate(s.Confidence)
	f.Corrected.estimate(s.Confidence)

	const clause = " (X.137 A.3, X.147 I.3)"
	f.warnIf(short > 0, "%d of the intervals last under 30 min"+clause, short)
	f.warnIf(long > 0, "%d of the intervals last over 3 h"+clause, long)
	f.warnIf(overlapping > 0, "%d of the intervals overlap an earlier one"+clause, overlapping)
	f.warnIf(broken > 0, "in %d of the intervals the samples do not follow each other every %d s"+clause, broken, s.SampleSeconds)
	f.warnIf(unfollowed > 0, "%d of the intervals without a failure have no extra sample, so the correction is incomplete"+clause, unfollowed)
	f.warnIf(float64(total) <= 3*cmp.Or(s.ExpectedMTBSO, f.Corrected.Value),
		"the intervals add up to %.1f h, and must exceed three times the MTBSO"+clause, float64(total)/3600)
}

func hasFailed(s Sample) bool { return !s.Passed }

// consecutive allows each sample a fifth of its length to start early or late.
func (s Sampling) consecutive(samples []Sample) bool {
	for i := 1; i < len(samples); i++ {
		if slip := samples[i].At - samples[i-1].At - s.SampleSeconds; 5*max(slip, -slip) > s.SampleSeconds {
			return false
		}
	}
	return true
}

func (m *MTBSO) add(available int64, failure bool) {
	if m.Available += available; failure {
		m.Failures++
	}
}

// estimate gives the exact interval for failures that come at a constant rate.
func (m *MTBSO) estimate(confidence float64) {
	a, f, tail := float64(m.Available), float64(m.Failures), (1-confidence)/2
	m.Estimate = Estimate{math.Inf(1), a / mathext.GammaIncRegInv(f+1, 1-tail), math.Inf(1)}
	if f > 0 {
		m.Value, m.High = a/f, a/mathext.GammaIncRegInv(f, tail)
	}
}
