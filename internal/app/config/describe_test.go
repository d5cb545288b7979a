package config

import (
	"fmt"
	"maps"
	"testing"
)

func TestTheTermsAreReadable(t *testing.T) {
	got := mustLoad(t, `
inventory: c.csv
schedules: {office: {weekly: "Sun 22:00-02:00"}, unused: {weekly: "Mon 08:00-09:00"}}
paths: {site: {series: [b, {parallel: [d, c]}]}}
maintenance:
- {match: "wan-*", start: 2026-03-01, end: 2026-03-02, reason: move, ticket: CHG-1}
- {weekly: Sun 01:00-03:00, start: 2026-03-15}
- {ics: "*.ics"}
connections:
- {match: "wan-lab*"}
- {match: "wan-*", objective: 99.9%, via: uplink}
- {match: "lan-*", schedule: office, objective: [2/3, {since: 2026-04-01, mtbo: 1h}]}
`, "c.csv", "name,since,site\nparis,2026-03-11,x\nlyon,,", "n.ics", fmt.Sprintf(works, "X-MAINTNOTE-MAINTENANCE-ID:M-7")).Terms()
	want := map[string]string{
		"time zone":                   "UTC",
		"rule for wan-*":              "objective 99.9%; via uplink",
		"rules before that for wan-*": "wan-lab*",
		"rule for lan-*":              "schedule office; objective 2/3, then mtbo 1h since 2026-04-01T00:00:00Z",
		"circuit paris":               "since 2026-03-11T00:00:00Z",
		"circuit lyon":                "listed",
		"schedule office":             "Mon 00:00-02:00, Sun 22:00-24:00 in UTC",
		"path site":                   "series (b, parallel (c, d))",
		"notice M-7":                  "a from 2026-03-01T01:00:00Z to 2026-03-01T02:00:00Z; ticket M-7",

		"maintenance of wan-* from 2026-03-01T00:00:00Z to 2026-03-02T00:00:00Z": "excluded; reason move; ticket CHG-1",
		"maintenance of * each Sun 01:00-03:00 in UTC from 2026-03-15T00:00:00Z": "excluded",
	}
	if !maps.Equal(got, want) {
		t.Errorf("got  %q\nwant %q", got, want)
	}
}

func TestTheTermsChangeOnlyWithWhatTheyMean(t *testing.T) {
	for _, c := range []struct {
		a, b string
		same bool
	}{
		{"{match: [a, b], objective: 99.5%}", "{match: b, objective: {availability: 0.995}}, {match: a, objective: 199/200}", true},
		{"{match: a, objective: x137-national-b}", "{match: a, objective: {availability: 99%, mtbo: 800h}}", true},
		{"{match: 'a*', via: x}, {match: 'b*', via: y}", "{match: 'b*', via: y}, {match: 'a*', via: x}", true},
		{"{match: '*', via: x}", "{match: '*', via: x, labels: {k: v}}, {match: a, via: y}, {match: 'b*', via: y}", true},
		{"{match: a}", "{match: 'b*'}", true},
		{"{match: 'a*', via: x}, {match: '*b', via: y}", "{match: '*b', via: y}, {match: 'a*', via: x}", false},
		{"{match: '*', via: x}", "{match: a}, {match: '*', via: x}", false},
		{"{match: a, objective: 99%}", "{match: a, objective: {availability: 99%, min_observed: 50%}}", false},
		{"{match: a, group: g}", "{match: a, group: h}", false},
		{"{match: a, formerly: b}", "{match: a, formerly: [b, c]}", false},
		{"{match: a, until: 2026-03-01}", "{match: a, since: 2026-03-01}", false},
	} {
		a, b := mustLoad(t, "connections: ["+c.a+"]").Terms(), mustLoad(t, "connections: ["+c.b+"]").Terms()
		if maps.Equal(a, b) != c.same {
			t.Errorf("%s gives %q\n%s gives %q", c.a, a, c.b, b)
		}
	}
}

func TestTheTermsOfANoticeDependOnNeitherItsFileNorTheClock(t *testing.T) {
	terms := func(file, lines string) string {
		return mustLoad(t, `maintenance: [{ics: "*.ics"}]`, file, fmt.Sprintf(works, lines)).Terms()["notice without an id"]
	}
	endless := terms("a.ics", "RRULE:FREQ=MONTHLY")
	if bounded := terms("b.ics", "RRULE:FREQ=MONTHLY;UNTIL=21000101T000000Z"); endless == "" || endless != bounded {
		t.Errorf("got %q and %q", endless, bounded)
	}
	if terms("a.ics", "RRULE:FREQ=MONTHLY\nEXDATE:20500301T010000Z") == endless {
		t.Errorf("an exception leaves %q as it is", endless)
	}
}
