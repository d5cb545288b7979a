package config

import (
	"fmt"
	"maps"
	"strings"
	"testing"
)

// repeatedRule returns a file with a rule of so many names, and so many aliases of that.
func repeatedRule(names, aliases int) string {
	return "connections:\n- &r {match: [" + strings.Repeat("a, ", names) + "]}\n" + strings.Repeat("- *r\n", aliases)
}

func TestAliasesThatStandForTooMuchAreRefused(t *testing.T) {
	const tooMuch = "they may add a million values"
	for name, c := range map[string]struct{ text, want string }{
		"a long list": {repeatedRule(6000, 6000), "test:170: the aliases up to here stand for too much"},
		"a long text": {"connections:\n- &r {match: " + strings.Repeat("a", 30_000) + "}\n" + strings.Repeat("- *r\n", 6000), tooMuch},
		"a wide loop": {"paths: {p: &p {series: [" + strings.Repeat("*p, ", 10_000) + "]}}", "contains itself"},
	} {
		if _, err := Parse("test", []byte(c.text), Overrides{}); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %.200v, want %s", name, err, c.want)
		}
	}
}

func TestALargeInventoryMayShareItsTerms(t *testing.T) {
	if testing.Short() {
		t.Skip("it reads a large inventory")
	}
	const rules = 20_000
	var text strings.Builder
	text.WriteString("connections:\n- &gold {match: first, group: gold, objective: {availability: 99.9%}, labels: {")
	for i := range 25 {
		fmt.Fprintf(&text, "label%d: value, ", i)
	}
	text.WriteString("}}\n")
	for i := range rules {
		fmt.Fprintf(&text, "- {<<: *gold, match: vc-%d}\n", i)
	}
	cfg, err := Parse("test", []byte(text.String()), Overrides{})
	if err != nil {
		t.Fatal(err)
	}
	if last := cfg.Policy.Rules[rules]; last.Group != "gold" || len(last.Labels) != 25 {
		t.Errorf("the last rule is %+v", last)
	}
}

func TestTheNearestOfMergedKeysWins(t *testing.T) {
	cfg, err := Parse("test", []byte(`connections:
- {match: a, labels: &deep {w: deep, x: deep, y: deep}}
- {match: b, labels: &first {<<: *deep, w: first, x: first}}
- {match: c, labels: &second {w: second, x: second, y: second, z: second}}
- {match: d, labels: {<<: [*first, *second], w: own}}`), Overrides{})
	if err != nil {
		t.Fatal(err)
	}
	want := map[string]string{"w": "own", "x": "first", "y": "deep", "z": "second"}
	if got := cfg.Policy.Rules[3].Labels; !maps.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
