package estimate

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/availd/availd/internal/model/timeline"
)

var usual = Sampling{Confidence: 0.95, SampleSeconds: TestSeconds}

func (e Estimate) holds(truth float64) bool { return e.Low <= truth && truth <= e.High }

// TestSamplingRecoversALinkWithinItsConfidence runs many campaigns on links of known AR and MTBO.
func TestSamplingRecoversALinkWithinItsConfidence(t *testing.T) {
	const campaigns, length = 200, 365 * 24 * hour
	link := FromTimes(60*hour, 2*hour)
	var coversAR, coversMTBO int
	var plain, corrected MTBSO
	for seed := range uint64(campaigns) {
		dice := rand.New(rand.NewPCG(seed, 550))
		var outages []timeline.Range
		for at := int64(-30 * 24 * hour); at < length; {
			from := at + int64(dice.ExpFloat64()*link.MTBO)
			at = from + int64(dice.ExpFloat64()*link.MTTR())
			outages = append(outages, timeline.Range{From: from, To: at})
		}
		down := timeline.NewMask(outages)
		times, _, err := Plan([]timeline.Range{{To: length}}, 600, seed)
		if err != nil {
			t.Fatal(err)
		}

		// Seven samples are half an hour and the one after it.
		var samples []Sample
		for _, start := range times {
			for i := range int64(7) {
				failed, _ := down.Run(start + i*TestSeconds)
				samples = append(samples, Sample{start + i*TestSeconds, !failed, fmt.Sprint(start), i == 6})
				if failed {
					break
				}
			}
		}
		f := usual.Analyse(samples)
		if f.Availability.holds(link.Availability()) {
			coversAR++
		}
		if f.Corrected.holds(link.MTBO) {
			coversMTBO++
		}
		plain.Available, plain.Failures = plain.Available+f.Plain.Available, plain.Failures+f.Plain.Failures
		corrected.Available, corrected.Failures = corrected.Available+f.Corrected.Available, corrected.Failures+f.Corrected.Failures
	}
	if coversAR < campaigns*95/100 || coversMTBO < campaigns*95/100 {
		t.Errorf("of %d campaigns, %d cover the AR and %d the MTBO", campaigns, coversAR, coversMTBO)
	}

	// Pooled, they are sharp enough to show the bias that the correction removes.
	plain.estimate(0.95)
	corrected.estimate(0.95)
	if plain.Low <= link.MTBO || !corrected.holds(link.MTBO) {
		t.Errorf("the MTBO is %v: plain %+v, corrected %+v", link.MTBO, plain, corrected)
	}
}

func TestTheBinomialIntervalIsExact(t *testing.T) {
	const n = 300
	atMost := func(k int, p float64) (sum float64) { // successes
		for i, ways := 0, 1.0; i <= k; i, ways = i+1, ways*float64(n-i)/float64(i+1) {
			sum += ways * math.Pow(p, float64(i)) * math.Pow(1-p, float64(n-i))
		}
		return sum
	}
	for _, passed := range []int{0, 150, 297, 300} {
		samples := make([]Sample, n)
		for i := range samples {
			samples[i] = Sample{At: int64(i) * MinSpacing, Passed: i < passed}
		}
		f := usual.Analyse(samples)
		a := f.Availability
		if len(f.Warnings) > 0 || passed > 0 && !near(atMost(passed-1, a.Low), 0.975, 1e-9) || passed < n && !near(atMost(passed, a.High), 0.025, 1e-9) ||
			passed == 0 && a.Low != 0 || passed == n && a.High != 1 {
			t.Errorf("%d passed: %+v", passed, f)
		}
	}
}

// intervals spells samples: p passes, f fails, capitals are extra, a space starts another interval a day later.
func intervals(text string) (samples []Sample) {
	for day, interval := range strings.Fields(text) {
		for i, c := range interval {
			samples = append(samples, Sample{int64(day*24*hour + i*TestSeconds), c == 'p' || c == 'P', fmt.Sprint(day), c < 'a'})
		}
	}
	return samples
}

func TestAAndFAreCountedAsTheProcedureSays(t *testing.T) {
	for text, want := range map[string]string{ // samples in A, and F; plain, and then corrected
		"ppppppP":              "6/0 6/0",
		"ppppppF":              "6/0 6/1",
		"ppfppfF fpppppF":      "2/1 2/1",
		"ppppppp ppppppf f pf": "14/2 13/2",
	} {
		f := usual.Analyse(intervals(text))
		if got := fmt.Sprintf("%d/%d %d/%d", f.Plain.Available/TestSeconds, f.Plain.Failures, f.Corrected.Available/TestSeconds, f.Corrected.Failures); got != want {
			t.Errorf("%s: got %s, want %s", text, got, want)
		}
	}
}

func TestEachBrokenConditionHasItsWarning(t *testing.T) {
	sound := func() []Sample { return intervals(strings.Repeat("ppppppP ppppppP ppf ", 100)) }
	for want, spoil := range map[string]func([]Sample) []Sample{
		"":                func(s []Sample) []Sample { return s },
		"at least 300":    func(s []Sample) []Sample { return s[17:] },
		"less than 7 h":   func(s []Sample) []Sample { return append(s, Sample{At: 6 * hour, Interval: "x"}) },
		"not spread":      func(s []Sample) []Sample { return append(s, Sample{At: 900 * 24 * hour, Interval: "x"}) },
		"under 30 min":    func(s []Sample) []Sample { return s[1:] },
		"over 3 h":        func(s []Sample) []Sample { return append(intervals(strings.Repeat("p", 37)+"P"), s[7:]...) },
		"do not follow":   func(s []Sample) []Sample { s[2].At += 100; return s },
		"no extra sample": func(s []Sample) []Sample { s[6].Extra = false; return s },
		"three times":     func([]Sample) []Sample { return intervals(strings.Repeat("ppppppP ", 298) + "ppf ppf") },
		"overlap":         func(s []Sample) []Sample { return append(s, Sample{At: 600, Interval: "x"}) },
	} {
		warnings := usual.Analyse(spoil(sound())).Warnings
		if want == "overlap" { // such an interval is also too near the other
			warnings = warnings[1:]
		}
		if len(warnings) != min(len(want), 1) || !strings.Contains(strings.Join(warnings, ""), want) {
			t.Errorf("%q: got %q", want, warnings)
		}
	}
}
