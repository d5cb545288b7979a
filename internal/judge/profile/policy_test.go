package profile

import (
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func word(dice *rand.Rand, letters ...string) string {
	var w strings.Builder
	for range dice.IntN(6) {
		w.WriteString(letters[dice.IntN(len(letters))])
	}
	return w.String()
}

func TestGlobsMatchAsTheirRegexpsDo(t *testing.T) {
	dice := rand.New(rand.NewPCG(1, 1))
	for range 5000 {
		glob, name := word(dice, "a", "é", "[", "*", "?"), word(dice, "a", "é", "[", "/", "\n", "*")
		pattern := strings.NewReplacer(`\*`, ".*", `\?`, ".").Replace(regexp.QuoteMeta(glob))
		if want := regexp.MustCompile("(?s)^" + pattern + "$").MatchString(name); Glob(glob).Matches(name) != want {
			t.Fatalf("%q on %q: want %t", glob, name, want)
		}
	}
}

func TestTheFirstRuleThatMatchesWins(t *testing.T) {
	dice := rand.New(rand.NewPCG(2, 2))
	for range 2000 {
		rules := make([]Rule, dice.IntN(8))
		for i := range rules {
			rules[i].Match = []Glob{Glob(word(dice, "a", "b")), Glob(word(dice, "a", "b", "*"))}
		}
		name := word(dice, "a", "b")
		want := slices.IndexFunc(rules, func(r Rule) bool { return r.Match[0].Matches(name) || r.Match[1].Matches(name) })
		if want < 0 {
			want = len(rules)
		}
		if p := NewPolicy(rules, nil, Limits{}); p.Find(name) != &p.Rules[want] {
			t.Fatalf("%q in %v: got %v, want rule %d", name, rules, p.Find(name), want)
		}
	}
}
