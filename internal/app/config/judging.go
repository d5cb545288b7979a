package config

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/setting"
	"github.com/availd/availd/internal/wire/codec"
)

// judging gathers the keys that make up a profile.Policy.
type judging struct {
	limits    profile.Limits
	profiles  map[string]*profile.Profile // a name is there, with nil, if its method is faulty
	inputs    []codec.Input               // those with a measurement
	fileInput codec.Input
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

// fields returns the top-level keys that say how to judge. The rules go to t, since they have keys of the contract too.
func (j *judging) fields(t *terms) []field {
	fields := []field{
		{"profiles", func(n node) {
			for _, e := range n.entries() {
				j.profiles[e.key] = readProfile(e.key, e.node)
			}
		}},
		{"inputs", j.readInputs},
		{"connections", t.readRules},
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

// policy binds the rules to their profiles. It is of no use if the document has faults.
func (j *judging) policy(written []*rule, flags Overrides) (*profile.Policy, error) {
	fallback := j.profiles[profile.DefaultName]
	if fallback != nil {
		var err error
		fallback, err = flags.apply(fallback)
		if err != nil {
			return nil, FlagError{err}
		}
		j.profiles[profile.DefaultName] = fallback
	}
	rules := make([]profile.Rule, len(written))
	for i, r := range written {
		rules[i] = profile.Rule{Match: r.Match, Profile: j.profiles[r.profile], Group: r.group, Labels: r.Labels}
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
