package report

import (
	"math"
	"strconv"

	"github.com/availd/availd/internal/model/quality"
)

// QualityWords put loss and delay into words, for text and pages alike. Each is empty without Figures, and "-" for a figure that they lack.
type QualityWords struct{ *quality.Figures }

// Loss is the share of probes that were lost. Only none at all reads as 0%, and only all as 100%.
func (w QualityWords) Loss() string {
	return w.word(func() (float64, bool) {
		ratio, ok := w.LossRatio()
		if ratio < 1 {
			ratio = min(ratio, 0.999)
		}
		return 100 * ratio, ok
	}, "%")
}

// Least is the least delay.
func (w QualityWords) Least() string { return w.word(w.MinMS, " ms") }

// Mean is the mean delay.
func (w QualityWords) Mean() string { return w.word(w.MeanMS, " ms") }

// Greatest is the greatest delay.
func (w QualityWords) Greatest() string { return w.word(w.MaxMS, " ms") }

// Percentile is the delay that so many percent do not exceed.
func (w QualityWords) Percentile(percent int64) string {
	return w.word(func() (float64, bool) { return w.PercentileMS(percent) }, " ms")
}

// Jitter is the mean difference between one delay and the next.
func (w QualityWords) Jitter() string { return w.word(w.JitterMS, " ms") }

// word gives a figure three significant digits, or all of its whole part.
func (w QualityWords) word(figure func() (float64, bool), unit string) string {
	if w.Figures == nil {
		return ""
	}
	value, ok := figure()
	switch {
	case !ok:
		return "-"
	case value == 0:
		return "0" + unit
	}
	decimals := max(2-int(math.Floor(math.Log10(value))), 0)
	return strconv.FormatFloat(value, 'f', decimals, 64) + unit
}
