package config

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/contract"
)

// loadWith loads a configuration beside other files, which are given as a name and a text each.
func loadWith(tb testing.TB, text string, files ...string) (*Config, error) {
	tb.Helper()
	dir := tb.TempDir()
	for file := range slices.Chunk(append(files, "f", text), 2) {
		if err := os.WriteFile(filepath.Join(dir, file[0]), []byte(file[1]), 0o600); err != nil {
			tb.Fatal(err)
		}
	}
	return Load(filepath.Join(dir, "f"), Overrides{})
}

func mustLoad(tb testing.TB, text string, files ...string) *Config {
	tb.Helper()
	c, err := loadWith(tb, text, files...)
	if err != nil {
		tb.Fatal(err)
	}
	return c
}

func second(t *testing.T, text string) int64 {
	t.Helper()
	at, err := time.Parse(time.RFC3339, text)
	if err != nil {
		t.Fatal(err)
	}
	return at.Unix()
}

func TestFaultsOfCircuitsNameTheirLineAndTheNames(t *testing.T) {
	for _, c := range []struct{ text, rows, want string }{
		{"connections: [{match: a, since: 2026-03-02, until: 2026-03-02}]", "", "f:1: connections[0]: until (2026-03-02T00:00:00Z) is not after since"},
		{"connections: [{match: 'a*', formerly: b}]", "", "f:1: connections[0].formerly: belongs to one connection"},
		{"connections: [{match: [a, c], formerly: b}]", "", "belongs to one connection"},
		{"connections: [{match: a, via: 'b*'}]", "", `"b*" is a glob`},
		{"connections:\n- match: a\n  objective:\n  - 99%\n  - x137-national-a", "", "f:5: connections[0].objective[1]: comes into force together with the objective on line 4"},
		{"connections: [{match: a, objective: [{since: 2026-03-01}]}]", "", "is empty: give availability"},
		{"maintenance: [{weekly: Mon 01:00-02:00, start: 2026-03-02, end: 2026-03-01}]", "", "is not after its start"},
		{"connections: [{match: a, via: a}]", "", `f:1: connections[0].via: the uplinks form a loop, "a" to "a"`},
		{"connections:\n- {match: b, via: a}\n- {match: '*', via: b}", "", `f:3: connections[1].via: the uplinks form a loop, "a" to "b" to "a"`},
		{"paths: {p: {series: [b]}}\nconnections: [{match: a, via: p}]", "name,via\nb,a", `loop, "a" to "p" to "b" to "a"`},
		{"paths: {p: {series: [b]}}", "name,via\nb,p", `c.csv:2: via: the uplinks form a loop, "b" to "p" to "b"`},
		{"connections: [{match: a, formerly: b}, {match: b, formerly: a}]", "", `the former names form a loop, "a" to "b" to "a"`},
		{"connections: [{match: a, formerly: x}]", "name,formerly\nb,y; x", `c.csv:2: formerly: "x" is a former name of "b", and of "a" too`},
		{"paths: {p: {series: [b]}}\nconnections: [{match: a, formerly: p}]", "", `f:2: connections[0].formerly: "p" is a path`},
		{"paths: {p: {series: [b]}}\nconnections: [{match: a, formerly: b}]", "", `but a member of the path "p"`},
		{"connections: [{match: a, formerly: b}, {match: c, via: b}]", "", "but is named by via"},
		{"", "name,formerly\na,b\nb,", "c.csv:3): delete that row"},
		{"", "name,Method\na,x", `c.csv:1: the column "Method" would be the label method, whose name is taken: rename it`},
		{"", "name,match\na,x", "c.csv:1: a row matches only its own name"},
		{"", "name,profile\n\na,gold", `c.csv:3: profile: no profile is named "gold"`},
		{"", "name,objective\na,{mtbo: soon}", "c.csv:2: objective.mtbo: "},
		{"", "name,objective\na,{mtbo", "c.csv:2: objective: \"{mtbo\" starts with a bracket"},
		{"", "name,group\na*,g", `c.csv:2: "a*" has * or ?`},
		{"connections: [{match: a, until: 2026-03-01}]", "name,since\na,2026-04-01", "c.csv:2: until (2026-03-01T00:00:00Z) is not after since"},
		{"probes: [{name: a, target: 127.0.0.1}]", "name,target\na,127.0.0.2", `c.csv:2: target: an item of probes is named "a" too`},
		{"", "name,target\na,tcp://127.0.0.1", "c.csv:2: target: TCP needs a port"},
		{"", "name" + strings.Repeat("\na", 31), "c.csv: and 10 more faults"},
		{"inventory: gone.csv", "", "gone.csv: the inventory cannot be read"},
	} {
		if c.rows != "" {
			c.text += "\ninventory: c.csv"
		}
		if _, err := loadWith(t, c.text, "c.csv", c.rows); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q with %q\n got %v\nwant %s", c.text, c.rows, err, c.want)
		}
	}
}

func TestAGlobMayCatchTheUplinkItself(t *testing.T) {
	for _, uplink := range []string{"a", "p"} {
		c := mustLoad(t, "inventory: c.csv\npaths: {p: {parallel: [a, b]}}\nconnections: [{match: '*', via: "+uplink+"}]", "c.csv", "name\na\nfar")
		if c.Contract.Via("a") != "" || c.Contract.Via("far") != uplink || len(c.Warnings) > 0 {
			t.Errorf("via %s: a has %q, far has %q, and the warnings are %q", uplink, c.Contract.Via("a"), c.Contract.Via("far"), c.Warnings)
		}
	}
}

func TestARuleThatCannotApplyIsWarnedOfAndDoesNothing(t *testing.T) {
	c := mustLoad(t, "connections:\n- {match: 'wan-*'}\n- {match: wan-1, formerly: old}\n- {match: 'wan-e*', via: b}\n- {match: 'w*', via: b}")
	if len(c.Warnings) != 2 || !strings.Contains(c.Warnings[0], `f:3: this rule never applies to "wan-1", which the rule on line 2 matches first`) {
		t.Errorf("got the warnings %q", c.Warnings)
	}
	if got := c.Contract.PresentName("old"); got != "old" {
		t.Errorf("old has become %s", got)
	}
}

func TestARowOverridesItsFirstRule(t *testing.T) {
	c := mustLoad(t, `
timezone: Europe/Paris
inventory: c.csv
profiles: {ping: {method: y1563}}
connections:
- match: "*"
  group: wan
  until: 2027-01-01
  labels: {carrier: north, tier: gold}
  objective: [{since: 2026-04-01, preset: x137-national-b}, 99.9%]
`, "c.csv", "Name,Carrier,Since,Objective,Profile,Group,Target,Formerly\n"+
		"b,south,2026-03-11,99.5,ping,,127.0.0.1,\"x, y\"\na,,,,ping,,,\nplain,east,,,,wan,,\nx,,,,,,,w")

	b := c.Contract.Listed("b")
	if want := (contract.Life{Since: second(t, "2026-03-11T00:00:00+01:00"), Until: second(t, "2027-01-01T00:00:00+01:00")}); b.Life != want {
		t.Errorf("b lives %v, want %v", b.Life, want)
	}
	if !maps.Equal(b.Labels, map[string]string{"carrier": "south", "tier": "gold"}) || c.Contract.Rule("other").Labels["carrier"] != "north" {
		t.Errorf("b has the labels %v, and the rule %v", b.Labels, c.Contract.Rule("other").Labels)
	}
	inherited := c.Contract.Listed("a").Objectives
	if len(b.Objectives) != 1 || b.Objectives[0].Availability.Float() != 0.995 || inherited[0].Since != 0 || inherited[1].MTBO != 800*3600 {
		t.Errorf("b has the objectives %v, and a %v", b.Objectives, inherited)
	}
	if len(c.Probes) != 1 || c.Probes[0].Name != "b" || c.Contract.PresentName("w") != "b" {
		t.Errorf("got the probes %v, and the former names %v", c.Probes, c.Contract.FormerNames("b"))
	}
	const wantRules = "connections:\n" + `  - {match: ["a", "b"], profile: "ping", group: "wan"}` + "\n" +
		`  - {match: ["*"], profile: "default", group: "wan", labels: {carrier: "north", tier: "gold"}}` + "\n"
	if got := string(marshal(c)); !strings.HasSuffix(got, wantRules) {
		t.Errorf("the policy is\n%s", got)
	}
}

func TestAnEmptyInventoryDoesNotReplaceAFilledOne(t *testing.T) {
	filled := mustLoad(t, "inventory: c.csv", "c.csv", "name\na")
	for _, rows := range []string{"", "name,site\n"} {
		empty := mustLoad(t, "inventory: c.csv", "c.csv", rows)
		if empty.MayReplace(filled) == nil || filled.MayReplace(empty) != nil || empty.MayReplace(empty) != nil {
			t.Errorf("%q is not told from a filled inventory", rows)
		}
	}
	if err := mustLoad(t, "{}").MayReplace(filled); err != nil {
		t.Error(err)
	}
}

const works = "BEGIN:VEVENT\nDTSTART:20260301T010000Z\nDURATION:PT1H\nX-MAINTNOTE-OBJECT-ID:a\n%s\nEND:VEVENT\n"

func TestExclusionsHaveTheirGrounds(t *testing.T) {
	c := mustLoad(t, `maintenance:
- {ics: "*.ics", reason: carrier's works}
- {weekly: Sun 05:00-06:00, start: 2026-03-08, end: 2026-03-15, reason: agreed, ticket: CHG-1}`,
		"1.ics", fmt.Sprintf(works, "SUMMARY:New fibre\\, north\nX-MAINTNOTE-MAINTENANCE-ID:M-7"), "2.ics", fmt.Sprintf(works, "UID:u"))
	var got []string
	for _, e := range c.Contract.Read(timeline.Range{From: second(t, "2026-03-01T00:00:00Z"), To: second(t, "2026-04-01T00:00:00Z")}).Exclusions("a") {
		got = append(got, fmt.Sprintf("%.10s %s: %s (%s)", utc(e.From), e.Source, e.Reason, e.Ticket))
	}
	want := []string{"2026-03-01 notice: New fibre, north (M-7)", "2026-03-01 notice: carrier's works ()", "2026-03-08 maintenance: agreed (CHG-1)"}
	if !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func longInventory(rows int) string {
	var text strings.Builder
	text.WriteString("Name;Carrier;Site;Since;Objective;Group;Via\n")
	for i := range rows {
		fmt.Fprintf(&text, "line-%d;carrier %d;site %d;%d.%d.2025;99,%d%%;region-%d;uplink-%d\n", i, i%7, i/3, 1+i%28, 1+i%12, i%10, i%20, i%100)
	}
	return text.String()
}

func BenchmarkAnInventoryOf100000Rows(b *testing.B) {
	rows := longInventory(100_000)
	for b.Loop() {
		if c := mustLoad(b, "inventory: c.csv", "c.csv", rows); c.Inventory.Circuits != 100_000 {
			b.Fatalf("got %+v", c.Inventory)
		}
	}
}
