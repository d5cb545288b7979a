package config

import (
	"cmp"
	"math/big"
	"slices"
	"strings"

	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/exact"
	"github.com/availd/availd/internal/model/setting"
)

// maxCompared is how many globs are compared pair by pair. With more, their whole order is one item of the terms.
const maxCompared = 1000

// A describedGlob is one item of a rule's match, and the terms that it gives.
type describedGlob struct {
	glob profile.Glob
	text string // is empty if it gives none
}

// describeRules adds an item for each name and glob that can apply, so that rules may be joined or split without a change.
func (t *terms) describeRules(items map[string]string) {
	var names, globs []describedGlob
	for i, r := range t.rules {
		text := t.describeRule(r)
		for _, glob := range sortedSet(r.Match) {
			switch {
			case t.shadowOf(i, glob) != nil:
			case !isSpeltOut(glob):
				globs = append(globs, describedGlob{glob, text})
			case t.rowsByName[string(glob)] == nil:
				names = append(names, describedGlob{glob, text})
			}
		}
	}

	// A rule without terms matters only where it keeps those of a later one away.
	withTerms := slices.DeleteFunc(slices.Clone(globs), func(g describedGlob) bool { return g.text == "" })
	for _, name := range names {
		matches := func(g describedGlob) bool { return g.glob.Matches(string(name.glob)) }
		if name.text != "" || slices.ContainsFunc(withTerms, matches) {
			addRule(items, name)
		}
	}
	for _, g := range withTerms {
		addRule(items, g)
	}
	if len(withTerms) > 0 {
		describeOrder(items, globs)
	}
}

func addRule(items map[string]string, g describedGlob) {
	name := "rule for " + string(g.glob)
	items[name] = cmp.Or(items[name], g.text, "no terms")
}

// describeOrder says which globs come before each, among those that may match one name and give it other terms.
func describeOrder(items map[string]string, globs []describedGlob) {
	if len(globs) > maxCompared {
		var order []string
		for _, g := range globs {
			order = append(order, quoteIfNeeded(string(g.glob)))
		}
		items["order of the rules"] = strings.Join(order, ", ")
		return
	}
	for i, later := range globs {
		var before []profile.Glob
		for _, earlier := range globs[:i] {
			if later.text != "" && earlier.text != later.text && mayOverlap(earlier.glob, later.glob) {
				before = append(before, earlier.glob)
			}
		}
		if before != nil {
			items["rules before that for "+string(later.glob)] = listNames(before)
		}
	}
}

// mayOverlap reports whether two globs with wildcards agree in what they spell out at their starts and at their ends.
func mayOverlap(a, b profile.Glob) bool {
	ends := func(glob profile.Glob) (start, end string) {
		text := string(glob)
		return text[:strings.IndexAny(text, "*?")], text[strings.LastIndexAny(text, "*?")+1:]
	}
	startA, endA := ends(a)
	startB, endB := ends(b)
	startsAgree := strings.HasPrefix(startA, startB) || strings.HasPrefix(startB, startA)
	endsAgree := strings.HasSuffix(endA, endB) || strings.HasSuffix(endB, endA)
	return startsAgree && endsAgree
}

// describeRule returns the terms of a rule, or "" if it has none.
func (t *terms) describeRule(r *rule) string {
	var texts []string
	for _, key := range ruleKeys {
		if key.describe == nil {
			continue
		}
		if value := key.describe(t, r); value != "" {
			texts = append(texts, key.name+" "+value)
		}
	}
	return strings.Join(texts, "; ")
}

func (t *terms) describeGroup(r *rule) string        { return r.group }
func (t *terms) describeScheduleName(r *rule) string { return t.scheduleNames[r.Schedule] }
func (t *terms) describeSince(r *rule) string        { return describeBound(r.Life.Since) }
func (t *terms) describeUntil(r *rule) string        { return describeBound(r.Life.Until) }
func (t *terms) describeVia(r *rule) string          { return r.Via }
func (t *terms) describeFormerly(r *rule) string     { return listNames(r.Formerly) }

func describeBound(second int64) string {
	if second == 0 {
		return ""
	}
	return utc(second)
}

func (t *terms) describeObjectives(r *rule) string {
	var texts []string
	for _, o := range r.Objectives {
		var words []string
		if o.Availability.Den != 0 {
			words = append(words, describeShare(o.Availability))
		}
		if o.MTBO != 0 {
			words = append(words, "mtbo "+setting.FormatSeconds(o.MTBO))
		}
		words = append(words, o.LimitTexts()...)
		if o.MinObserved.Den != 0 {
			words = append(words, "min_observed "+describeShare(o.MinObserved))
		}
		if o.Since != 0 {
			words = append(words, "since "+utc(o.Since))
		}
		texts = append(texts, strings.Join(words, " "))
	}
	return strings.Join(texts, ", then ")
}

// describeShare gives a share in percent if that is exact, and otherwise as a fraction.
func describeShare(share exact.Ratio) string {
	percent := new(big.Rat).SetFrac(new(big.Int).SetUint64(share.Num), new(big.Int).SetUint64(share.Den))
	percent.Mul(percent, big.NewRat(100, 1))
	digits, isExact := percent.FloatPrec()
	if !isExact {
		return percent.Quo(percent, big.NewRat(100, 1)).String()
	}
	return percent.FloatString(digits) + "%"
}
