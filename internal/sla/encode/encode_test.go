package encode

import (
	"encoding/json"
	"errors"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/availd/availd/internal/sla/contract"
	"github.com/availd/availd/internal/sla/history"
	"github.com/availd/availd/internal/sla/history/historytest"
	"github.com/availd/availd/internal/sla/report"
)

// answer returns a report on the first 100 seconds of some connections, with some faults.
func answer(t *testing.T, params report.Params, faults []string, conns ...*history.Connection) *report.Report {
	t.Helper()
	params.Output = "json" // the caller chooses the format
	q, err := params.Parse(time.UTC, time.Now())
	check(t, err)
	r, err := report.New(q, history.ReplayBook(new(contract.Contract), nil), historytest.Range(0, 100))
	check(t, err)
	for _, c := range conns {
		check(t, r.Add(c))
	}
	check(t, r.Settle(t.Context(), faults))
	return r
}

func write(t *testing.T, format *Format, r *report.Report) string {
	t.Helper()
	var out strings.Builder
	check(t, format.Write(t.Context(), &out, r))
	return out.String()
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func expectIn(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is not in:\n%s", part, text)
		}
	}
}

func withOutage(t *testing.T, name string) *history.Connection {
	return historytest.Connection(t, name, "available 60, unavailable 20, idle 10")
}

func TestText(t *testing.T) {
	got := write(t, For(report.Text), answer(t, report.Params{Name: "a"}, nil, withOutage(t, "a")))
	want := `2026-01-01T00:00:00Z to 2026-01-01T00:01:40Z (1m40s)

NAME  METHOD    PERSPECTIVE  AVAILABILITY  OBSERVED  UNAVAILABLE  IDLE  OUTAGES   MTBO  MTTR
a     x147-flr  network          75.0000%     90.0%          20s   10s        1  1m00s   20s

OUTAGE OF  PERSPECTIVE  START                 END                          UNAVAILABLE  CAUSE
a          network      2026-01-01T00:01:00Z  not by 2026-01-01T00:01:20Z          20s  cut
`
	if got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

// Scripts read CSV by position, so a new column may only be added at the end.
func TestNoColumnOfCSVMoves(t *testing.T) {
	rows := "kind,name,method,profile,perspective,from,to,available_seconds,unavailable_seconds,idle_seconds,unobserved_seconds," +
		"excluded_seconds,outages,availability_ratio,observed_ratio,unavailability_ratio,mtbo_seconds,mttr_seconds,outage_intensity," +
		"partial_seconds,inaccessibility,total_hours_per_year,partial_hours_per_year,total_objective_met,partial_objective_met," +
		"objective_availability_ratio,objective_mtbo_seconds,objective_met,budget_left_seconds," +
		"start,end,seconds,cause,text,code,verdict,resolution_seconds"
	spans := "kind,name,perspective,start,end,seconds,state,excluded,cause,denied_share,method,profile,settings,text,code,from,to"
	for params, want := range map[*report.Params]string{{}: rows, {Spans: true}: spans} {
		if got := write(t, For(report.CSV), answer(t, *params, nil)); !strings.HasPrefix(got, want) {
			t.Errorf("got  %swant %s", got, want)
		}
	}
}

func TestNamesStayText(t *testing.T) {
	const name = `=1+"<b>"`
	of := func(output report.Output) string {
		return write(t, For(output), answer(t, report.Params{}, nil, withOutage(t, name)))
	}
	expectIn(t, of(report.CSV), `connection,"'=1+""<b>""",`)
	if page := of(report.HTML); strings.Contains(page, `"<b>`) || !strings.Contains(page, "&lt;b&gt;") {
		t.Errorf("the name is not escaped in:\n%s", page)
	}
	var decoded struct{ Rows []struct{ Name string } }
	check(t, json.Unmarshal([]byte(of(report.JSON)), &decoded))
	if decoded.Rows[0].Name != name {
		t.Errorf("JSON has the name %q", decoded.Rows[0].Name)
	}
}

func TestJSONTellsNullFromAbsent(t *testing.T) {
	got := write(t, For(report.JSON), answer(t, report.Params{}, nil, historytest.Connection(t, "a", "available 100")))
	expectIn(t, got, `"mtbo_seconds": null`, `"outages": []`, `"warnings": []`)
	if strings.Contains(got, "objective") {
		t.Errorf("without a contract, there is an objective in:\n%s", got)
	}
}

func TestEveryFormatSaysThatAReportIsIncomplete(t *testing.T) {
	for output, want := range map[report.Output]string{
		report.Text: "INCOMPLETE: b is away.\nNo connections.\n",
		report.JSON: `{"incomplete": true, "errors": ["b is away"],`,
		report.CSV:  "\nincomplete,",
		report.HTML: "<b>Incomplete:</b> b is away.",
	} {
		expectIn(t, write(t, For(output), answer(t, report.Params{}, []string{"b is away"})), want)
	}
}

func TestAMethodsOwnFiguresAreShownOnlyForItsConnections(t *testing.T) {
	exchange := historytest.Connection(t, "x", "available 70, halved 20, unavailable 10")
	exchange.Rule.Profile = historytest.Profile(t, "e550")
	for output, want := range map[report.Output]string{
		report.Text: "876.00, MISSED        876.00, MISSED\n",
		report.JSON: `"partial_seconds": 10, "inaccessibility": 0.2, "total_hours_per_year": 876, "partial_hours_per_year": 876, "total_objective_met": false`,
		report.CSV:  ",10,0.2,876,876,false,false,",
		report.HTML: "Total faults: 876.00, MISSED. Partial faults: 876.00, MISSED.",
	} {
		got := write(t, For(output), answer(t, report.Params{}, nil, exchange, withOutage(t, "a")))
		if strings.Count(got, want) != 1 || strings.Count(got, "MISSED") > 2 {
			t.Errorf("%q is not there just once in:\n%s", want, got)
		}
	}
}

func TestAStatementKeepsItsTotalBeyondItsLimit(t *testing.T) {
	r := answer(t, report.Params{}, nil, withOutage(t, "a"), withOutage(t, "b"), withOutage(t, "c"))
	got := write(t, Statement("<nav>controls</nav>", 1), r)
	expectIn(t, got, "<nav>controls</nav>", `<th scope="row">a `, `<th scope="row">all `)
	if strings.Count(got, "2 more lines are left out") != 2 || strings.Contains(got, `<th scope="row">b`) {
		t.Errorf("the figures and the outages do not each stop after a line:\n%s", got)
	}
}

func TestWorkStopsWhenNobodyReads(t *testing.T) {
	long := strings.Repeat("available 1, unavailable 1, ", 1000) + "available 1" // more lines than the buffer holds
	last := withOutage(t, "c")
	archive := historytest.Store(last)
	r := answer(t, report.Params{Spans: true, To: "2026-01-02"}, nil, historytest.Connection(t, "a", long), withOutage(t, "b"), last)

	reader, writer := io.Pipe()
	check(t, reader.Close())
	if err := For(report.JSON).Write(t.Context(), writer, r); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("got %v", err)
	}
	if len(archive.Reads) > 0 {
		t.Errorf("the last connection was still read: %v", archive.Reads)
	}
}
