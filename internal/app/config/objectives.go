package config

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/availd/availd/internal/model/setting"
	"github.com/availd/availd/internal/sla/contract"
)

// readObjectives reads one objective, or a list of them in any order.
func (t *terms) readObjectives(r *rule, n node) {
	r.Objectives = nil
	lines := map[int64]int{}
	for _, item := range n.oneOrMore() {
		o := t.readObjective(item)
		if line, taken := lines[o.Since]; taken {
			item.failf("comes into force together with the objective on line %d: give each its own since", line)
		}
		lines[o.Since] = item.line
		r.Objectives = append(r.Objectives, o)
	}
	slices.SortFunc(r.Objectives, func(a, b contract.Objective) int { return cmp.Compare(a.Since, b.Since) })
}

func (t *terms) readObjective(n node) (o contract.Objective) {
	if n.isScalar() {
		return valueOf(n, parseObjective)
	}
	// The preset is read first, so that the other keys can change it.
	given := n.fields(
		field{"preset", into(&o, parsePreset)},
		field{"since", into(&o.Since, t.parseDate)},
		keyField(setting.Share("availability", &o.Availability)),
		keyField(setting.Duration("mtbo", &o.MTBO, 1, century)),
		keyField(setting.Share("min_observed", &o.MinObserved)),
	)
	if !given["availability"] && !given["mtbo"] && !given["preset"] {
		n.failf("is empty: give availability, mtbo or both")
	}
	return o
}

// parseObjective reads an availability, or the name of a preset.
func parseObjective(text string) (o contract.Objective, err error) {
	isNumber := strings.IndexAny(text, "0123456789.") == 0
	if !isNumber {
		return parsePreset(text)
	}
	err = setting.Share("availability", &o.Availability).Set(text)
	return o, err
}

func parsePreset(name string) (contract.Objective, error) {
	o, ok := contract.Preset(strings.ToLower(name))
	if !ok {
		return o, fmt.Errorf("unknown preset %q: write 99.9%% or {availability: 99.9%%, mtbo: 1200h}, or use one of %s", name, contract.PresetNames())
	}
	return o, nil
}
