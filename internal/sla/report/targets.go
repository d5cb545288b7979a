package report

import (
	"slices"

	"github.com/availd/availd/internal/model/quality"
	"github.com/availd/availd/internal/sla/contract"
	"github.com/availd/availd/internal/wire/display"
)

// A Target is one part of an objective, in words that cannot be taken for a result, such as "loss ≤ 0.1%".
type Target struct {
	Text   string
	Missed bool // the verdict is "missed", and this part is a reason
}

// Targets returns the parts of the objective, if there is one.
func (f Figures) Targets() (targets []Target) {
	if f.Objective == nil {
		return nil
	}
	missed := f.Verdict() == contract.Missed
	add := func(text string, part contract.Objective) {
		met, ok := part.Met(f.Totals)
		targets = append(targets, Target{Text: text, Missed: missed && ok && !met})
	}
	if percent := f.objectivePercent(); percent != nil {
		add("≥ "+percentText(percent), contract.Objective{Availability: f.Objective.Availability})
	}
	if f.Objective.MTBO > 0 {
		add("MTBO ≥ "+display.Length(f.Objective.MTBO), contract.Objective{MTBO: f.Objective.MTBO})
	}
	for m := range quality.NumMeasures {
		if limit := f.Limit(m, f.Quality); limit != nil {
			targets = append(targets, *limit)
		}
	}
	return targets
}

// ChiefTargets returns the targets that were missed, or all of them if none was.
func (f Figures) ChiefTargets() []Target {
	targets := f.Targets()
	if !slices.ContainsFunc(targets, func(t Target) bool { return t.Missed }) {
		return targets
	}
	return slices.DeleteFunc(targets, func(t Target) bool { return !t.Missed })
}

// Limit holds some of f's directions against the objective's limit on a measure. It is nil if there is no such limit.
func (f Figures) Limit(m quality.Measure, directions quality.Directions) *Target {
	if f.Objective == nil || f.Objective.Limits[m].Den == 0 {
		return nil
	}
	var part contract.Objective
	part.Limits[m] = f.Objective.Limits[m]
	exceeds, _ := part.Exceeds(m, directions)
	return &Target{Text: part.LimitTexts()[0], Missed: exceeds && f.Verdict() == contract.Missed}
}
