package config

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/availd/availd/internal/model/exact"
	"github.com/availd/availd/internal/model/quality"
	"github.com/availd/availd/internal/model/record"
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
	var limits [quality.NumMeasures]exact.Ratio
	// The preset is read first of the others, so that the other keys can change it.
	given := n.fields(append(limitFields(&limits),
		field{"preset", into(&o, parsePreset)},
		field{"since", into(&o.Since, t.parseDate)},
		keyField(setting.Share("availability", &o.Availability)),
		keyField(setting.Duration("mtbo", &o.MTBO, 1, century)),
		keyField(setting.Share("min_observed", &o.MinObserved)),
	)...)
	o.Limits = limits
	if !given["availability"] && !given["mtbo"] && !given["preset"] && !o.HasLimits() {
		n.failf("is empty: give availability, mtbo, or a limit such as loss or delay_p95")
	}
	return o
}

// limitFields are the keys that bound loss and delay.
func limitFields(limits *[quality.NumMeasures]exact.Ratio) (fields []field) {
	for m := range quality.NumMeasures {
		fields = append(fields, field{m.String(), into(&limits[m], func(text string) (exact.Ratio, error) { return parseLimit(m, text) })})
	}
	return fields
}

// parseLimit reads a share for loss, and for any other measure a time, which it gives in milliseconds.
func parseLimit(m quality.Measure, text string) (limit exact.Ratio, err error) {
	if m == quality.Loss {
		err = setting.Share(m.String(), &limit).Set(text)
		return limit, err
	}
	var delay time.Duration
	err = setting.Delay(m.String(), &delay, record.MaxDelay).Set(text)
	return exact.Ratio{Num: uint64(delay), Den: uint64(time.Millisecond)}, err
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
