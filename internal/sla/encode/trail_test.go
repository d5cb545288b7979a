package encode

import (
	"bufio"
	"encoding/csv"
	"encoding/json"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/sla/contract"
	"github.com/availd/availd/internal/sla/history"
	"github.com/availd/availd/internal/sla/history/historytest"
	"github.com/availd/availd/internal/sla/journal"
	"github.com/availd/availd/internal/sla/report"
)

// entry returns an entry by alice on the seconds [from, to) of the connection "a".
func entry(kind journal.Kind, id string, from, to int64, reason, ticket string) *journal.Entry {
	r := historytest.Range(from, to)
	return &journal.Entry{ID: id, Kind: kind, Name: "a", Exact: true, From: r.From, To: r.To, Reason: reason, Ticket: ticket, Author: "alice"}
}

// corrected returns a report on a connection that is down from second 60 to 80, under a journal.
func corrected(t *testing.T, entries ...*journal.Entry) *report.Report {
	t.Helper()
	policy := profile.NewPolicy(nil, profile.NewOpen(profile.DefaultName), profile.DefaultLimits())
	book := history.NewBook(new(contract.Contract), journal.Of(entries...), policy)
	r, err := report.New(report.Query{Zone: time.UTC, Names: []string{"a"}}, book, historytest.Range(0, 100))
	check(t, err)
	check(t, r.Add(withOutage(t, "a")))
	check(t, r.Settle(t.Context(), nil))
	return r
}

func TestEveryFormatListsExclusionsAndNotes(t *testing.T) {
	for output, want := range map[report.Output][]string{
		report.Text: {`cut  Note: fibre cut (INC-42, by alice); spliced (by alice)

EXCLUSION OF  START                 END                   DOWNTIME HIDDEN  SOURCE               TICKET  REASON
a             2026-01-01T00:00:50Z  2026-01-01T00:01:05Z               5s  journal j1 by alice          our power cut
`},
		report.JSON: {`"cause": "cut", "notes": [{"id": "j2", "reason": "fibre cut", "ticket": "INC-42", "author": "alice"}, ` +
			`{"id": "j3", "reason": "spliced", "ticket": "", "author": "alice"}]}],
 "exclusions": [
  {"kind": "connection", "name": "a", "start": "2026-01-01T00:00:50Z", "end": "2026-01-01T00:01:05Z", "reason": "our power cut", ` +
			`"ticket": "", "unavailable_seconds": 5, "source": "journal", "id": "j1", "author": "alice"}],`},
		report.CSV: {
			",resolution_seconds,reason,ticket,hidden_seconds,source,id,author,notes,quality_seconds,",
			`,"fibre cut (INC-42, by alice); spliced (by alice)"` + strings.Repeat(",", len(qualityColumns)) + "\nexclusion,a,,,,,,,,,", ",our power cut,,5,journal,j1,alice," + strings.Repeat(",", len(qualityColumns)) + "\n",
		},
		report.HTML: {
			"fibre cut <small>INC-42 · note by alice</small>",
			`<td class="n" data-label="Downtime hidden">5s</td><td class="prose if-reason">our power cut</td><td class="brief if-ticket"></td><td class="brief">journal j1 by alice</td></tr>`,
		},
	} {
		r := corrected(t, entry(journal.Exclude, "j1", 50, 65, "our power cut", ""),
			entry(journal.Note, "j2", 70, 71, "fibre cut", "INC-42"), entry(journal.Note, "j3", 79, 90, "spliced", ""))
		expectIn(t, write(t, For(output), r), want...)
	}
}

func TestAnExcludedOutageLeavesNoOutages(t *testing.T) {
	for output, want := range map[report.Output]string{
		report.Text: "\nNo outages.\n\nEXCLUSION OF",
		report.JSON: "\"outages\": [],\n \"exclusions\": [\n",
		report.HTML: "<p>None was observed.</p></section><section><h2>Exclusions</h2>",
	} {
		expectIn(t, write(t, For(output), corrected(t, entry(journal.Exclude, "j1", 60, 80, "ours", ""))), want)
	}
}

func TestReasonsAndTicketsStayText(t *testing.T) {
	const reason, ticket = "=1+\"<b>\"\n\x1b[2J", "@SUM(<i>)"
	of := func(output report.Output) string {
		return write(t, For(output), corrected(t, entry(journal.Exclude, "j1", 0, 10, reason, ticket), entry(journal.Note, "j2", 60, 61, reason, ticket)))
	}

	lines, err := csv.NewReader(strings.NewReader(of(report.CSV))).ReadAll()
	check(t, err)
	cell := func(line int, column string) string { return lines[line][slices.Index(lines[0], column)] }
	if cell(3, "reason") != "'"+reason || cell(3, "ticket") != "'"+ticket || !strings.HasPrefix(cell(2, "notes"), "'"+reason) {
		t.Errorf("CSV has %q", lines[2:])
	}

	type grounds struct{ Reason, Ticket string }
	var decoded struct {
		Outages    []struct{ Notes []grounds }
		Exclusions []grounds
	}
	check(t, json.Unmarshal([]byte(of(report.JSON)), &decoded))
	if want := (grounds{reason, ticket}); decoded.Exclusions[0] != want || decoded.Outages[0].Notes[0] != want {
		t.Errorf("JSON has %+v", decoded)
	}

	if page := of(report.HTML); strings.Count(page, "&lt;b&gt;") != 2 || strings.Count(page, "&lt;i&gt;") != 2 {
		t.Errorf("the markup is not escaped in:\n%s", page)
	}
	if text := of(report.Text); strings.Count(text, `=1+"<b>"\n\x1b[2J`) != 2 {
		t.Errorf("the control characters are not escaped in:\n%s", text)
	}
}

func TestSpansHaveTheirOrigin(t *testing.T) {
	for output, want := range map[report.Output]string{
		report.Text: "x147-flr  measured\n",
		report.JSON: `"origin": "measured"}`,
		report.CSV:  ",,measured\n",
		report.HTML: "<td>measured</td>",
	} {
		expectIn(t, write(t, For(output), answer(t, report.Params{Spans: true}, nil, withOutage(t, "a"))), want)
	}
}

func TestPeopleAreToldOfLabelsAndOfFiguresAsMeasured(t *testing.T) {
	params := report.Params{Labels: []string{"site=paris", "carrier=north", "carrier=south"}, AsMeasured: true}
	for _, output := range []report.Output{report.Text, report.HTML} {
		expectIn(t, write(t, For(output), answer(t, params, nil)), "carrier=north or south, site=paris", "As measured:")
	}
}

func BenchmarkExclusion(b *testing.B) {
	x := &report.Exclusion{
		Subject: report.Subject{Kind: report.KindConnection, Name: "vc-17"}, Range: historytest.Range(0, 60), Unavailable: 20,
		Grounds: contract.Grounds{Source: contract.FromJournal, Reason: "our power cut", Ticket: "CHG-7", Entry: "j123456789", Author: "alice"},
	}
	for _, output := range []report.Output{report.Text, report.JSON, report.CSV, report.HTML} {
		b.Run(string(output), func(b *testing.B) {
			r, err := report.Of(report.Query{Zone: time.UTC}, new(contract.Contract))
			if err != nil {
				b.Fatal(err)
			}
			out := For(output).newEncoder(bufio.NewWriter(io.Discard), r)
			for b.Loop() {
				out.Exclusion(x)
			}
		})
	}
}
