package config

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/availd/availd/internal/app/inventory"
	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/calendar"
	"github.com/availd/availd/internal/sla/contract"
)

// A rule is an item of connections, or a row of the inventory laid over one.
type rule struct {
	contract.Rule
	profile, group string

	// These say where the keys are given that can only be checked against other rules.
	viaAt, formerlyAt *node
	line              int
}

// A ruleKey is a key of a rule, and so a column of the inventory too.
type ruleKey struct {
	name string
	cell inventory.Kind
	// read must replace what r has and not change it, since a row shares that with its rule.
	read func(t *terms, r *rule, n node)
	// describe gives the value for Config.Terms, or "". It is nil if the key cannot restate a figure.
	describe func(t *terms, r *rule) string
}

// ruleKeys are all the keys of a rule but match.
var ruleKeys = []ruleKey{
	{"profile", inventory.Text, (*terms).readProfileName, nil},
	{"labels", inventory.Text, (*terms).readLabels, nil},
	{"group", inventory.Text, (*terms).readGroup, (*terms).describeGroup},
	{"schedule", inventory.Text, (*terms).readScheduleName, (*terms).describeScheduleName},
	{"objective", inventory.Share, (*terms).readObjectives, (*terms).describeObjectives},
	{"since", inventory.Date, (*terms).readSince, (*terms).describeSince},
	{"until", inventory.Date, (*terms).readUntil, (*terms).describeUntil},
	{"via", inventory.Text, (*terms).readVia, (*terms).describeVia},
	{"formerly", inventory.Text, (*terms).readFormerly, (*terms).describeFormerly},
	{"contract", inventory.Text, (*terms).readContractName, (*terms).describeContractName},
	{"charge", inventory.Amount, (*terms).readCharge, (*terms).describeCharge},
}

func (t *terms) readRules(list node) {
	for _, n := range list.items() {
		r := &rule{profile: profile.DefaultName, line: n.line}
		fields := []field{{"match", func(n node) { r.Match = readGlobs(n) }}}
		for _, key := range ruleKeys {
			fields = append(fields, field{key.name, func(n node) { key.read(t, r, n) }})
		}
		given := n.fields(fields...)
		matchesOneName := len(r.Match) == 1 && isSpeltOut(r.Match[0])
		switch {
		case !given["match"]:
			n.failf(`has no match: give a name, a glob such as "*", or a list of them`)
		case given["formerly"] && !matchesOneName:
			r.formerlyAt.failf("belongs to one connection: give it a rule whose match is only that name")
		}
		checkLife(n, r.Life)
		t.ruleIndex.Add(len(t.rules), r.Match)
		t.rules = append(t.rules, r)
	}
}

var noRule = &rule{profile: profile.DefaultName}

// firstRule returns the first item of connections that matches a name, or else noRule.
func (t *terms) firstRule(name string) *rule {
	if i, found := t.ruleIndex.First(name); found {
		return t.rules[i]
	}
	return noRule
}

// ruleOf returns the row of a name, or else its first rule.
func (t *terms) ruleOf(name string) *rule {
	if row := t.rowsByName[name]; row != nil {
		return &row.rule
	}
	return t.firstRule(name)
}

func isSpeltOut(glob profile.Glob) bool { return !strings.ContainsAny(string(glob), "*?") }

func readGlobs(n node) (globs []profile.Glob) {
	for _, item := range n.oneOrMore() {
		globs = append(globs, profile.Glob(valueOf(item, notEmpty)))
	}
	return globs
}

func (t *terms) readProfileName(r *rule, n node) {
	into(&r.profile, func(name string) (string, error) {
		if _, defined := t.profiles[name]; !defined {
			known := strings.Join(slices.Sorted(maps.Keys(t.profiles)), ", ")
			return "", fmt.Errorf("no profile is named %q: define it under profiles, or use one of %s", name, known)
		}
		return name, nil
	})(n)
}

func (t *terms) readGroup(r *rule, n node) { into(&r.group, parseGroup)(n) }

func parseGroup(name string) (string, error) {
	if name == profile.GroupAll {
		return "", fmt.Errorf("%q has every connection already: choose another name", name)
	}
	return notEmpty(name)
}

var (
	labelName = regexp.MustCompile(`^_?[A-Za-z][A-Za-z0-9_]*$`)
	// The info metric has the first three; Prometheus keeps the others for histograms and summaries.
	reservedLabels = []string{"connection", "method", "group", "le", "quantile"}
)

// readLabels adds to the labels that r has.
func (t *terms) readLabels(r *rule, n node) {
	labels := map[string]string{}
	maps.Copy(labels, r.Labels)
	for _, e := range n.entries() {
		switch {
		case !labelName.MatchString(e.key):
			e.failf("is not a Prometheus label name: use letters, digits and _, and start with a letter")
		case slices.Contains(reservedLabels, e.key):
			e.failf("this label name is taken: choose another")
		default:
			labels[e.key] = valueOf(e.node, anyText)
		}
	}
	r.Labels = labels
}

func (t *terms) readScheduleName(r *rule, n node) { into(&r.Schedule, t.schedule)(n) }

func (t *terms) schedule(name string) (*calendar.Weekly, error) {
	if w := t.schedules[name]; w != nil {
		return w, nil
	}
	known := strings.Join(slices.Sorted(maps.Keys(t.schedules)), ", ")
	return nil, fmt.Errorf("no schedule is named %q: define it under schedules, which has %s", name, cmp.Or(known, "none"))
}

func (t *terms) readSince(r *rule, n node) { into(&r.Life.Since, t.parseDate)(n) }

func (t *terms) readUntil(r *rule, n node) { into(&r.Life.Until, t.parseDate)(n) }

func (t *terms) parseDate(text string) (int64, error) { return parseBound(text, t.config.Zone) }

// parseBound reads a date or a time that bounds some terms. It is never 0, which stands for an open end.
func parseBound(text string, zone *time.Location) (int64, error) {
	if text == "" {
		return 0, errors.New("is empty: give a time such as 2026-03-01T02:00:00Z")
	}
	second, err := calendar.ParseTime(text, zone)
	return max(second, 1), err
}

func checkLife(n node, life contract.Life) {
	if life.Until != 0 && life.Until <= life.Since {
		n.failf("until (%s) is not after since (%s): until is the first day on which the circuit is gone", utc(life.Until), utc(life.Since))
	}
}

func utc(second int64) string { return time.Unix(second, 0).UTC().Format(time.RFC3339) }

func (t *terms) readVia(r *rule, n node) { r.Via, r.viaAt = valueOf(n, parseName), &n }

func (t *terms) readFormerly(r *rule, n node) {
	r.Formerly, r.formerlyAt = nil, &n
	for _, item := range n.oneOrMore() {
		r.Formerly = append(r.Formerly, valueOf(item, parseName))
	}
}

func parseName(text string) (string, error) {
	if strings.Contains(text, "*") {
		return "", fmt.Errorf("%q is a glob: spell the name out", text)
	}
	return notEmpty(text)
}
