package render

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/availd/availd/internal/sla/statement"
)

// readPDF returns what pdftotext makes of a PDF in a mode. Without that program it skips the test, except in CI.
func readPDF(t *testing.T, pdf []byte, mode string) string {
	t.Helper()
	if _, err := exec.LookPath("pdftotext"); err != nil && os.Getenv("CI") != "true" {
		t.Skip(err)
	}
	var complaints strings.Builder
	cmd := exec.CommandContext(t.Context(), "pdftotext", mode, "-", "-")
	cmd.Stdin, cmd.Stderr = bytes.NewReader(pdf), &complaints
	text, err := cmd.Output()
	if err != nil || complaints.Len() > 0 {
		t.Fatalf("pdftotext: %v\n%s", err, &complaints)
	}
	return string(text)
}

// requireTexts overlooks white space, since lines may break anywhere.
func requireTexts(t *testing.T, document string, texts ...string) {
	t.Helper()
	squeeze := func(text string) string { return strings.Join(strings.Fields(text), "") }
	all := squeeze(document)
	for _, text := range texts {
		if !strings.Contains(all, squeeze(text)) {
			t.Errorf("%q is not in:\n%.5000s", text, document)
		}
	}
}

func TestPDFHasEveryText(t *testing.T) {
	e := evidence(t, 3)
	e.Faults = []string{"the partition west does not answer"}
	e.Closing = &statement.Closing{Revision: 2}
	pdf := write(t, "pdf", e)
	text := readPDF(t, pdf, "-raw")
	requireTexts(t, text, textsOf(settle(t, e))...)
	requireTexts(t, text, provider, customer, "750.00 EUR", "INC-42")
	if n := bytes.Count(pdf, []byte("Date (D:20260401000000)")); n != 2 {
		t.Errorf("%d of its two dates are the end of the period", n)
	}
}

func TestPDFShowsEuropeanLettersAndEscapesOthers(t *testing.T) {
	const european = "ĂÂÎȘȚŞŢăâîșțşţ ĄĆĘŁŃÓŚŹŻąćęłńóśźż ČĎĚŇŘŠŤŮŽľĺŕ ŐŰőű ÆØÅÞÐßœ ĢĶĻŅĖĮŲŪ ĦĠĊ İıĞğ ŴŶẃỳ ΆΈΉΊΌΎΏΐΰςω ЁЄІЇҐЎЂЈЉЊЋЏЃЌЅъѝ €£№ (a\\b) {nb}"
	e := evidence(t, 1)
	e.Circuits[0].Name = "東京😀\x00\n\u202e\xff\uffff"
	e.Circuits[0].Labels = map[string]string{"letters": european, "decomposed": "Timis\u0326oara", "lone": "q\u0301\u200b"}
	text := readPDF(t, write(t, "pdf", e), "-raw")
	requireTexts(t, text, european, "Timișoara", `q\u0301\u200b`, `Circuit \u6771\u4eac\U0001f600\u0000\u000a\u202e\ufffd\uffff`)
}

func TestPDFWrapsLongTextsOverNumberedPages(t *testing.T) {
	const words, outages = 1500, 150
	e := evidence(t, 2)
	c := &e.Circuits[0]
	c.Name = strings.Repeat("W", 255)
	c.Exclusions[0].Text = strings.Repeat("because ", words)
	c.Labels["note"] = strings.Repeat("lengthy ", words)
	var down []statement.Range
	for i := range int64(outages) {
		down = append(down, statement.Range{march + 1000 + i*9000, march + 1777 + i*9000})
	}
	e.Circuits[1].Spans, e.Circuits[1].Exclusions = spansAround(down...), nil
	pdf := write(t, "pdf", e)

	text := readPDF(t, pdf, "-raw")
	requireTexts(t, text, "Circuit "+c.Name)
	for word, want := range map[string]int{"because": words, "lengthy": words, "yes": outages + 1} {
		if got := strings.Count(text, word); got != want {
			t.Errorf("%q comes %d times, want %d", word, got, want)
		}
	}
	pages := strings.Split(strings.TrimSuffix(text, "\f"), "\f")
	for i, page := range pages {
		requireTexts(t, page, fmt.Sprintf("Page %d of %d", i+1, len(pages)))
		if strings.Contains(page, "yes") {
			requireTexts(t, page, "Start End Unavailable Counts Notes")
		}
		if strings.Contains(page, "because") {
			requireTexts(t, page, "Start End Downtime left out Reason Source")
		}
	}
	requireTidyWords(t, readPDF(t, pdf, "-bbox"))
}

// requireTidyWords requires that no word leaves the margins, or lies on another.
func requireTidyWords(t *testing.T, boxes string) {
	t.Helper()
	var document struct {
		Pages []struct {
			Words []struct {
				Left   float64 `xml:"xMin,attr"`
				Right  float64 `xml:"xMax,attr"`
				Top    float64 `xml:"yMin,attr"`
				Bottom float64 `xml:"yMax,attr"`
				Text   string  `xml:",chardata"`
			} `xml:"word"`
		} `xml:"body>doc>page"`
	}
	check(t, xml.Unmarshal([]byte(boxes), &document))
	if len(document.Pages) < 2 {
		t.Fatalf("got %d pages", len(document.Pages))
	}
	for number, page := range document.Pages {
		for i, a := range page.Words {
			if a.Left < left-1 || a.Right > left+textWidth+1 || a.Bottom > bottom+32 {
				t.Errorf("page %d: %+v is outside the margins", number+1, a)
			}
			for _, b := range page.Words[:i] {
				if a.Left < b.Right && b.Left < a.Right && a.Top < b.Bottom && b.Top < a.Bottom {
					t.Errorf("page %d: %+v lies on %+v", number+1, a, b)
				}
			}
		}
	}
}
