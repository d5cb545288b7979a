package table

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// Limits of a row.
const (
	MaxLine    = 1 << 20
	MaxColumns = 1000
	maxSpanned = 100 // lines that a quoted cell may span
)

// ErrLongLine is the fault of a line past MaxLine.
var ErrLongLine = fmt.Errorf("the line is longer than the limit of %d MiB", MaxLine>>20)

// Lines reads text line by line, whatever ends them. One that is not UTF-8 is taken for Windows-1252.
type Lines struct {
	in      *bufio.Reader
	back    [][]byte // to be read again, last first
	buf     []byte
	afterCR bool
	number  int
}

// NewLines returns the lines of src.
func NewLines(src io.Reader) *Lines { return &Lines{in: bufio.NewReaderSize(src, 64<<10)} }

// Number returns that of the last line read.
func (l *Lines) Number() int { return l.number }

// Next returns a line, which is valid until the next call. After ErrLongLine there may be more.
func (l *Lines) Next() (line []byte, err error) {
	if n := len(l.back) - 1; n >= 0 {
		line, l.back = l.back[n], l.back[:n]
	} else if line, err = l.read(); err != nil {
		return nil, err
	}
	if l.number++; len(line) > MaxLine {
		return nil, ErrLongLine
	}
	if !utf8.Valid(line) {
		return charmap.Windows1252.NewDecoder().Bytes(line)
	}
	return line, nil
}

// read keeps no more of a long line than shows it to be one.
func (l *Lines) read() ([]byte, error) {
	l.buf = l.buf[:0]
	for {
		if _, err := l.in.Peek(1); err != nil {
			if errors.Is(err, io.EOF) && len(l.buf) > 0 {
				return l.buf, nil
			}
			return nil, err
		}
		chunk, _ := l.in.Peek(l.in.Buffered())
		end := bytes.IndexAny(chunk, "\r\n")
		if end < 0 {
			end = len(chunk)
		}
		secondHalf := l.afterCR && chunk[0] == '\n'
		l.afterCR = end < len(chunk) && chunk[end] == '\r'
		if len(l.buf) <= MaxLine {
			l.buf = append(l.buf, chunk[:end]...)
		}
		_, _ = l.in.Discard(min(end+1, len(chunk))) // they are buffered
		if end < len(chunk) && !secondHalf {
			return l.buf, nil
		}
	}
}

// unread takes back lines, which it keeps.
func (l *Lines) unread(lines [][]byte) {
	for i := len(lines) - 1; i >= 0; i-- {
		l.back = append(l.back, lines[i])
	}
	l.number -= len(lines)
}

var (
	errOpenQuote   = errors.New("a quote is never closed")
	errManyColumns = fmt.Errorf("the row has more than the limit of %d columns", MaxColumns)
)

// split appends the cells of a row to cells, without the space around them.
func split(cells []string, row string, separator byte) ([]string, error) {
	for more := true; more; {
		if len(cells) == MaxColumns {
			return nil, errManyColumns
		}
		var quoted string
		if rest, ok := strings.CutPrefix(strings.TrimLeft(row, " "), `"`); ok {
			end := closingQuote(rest)
			if end < 0 {
				return nil, errOpenQuote
			}
			quoted, row = strings.ReplaceAll(rest[:end], `""`, `"`), rest[end+1:]
		}
		var cell string
		cell, row, more = strings.Cut(row, string(separator))
		if quoted != "" && strings.TrimSpace(cell) != "" && strings.Contains(quoted, "\n") {
			return nil, errOpenQuote // it has met the opening quote of a later row
		}
		cells = append(cells, strings.TrimSpace(quoted+cell))
	}
	return cells, nil
}

func closingQuote(text string) int {
	for i := 0; i < len(text); i++ {
		if text[i] == '"' {
			if i+1 == len(text) || text[i+1] != '"' {
				return i
			}
			i++
		}
	}
	return -1
}

// row appends the cells of the next row, which spans lines where a quoted cell
// does. A quote that is never closed costs only its own line.
func (l *Lines) row(cells []string, separator byte) (_ []string, line int, err error) {
	first, err := l.Next()
	if line = l.number; err != nil {
		return nil, line, err
	}
	text := string(first)
	var spanned [][]byte
	for {
		row, err := split(cells, text, separator)
		if !errors.Is(err, errOpenQuote) {
			return row, line, err
		}
		next, err := l.Next()
		if err == nil {
			spanned, text = append(spanned, bytes.Clone(next)), text+"\n"+string(next)
		}
		if err != nil || len(spanned) > maxSpanned || len(text) > MaxLine {
			l.unread(spanned)
			return nil, line, errOpenQuote
		}
	}
}
