package contract

import (
	"strings"
	"testing"
	"time"

	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/calendar"
	"github.com/availd/availd/internal/model/timeline"
)

const (
	hour   = 3600
	monday = 1767571200 // 2026-01-05T00:00:00Z
)

func hours(from, to int64) timeline.Range {
	return timeline.Range{From: monday + from*hour, To: monday + to*hour}
}

func weekly(t *testing.T, text string) *calendar.Weekly {
	t.Helper()
	windows, err := calendar.ParseWindows(text)
	if err != nil {
		t.Fatal(err)
	}
	return &calendar.Weekly{Zone: time.UTC, Windows: windows}
}

func TestTheFirstRuleAndAllMaintenanceApply(t *testing.T) {
	objectives := Objectives{{MTBO: hour}}
	objective := &objectives[0]
	terms := New(
		[]Rule{
			{Match: []profile.Glob{"office-*"}, Schedule: weekly(t, "Mon 08:00-18:00")},
			{Match: []profile.Glob{"*"}, Objectives: objectives},
		},
		[]Maintenance{
			{Match: []profile.Glob{"*-1"}, Weekly: weekly(t, "Mon 17:00-19:00")},
			{Match: []profile.Glob{"*-1", "*-2"}, Once: []timeline.Range{hours(9, 12)}},
			{Names: []string{"core-*"}, Once: []timeline.Range{hours(0, 1)}},
		}, nil)

	// One reading serves all names, so that none may get what was worked out for another.
	reading := terms.Read(hours(0, 24))
	for _, c := range []struct {
		name          string
		excludedHours int64
		objective     *Objective
	}{
		{"office-1", 14 + 1 + 3, nil}, // an hour of the weekly maintenance is outside the schedule anyway
		{"office-2", 14 + 3, nil},
		{"office-3", 14, nil},
		{"core-1", 2 + 3, objective},
		{"core-3", 0, objective},
		{"core-*", 1, objective}, // a name is no glob
	} {
		got := reading.Terms(c.name)
		if excluded := got.Excluded.Within(hours(0, 24)); excluded != c.excludedHours*hour || got.Objective(0) != c.objective {
			t.Errorf("%s: got %d s excluded and %v, want %d h and %v", c.name, excluded, got.Objective(0), c.excludedHours, c.objective)
		}
	}
}

func TestMaintenanceHoldsItsStartButNotItsEnd(t *testing.T) {
	terms := New(nil, []Maintenance{
		{Names: []string{"once"}, Once: []timeline.Range{hours(9, 10)}},
		{Names: []string{"weekly"}, Weekly: weekly(t, "Mon 09:00-10:00")},
	}, nil)
	for _, name := range []string{"once", "weekly"} {
		for second, want := range map[int64]bool{9*hour - 1: false, 9 * hour: true, 10*hour - 1: true, 10 * hour: false} {
			if got := terms.Read(timeline.Range{From: monday + second, To: monday + second + 1}).InMaintenance(name); got != want {
				t.Errorf("%s at %d s: got %v", name, second, got)
			}
		}
	}
}

func TestAPresetIsMetToTheSecond(t *testing.T) {
	o, _ := Preset("x137-national-a") // 99.5%, and 1200 hours between outages
	for _, c := range []struct {
		timeline.Totals
		budget int64
		met    bool
	}{
		{timeline.Totals{Available: 9_950_000, Unavailable: 50_000, Outages: 2}, 0, true},
		{timeline.Totals{Available: 9_949_999, Unavailable: 50_001, Outages: 2}, -1, false},
		{timeline.Totals{Available: 2400 * hour, Unavailable: 20, Outages: 2}, 43_180, true},
		{timeline.Totals{Available: 2400*hour - 1, Unavailable: 20, Outages: 2}, 43_180, false},
	} {
		budget, _ := o.Budget(c.Totals)
		met, _ := o.Met(c.Totals)
		if budget != c.budget || met != c.met {
			t.Errorf("%+v: got a budget of %d, and met is %v", c, budget, met)
		}
	}
}

func TestAProtectedPathFailsWithItsAccessOrWithBothRoutes(t *testing.T) {
	routes := Part{Parallel: true, Parts: []Part{{Member: "working"}, {Member: "spare"}}}
	path := Part{Parts: []Part{{Member: "access"}, routes}}
	for down, want := range map[string]bool{"": false, "working": false, "spare": false, "working spare": true, "access": true} {
		isDown := func(name string) bool { return strings.Contains(down, name) }
		members := map[string]Member{}
		for _, name := range path.Members() {
			members[name] = Member{Spans: []timeline.Span{{End: 10, State: timeline.Available}}}
			if isDown(name) {
				members[name] = Member{Spans: []timeline.Span{{End: 10, State: timeline.Unavailable, Cause: "ais"}}}
			}
		}
		span := path.Spans(members)[0]
		if (span.State == timeline.Unavailable) != want || !strings.Contains(down, string(span.Cause)) {
			t.Errorf("with %q down, the span is %+v", down, span)
		}
	}
}
