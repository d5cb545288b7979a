package profile

import (
	"slices"

	"github.com/availd/availd/internal/wire/codec"
)

// GroupAll is the group that holds every connection.
const GroupAll = "all"

// A Rule gives the connections that it matches their profile, group and labels.
type Rule struct {
	Match   []Glob
	Profile *Profile
	Group   string
	Labels  map[string]string
}

// Groups yields the groups that r's connections are in.
func (r *Rule) Groups(yield func(string) bool) {
	if !yield(GroupAll) {
		return
	}
	if r.Group != "" && r.Group != GroupAll {
		yield(r.Group)
	}
}

// Limits are what a daemon refuses, though the record itself is valid.
type Limits struct {
	MaxFuture      int64 // seconds that a record may run ahead of its arrival
	MaxConnections int64
}

// DefaultLimits returns the limits of a configuration that sets none.
func DefaultLimits() Limits { return Limits{MaxFuture: 60, MaxConnections: 2_000_000} }

// A Policy is all of the configuration that judging depends on. It never changes.
type Policy struct {
	Limits
	Inputs []codec.Input // for line protocol
	// Rules are in order of precedence. The last has no Match, and takes what the others leave.
	Rules []Rule
	index Index
}

// NewPolicy returns the policy that applies the first of rules that matches, or else fallback.
func NewPolicy(rules []Rule, fallback *Profile, limits Limits) *Policy {
	p := &Policy{Limits: limits}
	p.Rules = slices.Concat(rules, []Rule{{Profile: fallback}})
	for i, rule := range rules {
		p.index.Add(i, rule.Match)
	}
	return p
}

// WithOnly returns p with the defaults of one method, which must exist, in place of every profile. Groups and labels stay.
func (p *Policy) WithOnly(method string) *Policy {
	only := *p
	only.Rules = slices.Clone(p.Rules)
	plain, _ := New(DefaultName, method)
	for i := range only.Rules {
		only.Rules[i].Profile = plain
	}
	return &only
}

// Default returns the profile of connections that no rule matches.
func (p *Policy) Default() *Profile { return p.Rules[len(p.Rules)-1].Profile }

// Find returns the rule for a connection.
func (p *Policy) Find(name string) *Rule {
	if i, ok := p.index.First(name); ok {
		return &p.Rules[i]
	}
	return &p.Rules[len(p.Rules)-1]
}
