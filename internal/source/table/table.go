// Package table reads CSV and TSV as people and spreadsheets save them. Where a
// file can be read two ways, it looks further into it, or else stops and says so.
package table

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/availd/availd/internal/source/lines"
	"github.com/availd/availd/internal/source/when"
)

// Conventions settle what a file may leave open.
type Conventions = when.Conventions

// A Reader reads the rows under a header, one at a time.
type Reader struct {
	Name     string
	Headings []string // are as the file writes them
	// Ragged lets a row have more cells than the header, which is otherwise a fault.
	Ragged bool

	lines     *lines.Reader
	separator byte
	numbered  bool           // There is no header, and the headings are the columns' numbers.
	columns   map[string]int // gives the index of each known column that the header has
	numeric   []string       // are the columns that hold numbers
	row       Row

	// These learn how the file is written as they read it.
	decimal      string
	delayDecimal string // is the decimal mark that the delays have shown, which says nothing of other numbers
	times        *when.Reader
	timeColumns  []string
}

// A Row is a row that is not empty.
type Row struct {
	Line   int // is the one on which the row starts
	reader *Reader
	cells  []string
}

// A RowError is the fault of one row. Reading can go on after it.
type RowError struct {
	File string
	Line int
	Err  error
}

func (e *RowError) Error() string { return fmt.Sprintf("%s:%d: %v", e.File, e.Line, e.Err) }

func isRowError(err error) bool {
	_, ok := errors.AsType[*RowError](err)
	return ok
}

// NewReader finds the header in UTF-8 or Windows-1252 text. That is the first row with all
// the required columns, if any are required, or else the row with most known columns.
// Case, spaces, _ and - do not matter in a heading. The caller must Close the Reader.
func NewReader(name string, src io.Reader, known, required []string, conventions Conventions) (*Reader, error) {
	return Open(name, src, Header{Known: known, Required: required}, conventions)
}

// Open is NewReader with more to go by. If the required columns are all numbers, the file need have no header.
func Open(name string, src io.Reader, wanted Header, conventions Conventions) (*Reader, error) {
	r := &Reader{Name: name, lines: lines.NewReader(src), decimal: conventions.Decimal}
	r.times = &when.Reader{Conventions: conventions, LookAhead: r.laterTimes}
	find := r.findHeader
	if AreNumbers(wanted.Required) {
		find = r.numberColumns
	}
	if err := find(wanted); err != nil {
		return nil, fmt.Errorf("%s:%d: %w", name, r.lines.Number(), err)
	}
	return r, r.Index(wanted.Known)
}

// Next returns a row, which is valid until the next call; a *RowError; or io.EOF.
func (r *Reader) Next() (*Row, error) {
	for {
		cells, line, err := readCells(r.lines, r.row.cells[:0], r.separator)
		switch {
		case errors.Is(err, lines.ErrTooLong), errors.Is(err, errOpenQuote), errors.Is(err, errManyColumns):
			return nil, &RowError{File: r.Name, Line: line, Err: err}
		case err != nil:
			return nil, err
		}
		r.row = Row{Line: line, reader: r, cells: cells}
		if !hasText(cells) || r.takeHeader(cells) {
			continue
		}
		if hasText(r.row.Extra()) && !r.Ragged && !r.numbered {
			return nil, r.row.Errorf("the row has more cells than the header: put a value with %q in quotes", r.separator)
		}
		return &r.row, nil
	}
}

func hasText(cells []string) bool {
	return slices.ContainsFunc(cells, func(cell string) bool { return cell != "" })
}

// LookAhead shows the rows to come to enough, until that returns true. They are read
// again afterwards, from a temporary file.
func (r *Reader) LookAhead(enough func(*Row) bool) error {
	return r.lines.LookAhead(func(ahead *lines.Reader) error {
		scout := *r
		scout.lines, scout.row = ahead, Row{}
		for {
			row, err := scout.Next()
			switch {
			case errors.Is(err, io.EOF):
				return nil
			case isRowError(err):
				continue // it is told when r comes to it
			case err != nil:
				return err
			case enough(row):
				return nil
			}
		}
	})
}

// Close releases the temporary files of a Reader.
func (r *Reader) Close() { r.lines.Close() }

// Text returns the cell of a known column, which is empty if the row has none.
func (row *Row) Text(column string) string {
	if i, ok := row.reader.columns[column]; ok && i < len(row.cells) {
		return row.cells[i]
	}
	return ""
}

// Extra returns the cells that lie past the header's.
func (row *Row) Extra() []string {
	return row.cells[min(len(row.reader.Headings), len(row.cells)):]
}

// Shifted returns the cell that a known column would have, had all of the row's extra cells been put in before it.
func (row *Row) Shifted(column string) string {
	if len(row.Extra()) == 0 || row.reader.numbered {
		return row.Text(column)
	}
	return row.cells[row.reader.columns[column]+len(row.Extra())]
}

// Cell returns the cell under the heading with the given index, known or not.
func (row *Row) Cell(i int) string {
	if i < 0 || i >= len(row.cells) {
		return ""
	}
	return row.cells[i]
}

// IsTotal reports whether the row is the kind of sum that a spreadsheet ends with.
func (row *Row) IsTotal() bool {
	label := strings.TrimSuffix(fold(row.cells[0]), ":")
	return slices.Contains([]string{"total", "totals", "sum", "grandtotal"}, label)
}

// Errorf returns a *RowError that is placed at the row.
func (row *Row) Errorf(format string, args ...any) error {
	return &RowError{File: row.reader.Name, Line: row.Line, Err: fmt.Errorf(format, args...)}
}
