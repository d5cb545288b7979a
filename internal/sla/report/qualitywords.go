package report

import (
	"math"
	"strconv"
	"strings"

	"github.com/availd/availd/internal/model/quality"
	"github.com/availd/availd/internal/model/record"
)

// DirectionNames name the directions for people.
var DirectionNames = [...]string{record.Forward: "Forward", record.Reverse: "Reverse"}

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

// Summary gives the chief figures in one line, and leaves out those that w lacks.
func (w QualityWords) Summary() string {
	var parts []string
	for _, figure := range [][2]string{
		{"Loss", w.Loss()}, {"Mean delay", w.Mean()}, {"Median", w.Percentile(50)},
		{"p95", w.Percentile(95)}, {"p99", w.Percentile(99)}, {"Jitter", w.Jitter()},
	} {
		if figure[1] != "" && figure[1] != "-" {
			parts = append(parts, figure[0]+" "+figure[1])
		}
	}
	return strings.Join(parts, " · ")
}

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

// Words returns the words for each direction of f.
func (f Figures) Words() (words [len(DirectionNames)]QualityWords) {
	for dir, figures := range f.Quality {
		words[dir].Figures = figures
	}
	return words
}

// WorstLoss is the loss of the direction that has more. It is empty if neither has that figure.
func (f Figures) WorstLoss() string { return f.worst((*quality.Figures).LossRatio).Loss() }

// WorstDelay is the mean delay of the slower direction. It is empty if neither has that figure.
func (f Figures) WorstDelay() string { return f.worst((*quality.Figures).MeanMS).Mean() }

func (f Figures) worst(figure func(*quality.Figures) (float64, bool)) (words QualityWords) {
	var most float64
	for _, direction := range f.Quality {
		if direction == nil {
			continue
		}
		value, ok := figure(direction)
		if ok && value >= most {
			most, words.Figures = value, direction
		}
	}
	return words
}
