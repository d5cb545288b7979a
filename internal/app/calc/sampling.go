package calc

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"github.com/availd/availd/internal/sla/estimate"
	"github.com/availd/availd/internal/source/table"
)

// SamplingFlags are the options of Sampling, as a user writes them.
type SamplingFlags struct {
	Confidence, Sample, ExpectedMTBSO string
}

func (f SamplingFlags) parse() (s estimate.Sampling, err error) {
	if s.Confidence, _, err = probability("--confidence", f.Confidence, strictlyBetween); err != nil {
		return s, err
	}
	sample, err := seconds("--sample", f.Sample)
	if err != nil {
		return s, err
	}
	if sample < estimate.TestSeconds || sample > longestTestSeconds {
		return s, badArgument("--sample must be from 5m to 20m, not %s", f.Sample)
	}
	s.SampleSeconds = int64(sample)
	if f.ExpectedMTBSO != "" {
		s.ExpectedMTBSO, err = seconds("--expected-mtbso", f.ExpectedMTBSO)
	}
	return s, err
}

// Sampling estimates availability and MTBSO from a table of test results.
func Sampling(file File, flags SamplingFlags) (*Result, error) {
	s, err := flags.parse()
	if err != nil {
		return nil, err
	}
	var samples []estimate.Sample
	warnings, err := file.each([]string{"ts", "result", "interval", "extra"}, []string{"ts", "result"}, func(row *table.Row) error {
		sample, err := readSample(row)
		if err == nil {
			samples = append(samples, sample)
		}
		return err
	})
	if err != nil {
		return nil, err
	}

	f := s.Analyse(samples)
	r := &Result{
		explanation: "Availability is the share of tests that passed, with an exact binomial interval\n(X.137 A.2, X.147 I.2).",
		warnings:    append(f.Warnings, warnings...),
	}
	r.add("confidence", "Confidence", percent(s.Confidence))
	r.add("samples", "Samples", count(f.Samples))
	r.add("passed", "Passed", count(f.Passed))
	r.addEstimate("availability_ratio", "", "Availability", f.Availability, percent)
	if f.Intervals > 0 {
		r.explanation += " MTBSO is the available time A over the failures F that\nconsecutive tests saw (X.137 A.3, X.147 I.3)."
		r.add("intervals", "Intervals", count(f.Intervals))
		r.addMTBSO("", "", f.Plain)
		r.addMTBSO("corrected_", ", bias corrected", f.Corrected)
	}
	return r, nil
}

func (r *Result) addEstimate(name, unit, label string, e estimate.Estimate, spell func(float64) value) {
	v, low, high := spell(e.Value), spell(e.Low), spell(e.High)
	if math.IsInf(e.Value, 0) {
		v.words = "over " + low.words
	} else {
		v.words += fmt.Sprintf(" (%s to %s)", low.words, high.words)
	}
	r.add(name+unit, label, v)
	r.add(name+"_low"+unit, "", low)
	r.add(name+"_high"+unit, "", high)
}

func (r *Result) addMTBSO(prefix, label string, m estimate.MTBSO) {
	available := duration(float64(m.Available))
	r.add("", "A/F"+label, value{words: fmt.Sprintf("%s / %d", available.words, m.Failures)})
	r.add(prefix+"available_seconds", "", available)
	r.add(prefix+"failures", "", count(m.Failures))
	r.addEstimate(prefix+"mtbso", "_seconds", "MTBSO"+label, m.Estimate, duration)
}

var (
	yesOrNo = map[string]bool{"1": true, "true": true, "yes": true, "0": false, "false": false, "no": false}
	results = map[string]bool{
		"pass": true, "passed": true, "success": true, "ok": true, "up": true, "available": true,
		"fail": false, "failed": false, "failure": false, "down": false, "unavailable": false,
	}
)

func readSample(row *table.Row) (estimate.Sample, error) {
	at, err := row.Time("ts")
	if err != nil {
		return estimate.Sample{}, err
	}
	result := strings.ToLower(row.Text("result"))
	passed, known := results[result]
	if !known {
		passed, known = yesOrNo[result]
	}
	if !known {
		return estimate.Sample{}, row.Errorf("result: %q is neither pass nor fail", row.Text("result"))
	}
	extra, known := yesOrNo[cmp.Or(strings.ToLower(row.Text("extra")), "no")]
	if !known {
		return estimate.Sample{}, row.Errorf("extra: %q is neither yes nor no", row.Text("extra"))
	}
	interval := row.Text("interval")
	if extra && interval == "" {
		return estimate.Sample{}, row.Errorf("an extra sample needs the interval that it follows")
	}
	return estimate.Sample{At: at.Unix(), Passed: passed, Interval: interval, Extra: extra}, nil
}
