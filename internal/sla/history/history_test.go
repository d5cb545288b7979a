package history_test

import (
	"errors"
	"slices"
	"testing"

	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/contract"
	"github.com/availd/availd/internal/sla/history"
	"github.com/availd/availd/internal/sla/history/historytest"
)

func TestSpansJoinTheArchiveToTheSnapshot(t *testing.T) {
	c := historytest.Connection(t, "a", "available 60, unavailable 10, available 30")
	archive := historytest.Store(c)

	spans, err := c.Spans(t.Context(), timeline.Network, historytest.Range(50, 80))
	if err != nil {
		t.Fatal(err)
	}
	const start = historytest.Start
	want := []timeline.Span{
		{Start: start + 50, End: start + 60, State: timeline.Available},
		{Start: start + 60, End: start + 70, State: timeline.Unavailable, Cause: historytest.Cause},
		{Start: start + 70, End: start + 80, State: timeline.Available},
	}
	if got := slices.Collect(spans); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if !slices.Equal(archive.Reads, []timeline.Range{historytest.Range(50, 70)}) {
		t.Errorf("the archive was asked for %v, not just for the stored part", archive.Reads)
	}
}

func TestABrokenArchiveCostsOnlyTheStoredTime(t *testing.T) {
	c := historytest.Connection(t, "a", "available 60, unavailable 10, available 30")
	historytest.Store(c).Err = errors.New("disk on fire")

	if _, err := c.Spans(t.Context(), timeline.Network, historytest.Range(70, 100)); err != nil {
		t.Errorf("recent time: %v", err)
	}
	_, err := c.Spans(t.Context(), timeline.Network, historytest.Range(69, 100))
	if want := `read the history of "a": disk on fire`; err == nil || err.Error() != want {
		t.Errorf("stored time: got %v, want %s", err, want)
	}
}

func TestWhichCopyOfAConnectionCounts(t *testing.T) {
	copyIn := func(partition, script string, retired bool) *history.Connection {
		c := historytest.Connection(t, "a", script)
		c.Partition, c.Retired = partition, retired
		return c
	}
	worstFirst := []*history.Connection{
		copyIn("a", "available 10", true),
		copyIn("b", "available 90", true), // was retired later
		copyIn("d", "available 20", false),
		copyIn("c", "available 10", false), // is live too, and first by name
	}
	members := history.NewMembers([]contract.Path{historytest.Series("p", "a")})
	for _, c := range worstFirst {
		members.Offer(c)
		members.Offer(worstFirst[0])
		if got := members["a"].Partition; got != c.Partition {
			t.Errorf("the copy in %s counts, want that in %s", got, c.Partition)
		}
	}
}

func TestMembersKeepACopyOfMembersOnly(t *testing.T) {
	members := history.NewMembers([]contract.Path{historytest.Series("p", "a", "b")})
	c := historytest.Connection(t, "a", "available 10")
	members.Offer(c)
	c.Name = "other" // a partition uses the same memory for its next connection
	members.Offer(c)

	if len(members) != 2 || members["a"].Name != "a" || members["b"] != nil {
		t.Errorf("got %v", members)
	}
}

func TestFilters(t *testing.T) {
	c := historytest.Connection(t, "vc-17", "available 10")
	c.Rule.Group = "emea"
	for filter, want := range map[*history.Filter]bool{
		{}:                             true,
		{Group: "all"}:                 true,
		{Group: "emea", Match: "vc-*"}: true,
		{Group: "apac", Match: "vc-*"}: false,
		{Group: "emea", Match: "vc"}:   false,
	} {
		if got := filter.Takes(c); got != want {
			t.Errorf("%+v: got %v, want %v", filter, got, want)
		}
	}
}
