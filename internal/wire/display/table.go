package display

import (
	"bufio"
	"bytes"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/width"
)

// lookahead is how many rows a table reads before it writes any. A longer table may widen on the way.
const lookahead = 10_000

// A Table lines cells up in columns.
type Table struct {
	w      *bufio.Writer
	right  []bool // tells of each column whether it is set to the right
	widths []int
	rows   [][]string // not yet written
}

// NewTable returns a table with a row of headings. One that starts with ">"
// heads a column of figures, which is set to the right. A failure to write stays in w.
func NewTable(w *bufio.Writer, headings ...string) *Table {
	t := &Table{w: w, right: make([]bool, len(headings)), widths: make([]int, len(headings))}
	cells := make([]string, len(headings))
	for i, heading := range headings {
		cells[i], t.right[i] = strings.CutPrefix(heading, ">")
	}
	t.Add(cells...)
	return t
}

// Add adds a row.
func (t *Table) Add(cells ...string) {
	for i, cell := range cells {
		t.widths[i] = max(t.widths[i], columns(cell))
	}
	t.rows = append(t.rows, cells)
	if len(t.rows) == lookahead {
		t.Flush()
	}
}

// Flush writes the rows so far.
func (t *Table) Flush() {
	var line []byte
	for _, row := range t.rows {
		line = line[:0]
		for i, cell := range row {
			padding := strings.Repeat(" ", t.widths[i]-columns(cell))
			if t.right[i] {
				line = append(line, padding...)
				line = append(line, cell...)
			} else {
				line = append(line, cell...)
				line = append(line, padding...)
			}
			line = append(line, "  "...)
		}
		_, _ = t.w.Write(append(bytes.TrimRight(line, " "), '\n'))
	}
	t.rows = t.rows[:0]
}

// columns returns how wide text is on a terminal.
func columns(text string) (n int) {
	for _, r := range text {
		if r < utf8.RuneSelf {
			n++
			continue
		}
		kind := width.LookupRune(r).Kind()
		switch {
		case kind == width.EastAsianWide || kind == width.EastAsianFullwidth:
			n += 2
		case !unicode.Is(unicode.Mn, r): // a combining mark takes no room
			n++
		}
	}
	return n
}
