package standing

import (
	"testing"
	"time"

	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/calendar"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/contract"
	"github.com/availd/availd/internal/sla/history"
	"github.com/availd/availd/internal/sla/history/historytest"
)

const start = historytest.Start

func TestHowAConnectionStands(t *testing.T) {
	for _, c := range []struct {
		name, script  string
		change        func(*history.Connection)
		now           int64
		want          Standing
		unobservedFor int64
	}{
		{name: "silent for as long as its feed explains", script: "available 100", now: 129, want: Standing{Condition: Available}},
		{name: "silent for a second more", script: "available 100", now: 130, want: Standing{Condition: Unobserved, Since: start + 100}, unobservedFor: 30},
		{name: "without traffic", script: "available 90, idle 10", now: 100, want: Standing{Condition: Idle}},
		{name: "in an outage", script: "available 90, unavailable 10", now: 100, want: Standing{Unavailable, start + 90, "cut", 0}},
		{name: "silence does not end an outage", script: "available 90, unavailable 10", now: 200, want: Standing{Unavailable, start + 90, "cut", 100}, unobservedFor: 100},
		{
			name: "heard, but with nothing decided", script: "unobserved 1", change: func(c *history.Connection) { c.LastObserved = start },
			now: 1, want: Standing{Condition: Starting},
		},
		{
			name: "reporting nothing that can be judged", script: "available 100", change: func(c *history.Connection) { c.Blind = true },
			now: 105, want: Standing{Condition: Unobserved, Since: start + 100}, unobservedFor: 5,
		},
		{
			name: "retired in an outage", script: "unavailable 10", change: func(c *history.Connection) { c.Retired = true },
			now: 10, want: Standing{Condition: Retired},
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			conn := historytest.Connection(t, "a", c.script)
			if c.change != nil {
				c.change(conn)
			}
			got := NewPresent(new(contract.Contract), start+c.now).Connection(conn)
			if got != c.want {
				t.Errorf("got %+v, want %+v", got, c.want)
			}
			if seconds := got.Unobserved(start + c.now); seconds != c.unobservedFor {
				t.Errorf("unobserved for %d s, want %d", seconds, c.unobservedFor)
			}
		})
	}
}

func TestAnExclusionHidesAnOutageButNotItsCause(t *testing.T) {
	neverInService := &calendar.Weekly{Zone: time.UTC}
	terms := contract.New(
		[]contract.Rule{{Match: []profile.Glob{"*"}, Schedule: neverInService}},
		[]contract.Maintenance{{Names: []string{"a"}, Once: []timeline.Range{historytest.Range(0, 20)}}}, nil)
	c := historytest.Connection(t, "a", "unavailable 20")

	for now, want := range map[int64]Condition{19: Maintenance, 20: OffHours} {
		if got := NewPresent(terms, start+now).Connection(c); got != (Standing{Condition: want, Cause: "cut"}) {
			t.Errorf("at %d s: got %+v, want %s", now, got, want)
		}
	}
}

func TestAPathStandsAsItsMembersDo(t *testing.T) {
	members := history.Members{
		"up":   historytest.Connection(t, "up", "available 10"),
		"down": historytest.Connection(t, "down", "unavailable 10"),
	}
	present := NewPresent(new(contract.Contract), start+10)
	for _, c := range []struct {
		other    string
		parallel bool
		want     Standing
	}{
		{"down", false, Standing{Condition: Unavailable, Cause: "member down"}},
		{"down", true, Standing{Condition: Available}},
		{"missing", false, Standing{Condition: Unobserved}},
		{"missing", true, Standing{Condition: Available}},
	} {
		path := historytest.Series("p", "up", c.other)
		path.Parallel = c.parallel
		if got := present.Path(&path, members); got != c.want {
			t.Errorf("up and %s, parallel %v: got %+v, want %+v", c.other, c.parallel, got, c.want)
		}
	}
}
