// Package table reads CSV and TSV as people and spreadsheets save them. Where a
// file can be read two ways, it looks further into it, or else stops and says so.
package table

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"unicode"

	"github.com/availd/availd/internal/source/lines"
	"github.com/availd/availd/internal/spool"
)

// titleRows is how many may stand above a header.
const titleRows = 50

// A Reader reads the rows under a header, one at a time.
type Reader struct {
	Name     string
	Headings []string // as they are written

	lines       *lines.Reader
	separator   byte
	columns     map[string]int // those of the known that the header has
	conventions Conventions
	row         Row
	numeric     []string // columns
	spools      []*spool.File
	clock       clock
}

// A Row is one that is not empty.
type Row struct {
	Line   int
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

// NewReader finds the header in UTF-8 or Windows-1252 text. That is the first
// row with all the required columns, if some are, or else the one with most
// known columns. Case, spaces, _ and - do not matter. The caller must Close the Reader.
func NewReader(name string, src io.Reader, known, required []string, conventions Conventions) (*Reader, error) {
	r := &Reader{Name: name, lines: lines.NewReader(src), conventions: conventions}
	separators := []byte{',', ';', '\t'}
	var after [][]byte // the lines after the best header so far
	best := -1
	for range titleRows + 1 {
		line, err := r.lines.Next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err == nil && bytes.IndexByte(line, 0) >= 0 {
			err = errors.New("it is not text: save it as CSV, in UTF-8")
		}
		if err != nil {
			return nil, fmt.Errorf("%s:%d: %w", name, r.lines.Number(), err)
		}
		if declared, ok := bytes.CutPrefix(bytes.Trim(line, `"`), []byte("sep=")); ok && len(declared) > 0 && r.lines.Number() == 1 {
			separators = bytes.Clone(declared[:1])
			continue
		}

		after = append(after, bytes.Clone(line))
		for _, separator := range separators {
			cells, err := split(nil, string(line), separator)
			if errors.Is(err, errManyColumns) {
				return nil, fmt.Errorf("%s:%d: %w", name, r.lines.Number(), err)
			}
			if score := headerScore(cells, known); score > best {
				r.Headings, r.separator, best, after = cells, separator, score, nil
			}
		}
		if len(required) > 0 && len(r.Missing(required...)) == 0 {
			break
		}
	}
	r.lines.Unread(after)
	return r, r.index(known)
}

// headerScore ranks a row by its known columns, and then by how many words it
// has. One known word among numbers is taken for data.
func headerScore(cells, known []string) int {
	var named, words, numbers int
	for _, cell := range cells {
		switch {
		case slices.ContainsFunc(known, func(name string) bool { return fold(name) == fold(cell) }):
			named++
		case cell != "" && unicode.IsDigit(rune(cell[0])):
			numbers++
		case strings.IndexFunc(cell, unicode.IsLetter) >= 0:
			words++
		}
	}
	if named == 1 && numbers > 0 {
		return words
	}
	return named*maxColumns + words
}

func fold(heading string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || r == '_' || r == '-' || r == '\uFEFF' {
			return -1
		}
		return unicode.ToLower(r)
	}, heading)
}

func (r *Reader) index(known []string) error {
	r.columns = map[string]int{}
	for i, heading := range r.Headings {
		for _, name := range known {
			if fold(name) != fold(heading) {
				continue
			}
			if other, twice := r.columns[name]; twice && other != i {
				return fmt.Errorf("%s has the column %s twice: keep one", r.Name, name)
			}
			r.columns[name] = i
		}
	}
	return nil
}

// Missing returns those of columns that r lacks.
func (r *Reader) Missing(columns ...string) []string {
	return slices.DeleteFunc(slices.Clone(columns), func(name string) bool {
		return slices.ContainsFunc(r.Headings, func(heading string) bool { return fold(heading) == fold(name) })
	})
}

// Unknown lists the headings that were not asked for.
func (r *Reader) Unknown() (headings []string) {
	known := slices.Collect(maps.Values(r.columns))
	for i, heading := range r.Headings {
		if heading != "" && !slices.Contains(known, i) {
			headings = append(headings, heading)
		}
	}
	return headings
}

// Found describes the header, for an error.
func (r *Reader) Found() string {
	if strings.Join(r.Headings, "") == "" {
		return "it has no header"
	}
	return fmt.Sprintf("its columns are %.40q", r.Headings[:min(len(r.Headings), 40)])
}

// Next returns a row, which is valid until the next call; a *RowError; or io.EOF.
func (r *Reader) Next() (*Row, error) {
	for {
		cells, line, err := readCells(r.lines, r.row.cells[:0], r.separator)
		switch {
		case errors.Is(err, lines.ErrTooLong) || errors.Is(err, errOpenQuote) || errors.Is(err, errManyColumns):
			return nil, &RowError{r.Name, line, err}
		case err != nil:
			return nil, err
		}
		r.row = Row{line, r, cells}
		switch {
		case slices.ContainsFunc(cells[min(len(r.Headings), len(cells)):], notEmpty):
			return nil, r.row.Errorf("the row has more cells than the header: put a value with %q in quotes", r.separator)
		case slices.ContainsFunc(cells, notEmpty) && !r.repeatsHeader(cells):
			return &r.row, nil
		}
	}
}

func notEmpty(cell string) bool { return cell != "" }

// repeatsHeader is true where two files were joined.
func (r *Reader) repeatsHeader(cells []string) bool {
	return slices.EqualFunc(cells, r.Headings, func(a, b string) bool { return strings.TrimPrefix(a, "\uFEFF") == b })
}

// lookAhead shows the rows to come to enough, until that returns true. They are read
// again afterwards, from a temporary file.
func (r *Reader) lookAhead(enough func(*Row) bool) error {
	scratch, err := spool.New()
	if err != nil {
		return err
	}
	r.spools = append(r.spools, scratch)

	return r.lines.LookAhead(scratch, func(ahead *lines.Reader) error {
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

func isRowError(err error) bool {
	_, ok := errors.AsType[*RowError](err)
	return ok
}

// Close releases r's temporary files.
func (r *Reader) Close() {
	for _, ahead := range r.spools {
		_ = ahead.Close() // nothing is lost if it fails
	}
}

// Has reports whether the header has a known column.
func (r *Reader) Has(column string) bool {
	_, ok := r.columns[column]
	return ok
}

// Text returns the cell of a known column, which is empty if the row has none.
func (row *Row) Text(column string) string {
	if i, ok := row.reader.columns[column]; ok && i < len(row.cells) {
		return row.cells[i]
	}
	return ""
}

// IsTotal reports whether the row is the kind of sum that a spreadsheet ends with.
func (row *Row) IsTotal() bool {
	return slices.Contains([]string{"total", "totals", "sum", "grandtotal"}, strings.TrimSuffix(fold(row.cells[0]), ":"))
}

// Errorf returns the fault of the row.
func (row *Row) Errorf(format string, args ...any) error {
	return &RowError{row.reader.Name, row.Line, fmt.Errorf(format, args...)}
}
