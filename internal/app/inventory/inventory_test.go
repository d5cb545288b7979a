package inventory

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// summarize returns the rows that a file holds, or else its faults.
func summarize(t *testing.T, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "circuits")
	check(t, os.WriteFile(path, []byte(content), 0o600))
	keys := map[string]Kind{"since": Date, "until": Date, "objective": Share}
	table, err := Read(path, Options{Keys: keys, Zone: time.FixedZone("", 2*3600)})
	if err != nil {
		return err.Error()
	}
	var lines []string
	for _, remark := range append(table.Faults, table.Omissions...) {
		lines = append(lines, fmt.Sprintf("%d: %s", remark.Line, remark.Text))
	}
	for _, row := range table.Rows {
		line := row.Name
		for _, cell := range row.Cells {
			line += fmt.Sprintf(" %s=%s", cell.Name, cell.Text)
		}
		lines = append(lines, line)
	}
	return strings.Join(lines, "|")
}

func TestAnInventoryIsReadAsPeopleSaveIt(t *testing.T) {
	for content, want := range map[string]string{
		"":                                 "",
		"\ufeffNAME , Site \r\n a ,x \r\n": "a site=x",
		"\xff\xfen\x00a\x00m\x00e\x00\n\x00\xe9\x00":                 "é",
		"Lines;;\n\nName;R\xe9gion;Objective (%)\n;;\na;S\xfcd;99,9": "a region=Süd objective=99.9%",
		"Circuit #,name,2nd Contact\n7,a,\"x\ny\"":                   "a circuit_no=7 column_2nd_contact=x y",
		"name\tobjective\na\t0.99899999999999999\nb\t99,5 %":         "a objective=0.999|b objective=99.5%",
		"name,since,until\na,03/04/2026,\nb,,13/04/2026":             "a since=2026-04-03|b until=2026-04-13",
		"name,since\na,3/4/26\nb,3/14/26":                            "a since=2026-03-04|b since=2026-03-14",
		"name,since\na,01.03.25\nb,01.03.26\nc,46092":                "a since=2025-03-01|b since=2026-03-01|c since=2026-03-11",
		"name,since\na,2026-03-01 14:00\nb,2026-03-01T00:00:00Z":     "a since=2026-03-01T12:00:00Z|b since=2026-03-01T00:00:00Z",
		"name,site\na,x\nName,Site\nb,y":                             "a site=x|b site=y",
		"name,site\na,x\nname,site\nb,y":                             "a site=x|b site=y",
		"name,n\nTotal,1\na,1\nSum,2":                                "4: the row is taken for a sum, and is passed over|Total n=1|a n=1",
		"name,site\na,Zu\u0308rich":                                  "a site=Zürich",
		",name\n0,a\n1,b":                                            "2: column 1 has no heading, and is passed over|a|b",
	} {
		if got := summarize(t, content); got != want {
			t.Errorf("%q\n got %s\nwant %s", content, got, want)
		}
	}
}

func TestWhatIsUnclearIsAFault(t *testing.T) {
	for content, want := range map[string]string{
		"circuit,site\na,x":                         `no column called name, for the connections' names: its columns are ["circuit" "site"]`,
		"\xd0\xcf\x11\xe0":                          "save it as .xlsx",
		"PK\x03\x04 cut short":                      "not a whole workbook",
		"title\nname,Site A,site-a":                 `2: the headings "Site A" and "site-a" both stand for site_a`,
		"name,Город":                                "1: the heading \"Город\" cannot become the name of a label",
		"name\na\n\nb\na":                           `5: "a" is on line 2 too`,
		"name\nb\n\"a\tb\"":                         `3: the name "a\tb" has a line break or another control character`,
		"name,site\n,x":                             "2: the row has no name",
		"name,site\na,x,y":                          "2: the row has more cells than the header",
		"name,site\na,x\nsite,name\ny,b":            "line 4 comes after a second header",
		"name,since\na,03/04/2026":                  "2: since: 03/04/2026 may have its day or its month first, and no other date shows which: write",
		"name,since\na,13/04/2026\nb,04/14/2026":    `3: since: "04/14/2026" is not a date`,
		"name,since\na,26-03-14":                    "may have its year first or last",
		"name,since\na,2026-03-01\nb,4 March":       "3: since: its dates have no year",
		"name\n" + strings.Repeat("a", 300):         "longer than the limit",
		"name,n\na," + strings.Repeat("a", 5000):    "2: n: the cell is longer than the limit",
		"name\n" + strings.Repeat("a\n", maxRows+1): "more than the limit of 250000 rows",
	} {
		if got := summarize(t, content); !strings.Contains(got, want) {
			t.Errorf("%.100q\n got %.300s\nwant %s", content, got, want)
		}
	}
}

func TestAWorkbookIsReadFromTheSheetWithTheNames(t *testing.T) {
	const percentFormat, dateFormat = 9, 14
	book := excelize.NewFile()
	addSheet := func(sheet string) {
		_, err := book.NewSheet(sheet)
		check(t, err)
		check(t, book.SetSheetRow(sheet, "A1", &[]any{"Our lines"}))
		check(t, book.SetSheetRow(sheet, "A3", &[]any{"Name", "Since", "Objective"}))
		check(t, book.SetSheetRow(sheet, "A4", &[]any{"a", 46085, 0.9995}))
		check(t, book.SetSheetRow(sheet, "A6", &[]any{"a"}))
		for cell, format := range map[string]int{"B4": dateFormat, "C4": percentFormat} {
			style, err := book.NewStyle(&excelize.Style{NumFmt: format})
			check(t, err)
			check(t, book.SetCellStyle(sheet, cell, cell, style))
		}
	}
	read := func() string {
		saved, err := book.WriteToBuffer()
		check(t, err)
		return summarize(t, saved.String())
	}
	addSheet("Lines")
	if got, want := read(), `6: "a" is on line 4 too: keep one row for each circuit|a since=2026-03-04 objective=99.95%`; got != want {
		t.Errorf("got %s\nwant %s", got, want)
	}
	addSheet("Copy")
	if got := read(); !strings.Contains(got, `["Lines" "Copy"] each have such a table`) {
		t.Errorf("got %s", got)
	}
}

func TestAmountsAsSpreadsheetsShowThem(t *testing.T) {
	for text, want := range map[string]string{
		"1000": "1000", "€1,234.50": "1234.5", "1.234,50 €": "1234.5", "1\u00a0234,5": "1234.5", "1'234.-": "1234", "99.900000000000006": "99.9",
		"1,234,567": "1234567", "0,125": "0.125", "100 USD": "100 USD", "1,234": "", "1.234": "",
	} {
		if got, err := rewriteAmount(text); got != want || (err != nil) != (want == "") {
			t.Errorf("%s: got %q, %v", text, got, err)
		}
	}
}
