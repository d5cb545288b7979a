package report

import (
	"errors"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/availd/availd/internal/model/calendar"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/contract"
	"github.com/availd/availd/internal/sla/history"
	"github.com/availd/availd/internal/sla/history/historytest"
)

func TestParamsThatAreRefused(t *testing.T) {
	for params, want := range map[*Params]string{
		{From: "soon"}:        "from: ",
		{To: "later"}:         "to: ",
		{Period: "this-aeon"}: "period: ",
		{By: "fortnight"}:     "by: ",
		{Output: "pdf"}:       `output: "pdf" is not one of`,
		{Output: "csv", Period: "today", To: "2026-01-01"}:    "period is a range of its own",
		{Output: "csv", Spans: true, By: "day"}:               "spans have no periods",
		{Output: "csv", From: "2026-01-01", To: "2026-01-01"}: "to (2026-01-01) is not after from",
	} {
		_, err := params.Parse(time.UTC, time.Now())
		if !errors.As(err, new(QueryError)) || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%+v: got %v, want %s", params, err, want)
		}
	}
}

func TestOpenEndsAreTakenFromTheRecords(t *testing.T) {
	covered := timeline.Range{From: 100, To: 200}
	for _, c := range []struct{ from, to, wantFrom, wantTo int64 }{
		{0, 0, 100, 200},
		{150, 0, 150, 200},
		{0, 150, 100, 150},
		{300, 0, 300, 300}, // after all records, the range is empty rather than reversed
		{0, 50, 50, 50},
	} {
		if got := (Query{From: c.from, To: c.to}).resolve(covered); got != (timeline.Range{From: c.wantFrom, To: c.wantTo}) {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}

func TestFiguresNeverFlatter(t *testing.T) {
	justShort := Figures{Totals: timeline.Totals{Available: 99_999_949, Unavailable: 51}, Objective: new(contract.Objective)}
	justShort.Objective.Availability.Num, justShort.Objective.Availability.Den = 9_999_995, 10_000_000
	for _, c := range []struct{ got, want string }{
		{justShort.ObjectiveText(), "99.99995%"},
		{justShort.Availability(), "99.99994%"},
		{justShort.BudgetLeft(), "-1s"},
		{Figures{Totals: timeline.Totals{Available: 1}, Unobserved: 1000}.Coverage(), "<0.1%"},
		{Figures{Totals: timeline.Totals{Unavailable: 32, Outages: 3}}.MTTRText(), "10.6s"},
		{Figures{Totals: timeline.Totals{Available: 60}}.MTBOText(), "-"},
	} {
		if c.got != c.want {
			t.Errorf("got %s, want %s", c.got, c.want)
		}
	}
}

// accounts answers a query for a range, and returns the faults of the answer too.
func accounts(t *testing.T, within timeline.Range, conns ...*history.Connection) ([]*Account, []string) {
	t.Helper()
	r, err := New(Query{Zone: time.UTC, By: calendar.QuarterHour}, history.ReplayBook(new(contract.Contract), nil), within)
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range conns {
		err = errors.Join(err, r.Add(c))
	}
	if err := errors.Join(err, r.Settle(t.Context(), nil)); err != nil {
		t.Fatal(err)
	}
	list, err := r.Accounts(t.Context(), Detail{Now: within.To, Cells: 10, Outages: 2})
	if err != nil {
		t.Fatal(err)
	}
	return list, r.Faults()
}

func TestAnAccountCountsAnOutageOnceThoughItSpansTwoPeriods(t *testing.T) {
	c := historytest.Connection(t, "a", "unavailable 10, available 880, unavailable 20, available 10, unavailable 30")
	list, _ := accounts(t, historytest.Range(0, 950), c)
	a := list[0]
	if got := []int64{a.Outages, a.Periods[0].Outages, a.Periods[1].Outages}; !slices.Equal(got, []int64{3, 2, 2}) {
		t.Errorf("the whole and its periods have %v outages", got)
	}
	if len(a.Latest) != 2 || a.Latest[0].Seconds != 30 || a.Latest[1].Seconds != 20 {
		t.Errorf("the latest two outages are %+v", a.Latest)
	}
}

func TestAConnectionThatMovedCountsWhereItHasTime(t *testing.T) {
	before := historytest.Connection(t, "a", "available 50")
	before.Partition, before.Retired = "old", true
	after := historytest.Connection(t, "a", "unobserved 50, available 50")
	after.Partition = "new"

	for _, c := range []struct {
		from, to  int64
		partition string
		faults    []string
	}{
		{0, 50, "old", nil},
		{50, 100, "new", nil},
		{0, 100, "new", []string{`connection "a" is in two partitions, new and old, and counts only in new`}},
	} {
		list, faults := accounts(t, historytest.Range(c.from, c.to), before, after)
		if len(list) != 1 || list[0].Connection.Partition != c.partition || !slices.Equal(faults, c.faults) {
			t.Errorf("%+v: got %d accounts, the first of %s, and %q", c, len(list), list[0].Connection.Partition, faults)
		}
	}
}

func TestOnlySomeDuplicatesAreListed(t *testing.T) {
	var conns []*history.Connection
	for i := range listedDuplicates + 5 {
		c := historytest.Connection(t, strconv.Itoa(i), "available 10")
		duplicate := *c
		duplicate.Partition = "other"
		conns = append(conns, c, &duplicate)
	}
	_, faults := accounts(t, historytest.Range(0, 10), conns...)
	if !slices.Equal(faults[listedDuplicates:], []string{"5 more connections are in two partitions"}) {
		t.Errorf("got %q", faults)
	}
}
