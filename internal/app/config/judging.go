package config

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/setting"
	"github.com/availd/availd/internal/sla/contract"
	"github.com/availd/availd/internal/wire/codec"
)

// judging gathers the keys that make up a profile.Policy.
type judging struct {
	limits    profile.Limits
	profiles  map[string]*profile.Profile // a name is there, with nil, if its method is faulty
	rules     []pendingRule
	inputs    []codec.Input // those with a measurement
	fileInput codec.Input
}

// A pendingRule waits for the profiles, which may come later in the file.
type pendingRule struct {
	profile.Rule
	profileName string
	at          node // where the profile is named
}

func newJudging() *judging {
	fallback := profile.NewOpen(profile.DefaultName)
	return &judging{limits: profile.DefaultLimits(), profiles: map[string]*profile.Profile{fallback.Name: fallback}}
}

func limitKeys(l *profile.Limits) []setting.Key {
	return []setting.Key{
		setting.Duration("max_future", &l.MaxFuture, 0, century),
		setting.Count("max_connections", &l.MaxConnections, 1, 1<<30),
	}
}

// fields returns the top-level keys that say how to judge. A rule under connections has keys of the contract too, which go to t.
func (j *judging) fields(t *terms) []field {
	fields := []field{
		{"profiles", func(n node) {
			for _, e := range n.entries() {
				j.profiles[e.key] = readProfile(e.key, e.node)
			}
		}},
		{"inputs", j.readInputs},
		{"connections", func(n node) {
			for _, item := range n.items() {
				j.rules = append(j.rules, readRule(item, t))
			}
		}},
	}
	for _, key := range limitKeys(&j.limits) {
		fields = append(fields, keyField(key))
	}
	return fields
}

// readProfile reads the method first, since that decides which other keys there are. It returns nil if the method is unknown.
func readProfile(name string, n node) *profile.Profile {
	entries := n.entries()
	p := profile.NewOpen(name)
	if i := slices.IndexFunc(entries, func(e entry) bool { return e.key == "method" }); i >= 0 {
		entries[i].scalar(func(text string) (err error) {
			p, err = profile.New(name, text)
			return err
		})
		entries = slices.Delete(entries, i, i+1)
	}
	if p == nil {
		return nil
	}
	for _, e := range entries {
		faultsBefore := len(n.doc.faults)
		var words []string
		for _, item := range e.oneOrMore() {
			words = append(words, valueOf(item, anyText))
		}
		if len(n.doc.faults) > faultsBefore {
			continue
		}
		if err := p.Set(e.key, strings.Join(words, ",")); err != nil {
			e.failf("%v", err)
		}
	}
	return p
}

func readRule(n node, t *terms) pendingRule {
	r := pendingRule{profileName: profile.DefaultName}
	var contractRule contract.Rule
	given := n.fields(append(t.ruleFields(&contractRule),
		field{"match", func(n node) { r.Match = readGlobs(n) }},
		field{"profile", func(n node) {
			r.at = n
			into(&r.profileName, notEmpty)(n)
		}},
		field{"group", into(&r.Group, parseGroup)},
		field{"labels", func(n node) { r.Labels = readLabels(n) }},
	)...)
	if !given["match"] {
		n.failf(`has no match: give a name, a glob such as "*", or a list of them`)
	}
	contractRule.Match = r.Match
	t.rules = append(t.rules, contractRule)
	return r
}

func readGlobs(n node) (globs []profile.Glob) {
	for _, item := range n.oneOrMore() {
		globs = append(globs, profile.Glob(valueOf(item, notEmpty)))
	}
	return globs
}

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

func readLabels(n node) map[string]string {
	labels := map[string]string{}
	for _, e := range n.entries() {
		switch {
		case !labelName.MatchString(e.key):
			e.failf("is not a Prometheus label name: use letters, digits and _, and start with a letter")
		case slices.Contains(reservedLabels, e.key):
			e.failf("this label name is taken: choose another")
		default:
			e.scalar(func(text string) error {
				labels[e.key] = text
				return nil
			})
		}
	}
	return labels
}

// policy binds the rules to their profiles. It is of no use if the document has faults.
func (j *judging) policy(flags Overrides) (*profile.Policy, error) {
	fallback := j.profiles[profile.DefaultName]
	if fallback != nil {
		var err error
		fallback, err = flags.apply(fallback)
		if err != nil {
			return nil, FlagError{err}
		}
		j.profiles[profile.DefaultName] = fallback
	}
	rules := make([]profile.Rule, len(j.rules))
	for i, r := range j.rules {
		var defined bool
		r.Profile, defined = j.profiles[r.profileName]
		if !defined {
			r.at.failf("no profile is named %q: define it under profiles, or use one of %s",
				r.profileName, strings.Join(slices.Sorted(maps.Keys(j.profiles)), ", "))
		}
		rules[i] = r.Rule
	}
	policy := profile.NewPolicy(rules, fallback, j.limits)
	policy.Inputs = j.inputs
	return policy, nil
}

func (j *judging) advice() (advice []string) {
	for _, name := range slices.Sorted(maps.Keys(j.profiles)) {
		for _, text := range j.profiles[name].Advice {
			advice = append(advice, fmt.Sprintf("profile %q: %s", name, text))
		}
	}
	return advice
}

// apply returns a copy of p with the flags applied. If they name another method, that keeps those of p's settings that it has too.
func (o Overrides) apply(p *profile.Profile) (*profile.Profile, error) {
	q, err := profile.New(p.Name, cmp.Or(o.Method, p.Method))
	if err != nil {
		return nil, fmt.Errorf("--method: %w", err)
	}
	q.Open = p.Open && o.Method == ""
	untouched, _ := profile.New(p.Name, p.Method) // p shows that the method exists
	defaults := untouched.Values()
	for key, text := range p.Values() {
		if text != defaults[key] {
			_ = q.Set(key, text) // a key or a value that does not fit stays behind
		}
	}
	switch {
	case o.Block == "":
	case !q.Blocks:
		return nil, fmt.Errorf("--block: method %s has no blocks: add one that has, such as --method x147-thresholds", q.Method)
	default:
		if err := q.Set("block", o.Block); err != nil {
			return nil, fmt.Errorf("--block: %w", err)
		}
	}
	return q, nil
}
