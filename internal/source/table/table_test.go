package table_test

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/availd/availd/internal/source/table"
)

// read shows each row of a file with the columns a and b to cell. It returns
// what that makes of them, or their faults, with " | " between them.
func read(text string, c table.Conventions, cell func(*table.Row) (string, error)) string {
	c.Zone = cmp.Or(c.Zone, time.UTC)
	rows, err := table.NewReader("f", strings.NewReader(text), []string{"a", "b", "loss %"}, []string{"a"}, c)
	if err != nil {
		return "stop: " + err.Error()
	}
	defer rows.Close()
	rows.Numeric("a", "b")

	var results []string
	for {
		var result string
		row, err := rows.Next()
		if err == nil {
			result, err = cell(row)
		}
		rowError, costsOneRow := errors.AsType[*table.RowError](err)
		switch {
		case errors.Is(err, io.EOF):
			return strings.Join(results, " | ")
		case costsOneRow:
			result = rowError.Error()
		case err != nil:
			return strings.Join(append(results, "stop: "+err.Error()), " | ")
		}
		results = append(results, result)
	}
}

// expect compares got with want, in which a final "…" stands for the rest of a message.
func expect(t *testing.T, input, got, want string) {
	t.Helper()
	start, abridged := strings.CutSuffix(want, "…")
	if abridged && strings.HasPrefix(got, start) {
		return
	}
	if got != want {
		t.Errorf("%.80q gives %q, want %q", input, got, want)
	}
}

func TestRows(t *testing.T) {
	cells := func(row *table.Row) (string, error) {
		return fmt.Sprintf("%d:%s/%s", row.Line, row.Text("a"), row.Text("b")), nil
	}
	for _, c := range []struct{ text, want string }{
		{"a,b\n1,2", "2:1/2"},
		{"b;a\n1,5;2", "2:2/1,5"},
		{"A\t_B \n 1 \t2", "2:1/2"},
		{"sep=|\na|b\n1|2", "3:1/2"},
		{"A report, of March\n\na,b\n1,2", "4:1/2"},
		{"a,b\n\n,\n1\n\uFEFFa,b\n3,4,,", "4:1/ | 6:3/4"},
		{"a,b\n\"x,\"\"y\"\"\",\"p\nq\"\n3,4", "2:x,\"y\"/p\nq | 4:3/4"},
		{"a,b\n\"1,2\n3,4", "f:2: a quote is never closed | 3:3/4"},
		{"a,b\n\"1,2\n\"3\",4", "f:2: a quote is never closed | 3:3/4"},
		{"a,b\n1,2,3\n4,5", "f:2: the row has more cells than the header: put a value with ',' in quotes | 3:4/5"},
		{"a,b\n" + strings.Repeat(",", 1000) + "\n4,5", "f:2: the row has more than the limit of 1000 columns | 3:4/5"},
		{"a,A\n1,2", "stop: f has the column a twice: keep one"},
		{"PK\x03\x04\x00", "stop: f:1: it is not text: save it as CSV, in UTF-8"},
	} {
		expect(t, c.text, read(c.text, table.Conventions{}, cells), c.want)
	}
}

func TestTheBestHeaderIsDescribedIfNoneIsWhole(t *testing.T) {
	known := []string{"ts", "sent", "lost"}
	rows, err := table.NewReader("f", strings.NewReader("Export\nSent;Lost;Note\n1;0;ts\n"), known, known, table.Conventions{})
	if err != nil {
		t.Fatal(err)
	}
	defer rows.Close()
	if missing, unknown := rows.Missing(known...), rows.Unknown(); !slices.Equal(missing, []string{"ts"}) || !slices.Equal(unknown, []string{"Note"}) {
		t.Errorf("%q are missing and %q unknown", missing, unknown)
	}
	expect(t, "the header", rows.Found(), `its columns are ["Sent" "Lost" "Note"]`)
	if row, err := rows.Next(); err != nil || row.Line != 3 {
		t.Errorf("the first row is %+v, %v", row, err)
	}
}

func TestNumbers(t *testing.T) {
	for _, c := range []struct {
		text     string
		quantity table.Quantity
		want     string
	}{
		{"a;b\n0,4\n40%\n4E-1\n+.4", table.Any, "0.4 | 0.4 | 0.4 | 0.4"},
		{"a;b\n1 200\n1'200\n12,34,567\n1.234.567,5", table.Any, "1200 | 1200 | 1.234567e+06 | 1.2345675e+06"},
		{"a;b\n1.000\n12.500%", table.Share, "1 | 0.125"},

		// One mark before three digits is read by what else is known.
		{"a,b\n2.048", table.Any, "2.048"},
		{"a;b\n2.048\n2.000", table.Whole, "2048 | 2000"},
		{"a;b\n2.000\n2.048", table.Whole, "2000 | 2048"},
		{"a;b\n2.048;0,5", table.Any, "2048"},
		{"a;b\n2.048\nx\n1;0.5", table.Any, `2.048 | f:3: a: "x" is not a number | 1`},
		{"a;b\n2.048", table.Any, "stop: f:2: a: 2.048 could be a thousand times more or less…"},

		{"a\n-1", table.Any, "f:2: a: -1 is negative or too large"},
		{"a\n1e999", table.Any, "f:2: a: 1e999 is negative or too large"},
		{"a\n1.5", table.Whole, "f:2: a: 1.5 is not a whole number…"},
		{"a\n5%", table.Whole, `f:2: a: "5%" is a percentage, not a count`},
		{"a\n1.23457E+11", table.Whole, "f:2: a: 1.23457E+11 has lost its last digits…"},
	} {
		got := read(c.text, table.Conventions{}, func(row *table.Row) (string, error) {
			n, err := row.Number("a", c.quantity)
			return fmt.Sprint(n), err
		})
		expect(t, c.text, got, c.want)
	}
}

func TestAHeadingMaySayThatSharesAreInPercent(t *testing.T) {
	const text = "a,Loss %\nx,5"
	got := read(text, table.Conventions{}, func(row *table.Row) (string, error) { return row.Decimal("loss %", table.Share) })
	expect(t, text, got, "5e-2")
}

// times reads a column of times, and shows them in UTC.
func times(c table.Conventions, cells ...string) string {
	return read("a\tb\n"+strings.Join(cells, "\n"), c, func(row *table.Row) (string, error) {
		t, err := row.Time("a")
		return t.UTC().Format("2006-01-02 15:04:05.9"), err
	})
}

func TestSpellingsOfOneTime(t *testing.T) {
	for _, cell := range []string{
		"2026-03-14T13:05:00Z", "2026-03-14 14:05 +01:00", "2026/3/14 07:35:00 GMT-5:30", "2026-03-14 14:05:00 +0100 CET",
		"14.03.2026 13:05", "3/14/26 1:05 PM", "14-Mar-26 1:05 p.m.", "Saturday, March 14th, 2026 at 13:05", "2026-Mar-14 13:05 (UTC)",
		"14/Mar/2026:13:05:00 +0000", "20260314T130500Z", "202603141305",
		"1773493500", "1773493500000", "1773493500,0", "46095.545138889",
	} {
		expect(t, cell, times(table.Conventions{}, cell), "2026-03-14 13:05:00")
	}
}

func TestTimesAtTheEdges(t *testing.T) {
	for cell, want := range map[string]string{
		"2026-03-14":            "2026-03-14 00:00:00",
		"2026-03-14 12:00 AM":   "2026-03-14 00:00:00",
		"2026-03-14 12:00 PM":   "2026-03-14 12:00:00",
		"2026-03-14 24:00":      "2026-03-15 00:00:00",
		"2026-03-14 0:00:00,5":  "2026-03-14 00:00:00.5",
		"31.12.69":              "2069-12-31 00:00:00",
		"31.12.70":              "1970-12-31 00:00:00",
		"2026-02-29":            `f:2: a: "2026-02-29" is not a time…`,
		"2026-03-14 24:01":      `f:2: a: "2026-03-14 24:01" is not a time…`,
		"2026-03-14 10:60":      `f:2: a: "2026-03-14 10:60" is not a time…`,
		"260314":                "f:2: a: 260314 is no Unix time of this age…",
		"1.77349E+09":           "f:2: a: 1.77349E+09 has lost its last digits…",
		"2026-03-14 10:00 CEST": "2026-03-14 08:00:00",
		"2026-03-14 10:00 CST":  "stop: f:2: CST stands for several zones, and is not that of UTC then…",
	} {
		expect(t, cell, times(table.Conventions{}, cell), want)
	}
}

func TestTheOrderOfDayAndMonth(t *testing.T) {
	for _, c := range []struct{ order, cells, want string }{
		{"", "03/04/2026 13/04/2026", "2026-04-03 00:00:00 | 2026-04-13 00:00:00"},
		{"", "03/04/2026 03/13/2026", "2026-03-04 00:00:00 | 2026-03-13 00:00:00"},
		{"", "03.04.2026", "2026-04-03 00:00:00"},
		{"", "03/03/2026 03/04/2026", "2026-03-03 00:00:00 | stop: f:3: 03/04/2026 may have its day or its month first…"},
		{"", "26-03-14 26-03-15", "2014-03-26 00:00:00 | stop: f:3: 26-03-15 may have its year first…"},
		{"mdy", "03.04.2026", "2026-03-04 00:00:00"},
		{"ymd", "26-03-14", "2026-03-14 00:00:00"},
	} {
		expect(t, c.cells, times(table.Conventions{DateOrder: c.order}, strings.Fields(c.cells)...), c.want)
	}
}

func TestTheNightOnWhichClocksGoBack(t *testing.T) {
	paris, err := time.LoadLocation("Europe/Paris")
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct{ repeatedHour, local, utc string }{
		{"first", "02:30", "00:30:00"},
		{"second", "02:30", "01:30:00"},
		{"", "02:30CEST 02:30CET", "00:30:00 | 01:30:00"},
		{"", "01:59 02:30", "2026-10-24 23:59:00 | stop: f:3: 02:30:00 occurs twice in Europe/Paris…"},
		// A step back of a minute is disorder, and a longer one is the change of the clocks.
		{"in-order", "02:30 02:29 02:59 02:00 02:59 03:00", "00:30:00 | 00:29:00 | 00:59:00 | 01:00:00 | 01:59:00 | 02:00:00"},
	} {
		const night = "2026-10-25 "
		var cells []string
		for clock := range strings.FieldsSeq(c.local) {
			cells = append(cells, night+clock)
		}
		got := times(table.Conventions{Zone: paris, RepeatedHour: c.repeatedHour}, cells...)
		expect(t, c.local, strings.ReplaceAll(got, night, ""), c.utc)
	}
}
