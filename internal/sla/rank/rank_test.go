package rank

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/availd/availd/internal/model/calendar"
	"github.com/availd/availd/internal/sla/contract"
	"github.com/availd/availd/internal/sla/history"
	"github.com/availd/availd/internal/sla/history/historytest"
	"github.com/availd/availd/internal/sla/running"
	"github.com/availd/availd/internal/sla/standing"
)

// ranking answers a census, 100 seconds after the start, under an objective of 90%.
func ranking(t *testing.T, census Census, paths []contract.Path, conns ...*history.Connection) *Ranking {
	t.Helper()
	census.Now = historytest.Start + 100
	census.Period = running.Current(calendar.Day, census.Now, time.UTC)
	totals := &running.Totals{Contract: contract.New(historytest.Demanding(90), nil, paths)}
	ranker := NewRanker(census, totals, historytest.Range(0, 100))
	members := history.NewMembers(paths)
	for _, c := range conns {
		members.Offer(c)
		if err := ranker.Add(t.Context(), c); err != nil {
			t.Fatal(err)
		}
	}
	for _, path := range ranker.Paths() {
		if err := ranker.AddPath(t.Context(), &path, members); err != nil {
			t.Fatal(err)
		}
	}
	return ranker.Ranking()
}

func names(r *Ranking) string {
	var list []string
	for _, rank := range r.Worst {
		list = append(list, rank.Name)
	}
	return strings.Join(list, " ")
}

func TestTroubleNowComesBeforeAMissedObjective(t *testing.T) {
	retired := historytest.Connection(t, "retired", "unavailable 100")
	retired.Retired = true
	got := ranking(t, Census{Limit: 10}, nil,
		retired,
		historytest.Connection(t, "perfect", "available 100"),
		historytest.Connection(t, "scratched", "unavailable 5, available 95"),
		historytest.Connection(t, "missed", "unavailable 50, available 50"),
		historytest.Connection(t, "silent", "available 10"),
		historytest.Connection(t, "down", "available 99, unavailable 1"),
	)
	if want := "down silent missed scratched perfect retired"; names(got) != want {
		t.Errorf("got %s, want %s", names(got), want)
	}
}

func TestWhatACensusSelects(t *testing.T) {
	paris := historytest.Connection(t, "VC-1", "unavailable 100")
	paris.Rule.Group, paris.Rule.Labels = "emea", map[string]string{"site": "Paris"}
	other := historytest.Connection(t, "vc-2", "available 100")
	paths := []contract.Path{historytest.Series("trunk", "vc-2")}

	for _, c := range []struct {
		census  Census
		want    string
		counted int // a condition narrows the list, but not the counts
	}{
		{Census{}, "VC-1 trunk vc-2", 2},
		{Census{Search: " vc- "}, "VC-1 vc-2", 2},
		{Census{Search: "*-2"}, "vc-2", 1},
		{Census{Search: "PAR"}, "VC-1", 1},
		{Census{Group: "emea"}, "VC-1", 1},
		{Census{Condition: "available"}, "trunk vc-2", 2},
	} {
		c.census.Limit = 10
		got := ranking(t, c.census, paths, paris, other)
		counted := got.Counts[standing.Available] + got.Counts[standing.Unavailable]
		if names(got) != c.want || counted != c.counted {
			t.Errorf("%+v: got %s and a count of %d, want %s and %d", c.census, names(got), counted, c.want, c.counted)
		}
		if got.Fleet != 2 || !slices.Equal(got.Groups, []string{"emea"}) {
			t.Errorf("%+v: the whole fleet is given as %d connections in %v", c.census, got.Fleet, got.Groups)
		}
	}
}

func TestTheWorstOfTwoPartsAreTheWorstOfTheWhole(t *testing.T) {
	var conns []*history.Connection
	for _, i := range rand.New(rand.NewPCG(1, 2)).Perm(60) {
		conns = append(conns, historytest.Connection(t, strconv.Itoa(i), fmt.Sprintf("unavailable %d, available %d", i+1, 99-i)))
	}
	census := Census{Limit: 4}
	merged := ranking(t, census, nil, conns[:25]...)
	merged.Merge(ranking(t, census, nil, conns[25:]...), census.Limit)

	if names(merged) != "59 58 57 56" || merged.Matches != 60 {
		t.Errorf("got %s of %d", names(merged), merged.Matches)
	}
	if whole := ranking(t, census, nil, conns...); !reflect.DeepEqual(merged, whole) {
		t.Errorf("merged, they are %+v; the whole is %+v", merged, whole)
	}
}

// Gob drops a field whose name the other side does not know, and says nothing.
func TestTheFieldsThatDaemonsExchangeKeepTheirNames(t *testing.T) {
	for typ, want := range map[reflect.Type]string{
		reflect.TypeFor[Census]():         "Now Period Search Group Condition Limit",
		reflect.TypeFor[Ranking]():        "Fleet Counts Paths Groups Matches Worst",
		reflect.TypeFor[Rank]():           "Name Path Condition Missed Lost",
		reflect.TypeFor[running.Period](): "Kind Range",
		reflect.TypeFor[history.Filter](): "Match Group",
	} {
		for name := range strings.FieldsSeq(want) {
			if _, ok := typ.FieldByName(name); !ok {
				t.Errorf("%s has lost the field %s", typ, name)
			}
		}
	}
}
