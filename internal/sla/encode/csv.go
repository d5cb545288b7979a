package encode

import (
	"bufio"
	"encoding/csv"
	"slices"
	"strings"

	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/sla/report"
)

// A csvEncoder writes one table. Outages and warnings have a kind and columns
// of their own, so that a sum down a column of figures counts nothing twice.
type csvEncoder struct {
	out   *csv.Writer
	index map[string]int
	cells []string
}

func newCSVEncoder(w *bufio.Writer, r *report.Report) encoder {
	header := addColumns(addColumns(nil, rowColumns), outageColumns)
	if r.Query().Spans {
		header = addColumns(nil, spanColumns)
	}
	header = addColumns(header, warningColumns)
	if !r.Query().Spans {
		header = addColumns(header, laterRowColumns)
	}

	e := &csvEncoder{csv.NewWriter(w), map[string]int{}, header}
	for i, name := range header {
		e.index[name] = i
	}
	_ = e.out.Write(header)
	for _, fault := range r.Faults() {
		writeCSV(e, "incomplete", warningColumns, &report.Warning{Warning: engine.Warning{Text: fault}})
	}
	return e
}

func addColumns[T any](header []string, columns []column[T]) []string {
	for _, c := range columns {
		if !slices.Contains(header, c.name) {
			header = append(header, c.name)
		}
	}
	return header
}

func (e *csvEncoder) Row(r *report.Row)         { writeCSV(e, r.Kind, allRowColumns, r) }
func (e *csvEncoder) Outage(o *report.Outage)   { writeCSV(e, "outage", outageColumns, o) }
func (e *csvEncoder) Span(s *report.Span)       { writeCSV(e, s.Kind, spanColumns, s) }
func (e *csvEncoder) Warning(w *report.Warning) { writeCSV(e, "warning", warningColumns, w) }
func (e *csvEncoder) close()                    { e.out.Flush() }

func writeCSV[T any](e *csvEncoder, kind string, columns []column[T], item *T) {
	clear(e.cells)
	for _, c := range columns {
		if v := c.value(item); v.kind == textual {
			e.cells[e.index[c.name]] = inert(v.text)
		} else {
			e.cells[e.index[c.name]] = string(v.append(nil))
		}
	}
	e.cells[e.index["kind"]] = kind
	_ = e.out.Write(e.cells)
}

// inert puts an apostrophe before text that a spreadsheet would take for a formula.
func inert(text string) string {
	if rest := strings.TrimLeft(text, " \t\r\n"); rest != "" && strings.ContainsRune("=+-@", rune(rest[0])) {
		return "'" + text
	}
	return text
}
