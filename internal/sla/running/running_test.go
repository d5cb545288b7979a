package running

import (
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/calendar"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/contract"
	"github.com/availd/availd/internal/sla/history"
	"github.com/availd/availd/internal/sla/history/historytest"
)

const script = "available 60, unavailable 10, available 30"

var firstHour = Current(calendar.Hour, historytest.Start, time.UTC)

func expect(t *testing.T, totals *Totals, c *history.Connection, over Period, want timeline.Totals) {
	t.Helper()
	m, err := totals.Meter(t.Context(), c, timeline.Network, over, timeline.Mask{})
	if err != nil || m.Totals != want {
		t.Errorf("got %+v and %v, want %+v", m.Totals, err, want)
	}
}

func TestEachStoredSpanIsReadOnce(t *testing.T) {
	totals := new(Totals)
	early := historytest.Connection(t, "a", script)
	archive := historytest.Store(early)
	for range 3 {
		expect(t, totals, early, firstHour, timeline.Totals{Available: 90, Unavailable: 10, Outages: 1})
	}
	if len(archive.Reads) != 1 {
		t.Errorf("three queries read %v", archive.Reads)
	}

	late := historytest.Connection(t, "a", script+", unavailable 20, available 5")
	archive = historytest.Store(late)
	expect(t, totals, late, firstHour, timeline.Totals{Available: 95, Unavailable: 30, Outages: 2})
	if !slices.Equal(archive.Reads, []timeline.Range{historytest.Range(70, 120)}) {
		t.Errorf("after another checkpoint, a query read %v", archive.Reads)
	}

	// A slow query may still hold the earlier snapshot.
	expect(t, totals, early, firstHour, timeline.Totals{Available: 90, Unavailable: 10, Outages: 1})
}

func TestANewPeriodStartsFromNothing(t *testing.T) {
	totals := new(Totals)
	c := historytest.Connection(t, "a", "available 3590, unavailable 30, available 5")
	historytest.Store(c)
	expect(t, totals, c, firstHour, timeline.Totals{Available: 3590, Unavailable: 10, Outages: 1})
	expect(t, totals, c, Current(calendar.Hour, firstHour.To, time.UTC), timeline.Totals{Available: 5, Unavailable: 20, Outages: 1})
}

func TestAFailedReadIsNotCached(t *testing.T) {
	totals := new(Totals)
	c := historytest.Connection(t, "a", script)
	archive := historytest.Store(c)
	archive.Err = errors.New("busy")
	if _, err := totals.Meter(t.Context(), c, timeline.Network, firstHour, timeline.Mask{}); !errors.Is(err, archive.Err) {
		t.Errorf("got %v", err)
	}
	archive.Err = nil
	expect(t, totals, c, firstHour, timeline.Totals{Available: 90, Unavailable: 10, Outages: 1})
}

func TestAllTimeNeedsTheArchiveOnlyUnderExclusions(t *testing.T) {
	totals, allTime := new(Totals), Current(calendar.Total, historytest.Start, time.UTC)
	c := historytest.Connection(t, "a", script)
	archive := historytest.Store(c)
	expect(t, totals, c, allTime, timeline.Totals{Available: 90, Unavailable: 10, Outages: 1})
	if len(archive.Reads) != 0 {
		t.Errorf("the archive was asked for %v", archive.Reads)
	}

	m, err := totals.Meter(t.Context(), c, timeline.Network, allTime, timeline.NewMask([]timeline.Range{historytest.Range(55, 75)}))
	if err != nil || m.Totals != (timeline.Totals{Available: 80}) {
		t.Errorf("with the outage excluded: got %+v and %v", m.Totals, err)
	}
}

func TestAPathWaitsForItsSlowestMember(t *testing.T) {
	totals, path := new(Totals), historytest.Series("p", "a", "b")
	members := history.Members{"a": historytest.Connection(t, "a", "available 100")}
	for _, step := range []struct {
		scriptOfB string
		want      timeline.Totals
	}{
		{"available 40", timeline.Totals{Available: 40}},
		{"available 40, unavailable 20, available 40", timeline.Totals{Available: 80, Unavailable: 20, Outages: 1}},
	} {
		members["b"] = historytest.Connection(t, "b", step.scriptOfB)
		m, err := totals.PathMeter(t.Context(), &path, members, firstHour, timeline.Mask{})
		if err != nil || m.Totals != step.want {
			t.Errorf("%s: got %+v and %v, want %+v", step.scriptOfB, m.Totals, err, step.want)
		}
	}
}

func TestASubtotalIsWorkedOutAgainWhenTheUplinkCatchesUp(t *testing.T) {
	terms := contract.New([]contract.Rule{{Match: []profile.Glob{"far"}, Via: "uplink"}}, nil, nil)
	totals, book := &Totals{Contract: terms}, history.ReplayBook(terms, nil)
	for _, step := range []struct {
		uplink string
		want   int64
	}{{"available 10", 30}, {"available 10, unavailable 20", 10}} {
		far := historytest.Connection(t, "far", "available 10, unavailable 30, available 10")
		historytest.Store(far)
		book.Read(history.Members{"uplink": historytest.Connection(t, "uplink", step.uplink)}).Amend(far)
		m, err := totals.Meter(t.Context(), far, timeline.Network, Period{Kind: calendar.Total, Range: timeline.All}, timeline.Mask{})
		if err != nil || m.Unavailable != step.want {
			t.Errorf("with the uplink %s: got %+v, %v", step.uplink, m, err)
		}
	}
}
