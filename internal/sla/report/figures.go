package report

import (
	"fmt"
	"math/big"
	"strings"

	"github.com/availd/availd/internal/method"
	"github.com/availd/availd/internal/model/quality"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/contract"
	"github.com/availd/availd/internal/wire/display"
)

// Figures are the five kinds of time in a range, the outages among them, and
// what was promised. Their methods put them into words, for text and pages alike.
type Figures struct {
	timeline.Totals
	Unobserved, Excluded int64
	Objective            *contract.Objective // may be nil
	Own                  *method.Figures     // those of a method that judged some of the range; may be nil
	Doubted              bool                // a warning that could hide an outage touches the range
	Resolution           int64               // the usual seconds between its samples; 0 if it has none
	Quality              quality.Directions  // loss and delay
}

// add adds the seconds and outages of g. A sum has no objective, and no figures of any one method.
func (f *Figures) add(g Figures) {
	f.Add(g.Totals)
	f.Unobserved += g.Unobserved
	f.Excluded += g.Excluded
	f.Quality.Merge(g.Quality)
}

// Availability is the availability ratio as a percentage. It rounds down, to no fewer decimals
// than the objective has, so that a ratio which misses the objective never reads as meeting it.
func (f Figures) Availability() string {
	n := 4
	if percent := f.objectivePercent(); percent != nil {
		n = max(n, decimals(percent))
	}
	return display.Percent(f.Available, f.Available+f.Unavailable, n)
}

// Coverage is the share of the time in service that was observed. It rounds down, and has
// as many decimals as it takes for a few unobserved seconds not to read as a thousandth of the time.
func (f Figures) Coverage() string {
	if seen := f.Observed(); seen > 0 && seen*999 < f.Unobserved { // would be rounded down to nothing
		return "<0.1%"
	}
	inService := f.Observed() + f.Unobserved
	decimals := 1
	for gap := 1000 * f.Unobserved; 0 < gap && gap < inService; gap *= 10 {
		decimals++
	}
	return display.Percent(f.Observed(), inService, decimals)
}

// PoorlyObserved reports whether over a tenth of the time in service went unobserved.
func (f Figures) PoorlyObserved() bool { return 9*f.Unobserved > f.Observed() }

// MTBOText is the mean time between outages.
func (f Figures) MTBOText() string { return display.Mean(f.Available, f.Outages) }

// MTTRText is the mean time to restoral.
func (f Figures) MTTRText() string { return display.Mean(f.Unavailable, f.Outages) }

// ObjectiveText puts the objective into words. It is empty without one.
func (f Figures) ObjectiveText() string {
	var parts []string
	if percent := f.objectivePercent(); percent != nil {
		parts = append(parts, percentText(percent))
	}
	if f.Objective != nil && f.Objective.MTBO > 0 {
		parts = append(parts, "MTBO "+display.Seconds(f.Objective.MTBO))
	}
	if f.Objective != nil {
		parts = append(parts, f.Objective.LimitTexts()...)
	}
	return strings.Join(parts, ", ")
}

// Verdict says whether the objective was met, missed, or cannot be decided. It is empty without an objective.
func (f Figures) Verdict() contract.Verdict {
	if f.Objective == nil {
		return ""
	}
	return f.Objective.VerdictWith(f.Totals, f.Unobserved, f.Doubted, f.Quality)
}

// Sampling says how often f was sampled, or is empty.
func (f Figures) Sampling() string {
	switch {
	case f.Resolution == 0:
		return ""
	case f.Resolution > 60 && f.Resolution%60 == 0:
		return fmt.Sprintf("sampled every %d min", f.Resolution/60)
	default:
		return fmt.Sprintf("sampled every %d s", f.Resolution)
	}
}

// BudgetLeft is the unavailable time that the objective would still bear. It is empty if no ratio was promised.
func (f Figures) BudgetLeft() string { return f.budgetLeft(display.Seconds) }

// BudgetLength is BudgetLeft for a page.
func (f Figures) BudgetLength() string { return f.budgetLeft(display.Length) }

func (f Figures) budgetLeft(format func(seconds int64) string) string {
	if f.Objective == nil {
		return ""
	}
	if f.Available+f.Unavailable == 0 {
		return "-"
	}
	if left, ok := f.Objective.Budget(f.Totals); ok {
		return format(left)
	}
	return ""
}

// Description puts the method's own figures into words. It is the zero Description if there are none.
func (f Figures) Description() method.Description {
	if f.Own == nil || f.Own.Describe == nil {
		return method.Description{}
	}
	return f.Own.Describe(f.Totals)
}

// objectivePercent returns nil if f has no objective for its ratio.
func (f Figures) objectivePercent() *big.Rat {
	if f.Objective == nil || f.Objective.Availability.Den == 0 {
		return nil
	}
	a := f.Objective.Availability
	percent := new(big.Rat).SetFrac(new(big.Int).SetUint64(a.Num), new(big.Int).SetUint64(a.Den))
	return percent.Mul(percent, big.NewRat(100, 1))
}

// percentText writes a percentage in full, or cuts it where it has no end.
func percentText(percent *big.Rat) string {
	// FloatString rounds, but the ratio is cut. So ask for spare digits, and cut those off.
	const spare = 20
	digits := percent.FloatString(decimals(percent) + spare)
	return strings.TrimSuffix(digits[:len(digits)-spare], ".") + "%"
}

// decimals returns how many decimals a percentage takes to be written in full: 12 at most.
func decimals(percent *big.Rat) int {
	if n, exact := percent.FloatPrec(); exact {
		return min(n, 12)
	}
	return 12
}
