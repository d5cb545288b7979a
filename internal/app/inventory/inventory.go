// Package inventory reads the spreadsheet in which operators list their circuits, as CSV or as
// a workbook. It rewrites dates and shares as the configuration spells them, and gives them no meaning.
package inventory

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"time"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/source/table"
)

// The limits of an inventory.
const (
	maxFileBytes = 64 << 20
	maxRows      = 250_000
	maxColumns   = 64 // that have a heading
	maxCellBytes = 4096
)

// A Kind says how people write the cells under a key.
type Kind uint8

// The kinds.
const (
	Text   Kind = iota
	Date        // becomes 2026-03-01, or a time in RFC 3339
	Share       // if it is a number, becomes 99.9% or 0.999
	Amount      // of money; if it is a number, becomes 1234.5
)

// Options are what an inventory does not say.
type Options struct {
	Keys map[string]Kind // the columns, besides name, that are not labels
	Zone *time.Location  // of times that name none
}

// A Table is what an inventory holds. It is of use only if it has no Faults.
type Table struct {
	Sheet      string // is empty unless the file is a workbook
	HeaderLine int
	Columns    []*Column // all but name
	Rows       []Row
	Faults     []Remark
	Omissions  []Remark // what was passed over
}

// A Row is one circuit.
type Row struct {
	Line  int
	Name  string
	Cells []Cell // those that are filled
	Sign  rune   // of the currency, if an amount was written with one
}

// A Cell has its text on one line, and without space around it.
type Cell struct {
	*Column
	Text string
}

// A Remark is about one line of the file.
type Remark struct {
	Line int
	Text string
}

func (t *Table) failf(line int, format string, args ...any) {
	t.Faults = append(t.Faults, Remark{line, fmt.Sprintf(format, args...)})
}

// Read reads the file at path. Its error is about the file as a whole, and names that.
func Read(path string, o Options) (*Table, error) {
	text, sheet, err := readAsCSV(path)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	in, err := openTable(path, text, slices.Sorted(maps.Keys(o.Keys)))
	if err != nil {
		return nil, err
	}
	defer in.Close()

	t := &Table{Sheet: sheet}
	if !in.Has(nameColumn) {
		if slices.ContainsFunc(in.Headings, func(heading string) bool { return heading != "" }) {
			return nil, fmt.Errorf("%s: it has no column called name, for the connections' names: %s", path, in.Found())
		}
		return t, nil
	}
	t.HeaderLine = in.Line()
	header := t.readHeader(in.Headings, o.Keys)
	if len(t.Faults) > 0 {
		return t, nil
	}
	if err := t.readRows(in, header); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	t.rewriteCells(o.Zone)
	return t, nil
}

func (t *Table) readRows(in *table.Reader, h *header) error {
	lines := map[string]int{}
	endsInTotal := false
	for count := 1; ; count++ {
		written, err := in.Next()
		fault, isFault := errors.AsType[*table.RowError](err)
		switch {
		case errors.Is(err, io.EOF):
			if endsInTotal {
				t.dropTotal()
			}
			return nil
		case count > maxRows:
			return fmt.Errorf("it has more than the limit of %d rows", maxRows)
		case isFault:
			t.failf(fault.Line, "%v", fault.Err)
			continue
		case err != nil:
			return err
		case !slices.EqualFunc(in.Headings, h.headings, strings.EqualFold):
			return fmt.Errorf("line %d comes after a second header, which differs from the first: join the two tables", written.Line)
		}

		row := t.readRow(written, h)
		switch {
		case row.Name == "" && written.IsTotal():
			t.omit(row.Line, "the row is taken for a sum, and is passed over")
		case row.Name == "":
			t.failf(row.Line, "the row has no name: give it one, or delete it")
		case len(row.Name) > record.MaxName:
			t.failf(row.Line, "the name %.40q is longer than the limit of %d bytes", row.Name, record.MaxName)
		case strings.ContainsFunc(row.Name, unicode.IsControl):
			t.failf(row.Line, "the name %.40q has a line break or another control character: take that out", row.Name)
		case lines[row.Name] != 0:
			t.failf(row.Line, "%q is on line %d too: keep one row for each circuit", row.Name, lines[row.Name])
		default:
			lines[row.Name], endsInTotal = row.Line, written.IsTotal() && h.name == 0
			t.Rows = append(t.Rows, row)
		}
	}
}

func (t *Table) readRow(written *table.Row, h *header) Row {
	row := Row{Line: written.Line, Name: written.Cell(h.name), Cells: make([]Cell, 0, len(t.Columns))}
	for i, column := range h.columns {
		text := written.Cell(i)
		switch {
		case text == "" || i == h.name:
		case column == nil && !h.passedOver[i]:
			h.passedOver[i] = true
			t.omit(row.Line, fmt.Sprintf("column %d has no heading, and is passed over", i+1))
		case column == nil:
		case len(text) > maxCellBytes:
			t.failf(row.Line, "%s: the cell is longer than the limit of %d bytes", column.Name, maxCellBytes)
		default:
			row.Cells = append(row.Cells, column.cell(text))
		}
	}
	return row
}

// cell composes the accents of a label as a keyboard does, so that the label can be selected by typing it.
func (c *Column) cell(text string) Cell {
	if !c.IsKey {
		text = norm.NFC.String(text)
	}
	return Cell{c, strings.ReplaceAll(text, "\n", " ")}
}

func (t *Table) omit(line int, text string) { t.Omissions = append(t.Omissions, Remark{line, text}) }

// dropTotal takes out the last row. Only there is a name such as Total taken for a sum.
func (t *Table) dropTotal() {
	last := len(t.Rows) - 1
	t.omit(t.Rows[last].Line, "the row is taken for a sum, and is passed over")
	t.Rows = t.Rows[:last]
}
