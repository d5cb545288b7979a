package encode

import (
	"bufio"
	"encoding/csv"
	"slices"
	"strings"

	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/sla/report"
)

// A csvEncoder writes one table. Outages, exclusions and warnings have a kind and
// columns of their own, so that a sum down a column of figures counts nothing twice.
type csvEncoder struct {
	out   *csv.Writer
	index map[string]int // the position of each column, by name
	cells []string       // the line that is being written
}

var (
	csvExclusionColumns = exclusionColumns("hidden_seconds")
	csvOutageColumns    = slices.Concat(outageColumns, []column[report.Outage]{
		{"notes", func(o *report.Outage) value { return optional(notesText(o.Notes)) }},
	})
)

func newCSVEncoder(w *bufio.Writer, r *report.Report) encoder {
	var header []string
	if r.Query().Spans {
		header = addColumns(header, spanColumns)
		header = addColumns(header, warningColumns)
		header = addColumns(header, laterSpanColumns)
	} else {
		header = addColumns(header, rowColumns)
		header = addColumns(header, outageColumns)
		header = addColumns(header, warningColumns)
		header = addColumns(header, laterRowColumns)
		header = addColumns(header, csvExclusionColumns)
		header = addColumns(header, csvOutageColumns)
		header = addColumns(header, qualityColumns)
	}

	e := &csvEncoder{out: csv.NewWriter(w), index: map[string]int{}, cells: make([]string, len(header))}
	for i, name := range header {
		e.index[name] = i
	}
	_ = e.out.Write(header)
	for _, fault := range r.Faults() {
		writeCSV(e, "incomplete", warningColumns, &report.Warning{Warning: engine.Warning{Text: fault}})
	}
	return e
}

// addColumns appends the names that header lacks: lines of different kinds share a column of the same name.
func addColumns[T any](header []string, columns []column[T]) []string {
	for _, c := range columns {
		if !slices.Contains(header, c.name) {
			header = append(header, c.name)
		}
	}
	return header
}

func (e *csvEncoder) Row(r *report.Row)             { writeCSV(e, r.Kind, allRowColumns, r) }
func (e *csvEncoder) Outage(o *report.Outage)       { writeCSV(e, "outage", csvOutageColumns, o) }
func (e *csvEncoder) Exclusion(x *report.Exclusion) { writeCSV(e, "exclusion", csvExclusionColumns, x) }
func (e *csvEncoder) Span(s *report.Span)           { writeCSV(e, s.Kind, allSpanColumns, s) }
func (e *csvEncoder) Warning(w *report.Warning)     { writeCSV(e, "warning", warningColumns, w) }
func (e *csvEncoder) close()                        { e.out.Flush() }

func writeCSV[T any](e *csvEncoder, kind string, columns []column[T], item *T) {
	clear(e.cells)
	for _, c := range columns {
		if v := c.value(item); v.kind == textValue {
			e.cells[e.index[c.name]] = EscapeFormula(v.text)
		} else {
			e.cells[e.index[c.name]] = string(v.append(nil))
		}
	}
	e.cells[e.index["kind"]] = kind
	_ = e.out.Write(e.cells)
}

// EscapeFormula puts an apostrophe before text that a spreadsheet would take for a formula.
func EscapeFormula(text string) string {
	rest := strings.TrimLeft(text, " \t\r\n")
	if rest != "" && strings.ContainsRune("=+-@", rune(rest[0])) {
		return "'" + text
	}
	return text
}
