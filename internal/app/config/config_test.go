package config

import (
	"bytes"
	"errors"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/availd/availd/internal/judge/profile"
)

func TestFaultsNameTheirLineAndRemedy(t *testing.T) {
	for text, want := range map[string]string{
		"data_dri: x":                                                  "f:1: data_dri: unknown key: use one of connections, contracts, data_dir,",
		"\nhttp: {listen: 9357}":                                       `f:2: http.listen: "9357" is not an address to listen on: write host:port`,
		"http: 9357":                                                   "f:1: http: expected keys with values",
		"data_dir:":                                                    "f:1: data_dir: has no value",
		"data_dir: [a]":                                                "f:1: data_dir: expected a single value",
		"data_dir: a\ndata_dir: b":                                     "f:2: data_dir: is given on line 1 too",
		"data_dir: a\n---\ndata_dir: b":                                "f:2: a second document",
		"timezone: Mars/Olympus":                                       `f:1: timezone: unknown time zone "Mars/Olympus"`,
		"partitions: [a.b]":                                            `f:1: partitions[0]: "a.b" is not a partition name`,
		"partitions: [a, a]":                                           `f:1: partitions[1]: "a" is listed twice`,
		"nats:\n url: x\n sync: always":                                "f:3: nats.sync: sets up the embedded server, but url",
		"max_connections: 0":                                           `f:1: max_connections: "0" is not a whole number from 1 to`,
		"\n# caf\xe9":                                                  "f:2: not UTF-8",
		"nats: {max_bytes: lots}":                                      `"lots" is not a size of 1KiB or more`,
		"metrics: {periods: [monthly]}":                                `f:1: metrics.periods[0]: unknown period "monthly": use one of 15m,`,
		"schedules: {s: {timezone: UTC}}":                              "schedules.s: has no weekly",
		"schedules: {s: {weekly: [Mon 9-5]}}":                          "is not a weekly window",
		"schedules: {s: {weekly: [Mo-Fr 09:00-17:00]}}":                `"Mo-Fr" is not a day`,
		"schedules: {s: {weekly: [Mon 09:00-24:01]}}":                  "has no such time",
		"schedules: {s: {weekly: [Mon 09:00-09:00]}}":                  "write a whole day as 00:00-24:00",
		"connections: [{match: a, schedule: s}]":                       `no schedule is named "s"`,
		"connections: [{match: a, objective: gold}]":                   `unknown preset "gold"`,
		"connections: [{match: a, objective: {availability: 99.9}}]":   "99.9 is above 100%",
		"maintenance: [{start: 2026-03-01}]":                           "needs either start and end, or weekly",
		"maintenance: [{start: 2026-03-02, end: 2026-03-01}]":          "is not after its start",
		"maintenance: [{start: 2026-03-01T02:00:00, end: 2026-03-02}]": "RFC 3339 with a zone",
		"paths:\n p: {series: [a, {parallel: [p, b]}]}":                `f:2: paths.p.series[1].parallel[0]: path "p" names itself`,
		"paths: {p: {series: [q]}, q: {series: [a]}}":                  `"q" is a path, and members must be connections`,
		"paths: {p: {series: [a], parallel: [b]}}":                     "needs either series or parallel",
		"paths: {p: &x {series: [*x, *x]}}":                            "contains itself",
		"profiles: {p: {method: e550, bidirectional: true}}":           "method e550 judges one direction only",
		"profiles: {p: {method: x137, block: 1m}}":                     "use 5m to 20m",
		"inputs: [{conn: '{host'}]":                                    "is not a template",
		"inputs: [{fields: {got: rx}}]":                                `"got" is not a field of a record`,
		"inputs: [{status: {from: oper}}]":                             "needs both from and active",
		"inputs: [{counter_bits: 32}]":                                 "add cumulative: true",
		"inputs:\n- {measurement: m}\n- {measurement: m}":              "f:3: inputs[1]: has the measurement of the input on line 2",
		"maintenance: [{ics: '[', weekly: [Mon 09:00-10:00]}]":         "is not a pattern of file names",
		"nats: {users: [{name: a, password: b}]}":                      "unknown key: use one of admin, name, password_env, password_file",
		"nats: {users: [{name: a}]}":                                   "either password_file or password_env",
		"- a":                                                          "f:1: expected keys with values",
		"http:\n\tlisten: x":                                           "f:2: not YAML",
		"connections:\n\n- match: *-east":                              "f:3: not YAML: unknown anchor",
		"connections: {match: a}":                                      "f:1: connections: expected a list",
		"connections:\n- group: g":                                     "f:2: connections[0]: has no match",
		"connections:\n- match: []":                                    "f:2: connections[0].match: the list is empty",
		"connections:\n- {match: a, group: all}":                       `"all" has every connection already`,
		"connections:\n- match: a\n  profile: pvc":                     `f:3: connections[0].profile: no profile is named "pvc"`,
		"connections:\n- {match: a, labels: {a-b: c}}":                 "f:2: connections[0].labels.a-b: is not a Prometheus label name",
		"connections:\n- {match: a, labels: {group: c}}":               "this label name is taken",
		"profiles:\n p:\n  method: x147":                               `f:3: profiles.p.method: unknown method "x147": use one of ` + strings.Join(profile.Methods(), ", "),
		"profiles:\n p:\n  block: 5m":                                  "f:3: profiles.p.block: method i357 has no such key: it takes clr,",
		"profiles: {p: {clr: 5}}":                                      "5 is above 100%",
		"profiles: {p: {clr: 1/0}}":                                    "divides by zero",
		"profiles: {p: {clr: -1%}}":                                    "write it as 1/1024, 10% or 0.1",
		"profiles: {p: {clr: 1e-30}}":                                  "too many digits",
		"profiles: {p: {lateness: 1.5s}}":                              "is not a time in whole seconds",
		"profiles: {p: {bidirectional: both}}":                         "neither true nor false",
		"profiles: {p: {continuity_check: maybe}}":                     "is not one of auto, true, false",
		"profiles: {p: {method: x147-flr, block: 6m}}":                 "6m is out of range: use 10s to 5m",
		"profiles: {p: {method: x147-flr, criteria: [efr]}}":           `"efr" is not one of flr_c, flr_e`,
		"profiles: {p: {window: 0}}\ndata_dri: x":                      "use 1s to 1h\nf:2: data_dri: unknown key",
	} {
		if _, err := Parse("f", []byte(text), Overrides{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q\n got %v\nwant %s", text, err, want)
		}
	}
}

func parse(t *testing.T, text string, flags Overrides) *Config {
	t.Helper()
	c, err := Parse("f", []byte(text), flags)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func marshal(c *Config) []byte { return MarshalPolicy(c.Policy) }

func TestAnyTextSurvivesTheLog(t *testing.T) {
	const quoted, text = `"é😀\x7f\N\e\0\t\n\"\\ #: '"`, "é😀\x7f\u0085\x1b\x00\t\n\"\\ #: '"
	c := parse(t, strings.ReplaceAll("profiles: {X: {}}\nconnections: [{match: X, profile: X, group: X, labels: {null: X}}]", "X", quoted), Overrides{})
	back, err := UnmarshalPolicy(marshal(c))
	if err != nil {
		t.Fatal(err)
	}
	if r := back.Find(text); r.Profile.Name != text || r.Group != text || r.Labels["null"] != text {
		t.Errorf("got %+v from\n%s", r, marshal(c))
	}
}

func TestExamplesLoadAndSurviveTheLog(t *testing.T) {
	files, _ := filepath.Glob("../../../configs/*.yaml")
	if len(files) == 0 {
		t.Fatal("no examples")
	}
	for _, file := range files {
		c, err := Load(file, Overrides{})
		if err != nil {
			t.Fatal(err)
		}
		if back := parse(t, string(marshal(c)), Overrides{}); !bytes.Equal(marshal(back), marshal(c)) {
			t.Errorf("%s came back as\n%s", file, marshal(back))
		}
		if len(c.Advice) > 0 {
			t.Errorf("%s: %v", file, c.Advice)
		}
	}
}

func TestTheReferenceExampleShowsTheDefaults(t *testing.T) {
	example, err := Load("../../../configs/availd.yaml", Overrides{})
	if err != nil {
		t.Fatal(err)
	}
	defaults := parse(t, "{}", Overrides{})
	if !bytes.Equal(marshal(example), marshal(defaults)) {
		t.Errorf("policy:\n%s", marshal(example))
	}
	example.Policy, defaults.Policy, example.terms, defaults.terms = nil, nil, nil, nil
	if !reflect.DeepEqual(example, defaults) {
		t.Errorf("example %+v\ndefaults %+v", example, defaults)
	}
}

func TestSpellingsOfOneProfile(t *testing.T) {
	want := marshal(parse(t, "profiles: {default: {clr: 1/100, lateness: 1m}}", Overrides{}))
	for _, text := range []string{
		"\uFEFFprofiles:\r\n  default:\r\n    clr: 1%\r\n    lateness: 60s\r\n",
		`{"profiles": {"default": {"clr": 0.01, "lateness": 60}}}`,
		"profiles:\n  base: &b {clr: 1e-2, lateness: 5s}\n  default: {<<: *b, lateness: 1m}\nconnections:\n---\n",
	} {
		if got := marshal(parse(t, text, Overrides{})); !bytes.Equal(got, want) {
			t.Errorf("%q gives\n%s", text, got)
		}
	}
}

func TestFlagsChangeTheDefaultProfile(t *testing.T) {
	c := parse(t, "profiles: {default: {clr: 1%, bidirectional: true}}\nconnections: [{match: a}]", Overrides{"x147-flr", "5m"})
	if p := c.Policy.Rules[0].Profile; p != c.Policy.Default() || p.Method != "x147-flr" || p.Grain != 300 || !p.Bidirectional {
		t.Errorf("got %+v", p)
	}
	for _, flags := range []Overrides{{Method: "x"}, {Block: "5m"}, {"x147-flr", "5s"}} {
		_, err := Parse("f", nil, flags)
		if _, ok := errors.AsType[FlagError](err); !ok {
			t.Errorf("%+v: got %v", flags, err)
		}
	}
}
