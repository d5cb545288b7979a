package estimate

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"
)

// mtbso counts A and F, with and without the correction for bias. The correction needs one more sample after
// each interval. marked says that the table marks those as extra; if not, the last of each interval serves as one.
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

		own := slices.DeleteFunc(slices.Clone(samples), isExtra)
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
		firstFailure := slices.IndexFunc(own, hasFailed)
		if firstFailure >= 0 || len(own) == 0 {
			passedBefore := int64(max(firstFailure, 0))
			f.Plain.add(passedBefore*s.SampleSeconds, passedBefore > 0)
			f.Corrected.add(passedBefore*s.SampleSeconds, passedBefore > 0)
			continue
		}
		f.Plain.add(length, false)
		extra := slices.IndexFunc(samples, isExtra)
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

func isExtra(s Sample) bool { return s.Extra }

// consecutive reports whether each sample starts where the one before ends, give or take a fifth of its length.
func (s Sampling) consecutive(samples []Sample) bool {
	for i := 1; i < len(samples); i++ {
		slip := samples[i].At - samples[i-1].At - s.SampleSeconds
		if 5*max(slip, -slip) > s.SampleSeconds {
			return false
		}
	}
	return true
}

func (m *MTBSO) add(available int64, failure bool) {
	m.Available += available
	if failure {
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
