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

// Coverage is the share of the time in service that was observed.
func (f Figures) Coverage() string {
	if seen := f.Observed(); seen > 0 && seen*999 < f.Unobserved { // would be rounded down to nothing
		return "<0.1%"
	}
	return display.Percent(f.Observed(), f.Observed()+f.Unobserved, 1)
}

// PoorlyObserved reports whether over a tenth of the time in service went unobserved.
func (f Figures) PoorlyObserved() bool { return 9*f.Unobserved > f.Observed() }

// MTBOText is the mean time between outages.
func (f Figures) MTBOText() string { return mean(f.Available, f.Outages) }

// MTTRText is the mean time to restoral.
func (f Figures) MTTRText() string { return mean(f.Unavailable, f.Outages) }

// ObjectiveText puts the objective into words. It is empty without one.
func (f Figures) ObjectiveText() string {
	var parts []string
	if percent := f.objectivePercent(); percent != nil {
		// FloatString rounds, but the ratio is cut. So ask for spare digits, and cut those off.
		const spare = 20
		digits := percent.FloatString(decimals(percent) + spare)
		parts = append(parts, strings.TrimSuffix(digits[:len(digits)-spare], ".")+"%")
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
func (f Figures) BudgetLeft() string {
	if f.Objective == nil {
		return ""
	}
	if f.Available+f.Unavailable == 0 {
		return "-"
	}
	if left, ok := f.Objective.Budget(f.Totals); ok {
		return display.Seconds(left)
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

// decimals returns how many decimals a percentage takes to be written in full: 12 at most.
func decimals(percent *big.Rat) int {
	if n, exact := percent.FloatPrec(); exact {
		return min(n, 12)
	}
	return 12
}

// mean puts total/n seconds into words. It rounds down, and shows a tenth of a second only where that matters.
func mean(total, n int64) string {
	switch {
	case n == 0:
		return "-"
	case total/n < 60 && total%n != 0:
		return fmt.Sprintf("%d.%ds", total/n, total*10/n%10)
	default:
		return display.Seconds(total / n)
	}
}
