package history_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/contract"
	"github.com/availd/availd/internal/sla/history"
	"github.com/availd/availd/internal/sla/history/historytest"
)

// read returns a reader of a contract that has been offered some connections.
func read(terms *contract.Contract, conns ...*history.Connection) *history.Reader {
	book := history.ReplayBook(terms, nil)
	members := book.Members(terms.Paths)
	for _, c := range conns {
		members.Offer(c)
	}
	return book.Read(members)
}

func describe(spans []timeline.Span) string {
	var words []string
	for _, s := range spans {
		words = append(words, fmt.Sprintf("%s %d-%d", s.State, s.Start-historytest.Start, s.End-historytest.Start))
	}
	return strings.Join(words, ", ")
}

func TestAMemberThatHasLeftItsPath(t *testing.T) {
	both := []contract.Part{{Member: "fibre"}, {Member: "dsl"}}
	paths := []contract.Path{{Name: "parallel", Part: contract.Part{Parallel: true, Parts: both}}, {Name: "series", Part: contract.Part{Parts: both}}}
	fibre := historytest.Connection(t, "fibre", "available 20, unavailable 10, available 10")
	retired := func(script string, isBack bool) *history.Connection {
		dsl := historytest.Connection(t, "dsl", script)
		dsl.RetiredAt, dsl.Retired = historytest.Start+10, !isBack
		return dsl
	}
	for name, c := range map[string]struct {
		dsl              *history.Connection
		life             contract.Life
		parallel, series string
	}{
		"silent": {
			dsl:      historytest.Connection(t, "dsl", "available 10"),
			parallel: "available 0-20, available 30-40", series: "available 0-10, unavailable 20-30",
		},
		"retired": {
			dsl:      retired("available 10", false),
			parallel: "available 0-20, unavailable 20-30, available 30-40", series: "available 0-10, unavailable 20-30",
		},
		"retired and back": {
			dsl:      retired("available 10, unobserved 15, available 15", true),
			parallel: "available 0-20, unavailable 20-25, available 25-40", series: "available 0-10, unavailable 20-30, available 30-40",
		},
		"not yet in service": {
			dsl: historytest.Connection(t, "dsl", "available 40"), life: contract.Life{Since: historytest.Start + 25},
			parallel: "available 0-20, unavailable 20-25, available 25-40", series: "unavailable 20-30, available 30-40",
		},
	} {
		terms := contract.New([]contract.Rule{{Match: []profile.Glob{"dsl"}, Life: c.life}}, nil, paths)
		members := read(terms, fibre, c.dsl).Members(paths)
		for i, want := range []string{c.parallel, c.series} {
			spans, err := members.Spans(t.Context(), &paths[i], historytest.Range(0, 50))
			if got := describe(spans); err != nil || got != want {
				t.Errorf("%s, in %s: got %s, %v; want %s", name, paths[i].Name, got, err, want)
			}
		}
	}
}

func TestTwoNamesThatWereLiveAtOnceAreNamed(t *testing.T) {
	terms := contract.New([]contract.Rule{{Match: []profile.Glob{"new"}, Formerly: []string{"old"}}}, nil, nil)
	old, c := historytest.Connection(t, "old", "unavailable 30"), historytest.Connection(t, "new", "unobserved 20, available 20")
	reader := read(terms, old)
	if reader.Amend(old) || !reader.Amend(c) {
		t.Fatal("only the present name has a row")
	}
	warnings, err := c.ContractWarnings(t.Context(), timeline.All)
	if err != nil || len(warnings) != 1 || warnings[0].Range != historytest.Range(20, 30) || !strings.Contains(warnings[0].Text, `"new" and its former name "old"`) {
		t.Errorf("got %+v, %v", warnings, err)
	}
}

func TestAnOutageUnderTheOldNameShowsUnderTheNewBeforeThatIsHeard(t *testing.T) {
	terms := contract.New([]contract.Rule{{Match: []profile.Glob{"new"}, Formerly: []string{"old"}}}, nil, nil)
	reader := read(terms, historytest.Connection(t, "old", "available 10, unavailable 30"))
	c := reader.Absent("new")
	reader.Amend(c)
	if !c.IsDown(historytest.Start+40) || c.Since != historytest.Start+10 || c.Rule.Profile.Method != "x147-flr" {
		t.Errorf("got %+v", c.View)
	}
}

func TestAnUplinkThatIsDownHidesWhatHasNotBeenDecidedYet(t *testing.T) {
	terms := contract.New([]contract.Rule{{Match: []profile.Glob{"*"}, Via: "uplink"}}, nil, nil)
	uplink := historytest.Connection(t, "uplink", "available 20, unavailable 10")
	far := historytest.Connection(t, "far", "available 15, unavailable 25")
	reader, now := read(terms, uplink), historytest.Start+40
	reader.Amend(far)
	reader.Amend(uplink)
	hidden := far.Hidden(t.Context(), historytest.Range(15, 40), now)
	if far.IsDown(now) || !uplink.IsDown(now) || len(hidden) != 1 || hidden[0] != historytest.Range(20, 40) {
		t.Errorf("far is down: %v; the uplink is: %v; hidden: %v", far.IsDown(now), uplink.IsDown(now), hidden)
	}
}
