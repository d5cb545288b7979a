package table

import (
	"bytes"
	"errors"
	"fmt"
	"strings"

	"github.com/availd/availd/internal/source/lines"
)

// Limits of a row.
const (
	maxColumns = 1000
	maxSpanned = 100 // lines that a quoted cell may span
)

var (
	errOpenQuote   = errors.New("a quote is never closed")
	errManyColumns = fmt.Errorf("the row has more than the limit of %d columns", maxColumns)
)

// Separators are those that may stand between the cells of a row.
const Separators = ",;\t|"

// IsSeparator reports whether r is one of the Separators.
func IsSeparator(r rune) bool { return strings.ContainsRune(Separators, r) }

// RoughCells cuts a line at every separator and quote, and leaves out the empty cells. It serves before a file's own separator is known.
func RoughCells(line string) []string {
	return strings.FieldsFunc(line, func(r rune) bool { return IsSeparator(r) || r == '"' })
}

// readCells appends the cells of the next row, and returns the line on which that starts.
// A row spans lines where a quoted cell does. A quote that is never closed costs only its own line.
func readCells(in *lines.Reader, cells []string, separator byte) (row []string, line int, err error) {
	first, err := in.Next()
	line = in.Number()
	if err != nil {
		return nil, line, err
	}
	text := string(first)
	var spanned [][]byte
	for {
		row, err := split(cells, text, separator)
		if !errors.Is(err, errOpenQuote) {
			return row, line, err
		}
		next, err := in.Next()
		if err == nil {
			spanned = append(spanned, bytes.Clone(next))
			text += "\n" + string(next)
		}
		if err != nil || len(spanned) > maxSpanned || len(text) > lines.MaxLength {
			in.Unread(spanned)
			return nil, line, errOpenQuote
		}
	}
}

// split appends the cells of a row to cells, without the space around them.
func split(cells []string, row string, separator byte) ([]string, error) {
	if separator == ' ' {
		return splitAtSpaces(cells, row), nil
	}
	for {
		if len(cells) == maxColumns {
			return nil, errManyColumns
		}
		quoted, rest, err := cutQuoted(row)
		if err != nil {
			return nil, err
		}
		unquoted, rest, more := strings.Cut(rest, string(separator))

		// Text after a quote that spans lines shows that what closed it was the opening quote of a later row.
		if strings.Contains(quoted, "\n") && strings.TrimSpace(unquoted) != "" {
			return nil, errOpenQuote
		}
		cells = append(cells, strings.TrimSpace(quoted+unquoted))
		if !more {
			return cells, nil
		}
		row = rest
	}
}

// cutQuoted returns what stands in quotes at the start of text, if anything does, and the text after it.
func cutQuoted(text string) (quoted, rest string, err error) {
	inside, isQuoted := strings.CutPrefix(strings.TrimLeft(text, " "), `"`)
	if !isQuoted {
		return "", text, nil
	}
	end := closingQuote(inside)
	if end < 0 {
		return "", "", errOpenQuote
	}
	return strings.ReplaceAll(inside[:end], `""`, `"`), inside[end+1:], nil
}

// closingQuote returns the index of the first quote in text that is not doubled, or -1.
func closingQuote(text string) int {
	for i := 0; i < len(text); i++ {
		if text[i] != '"' {
			continue
		}
		if !strings.HasPrefix(text[i:], `""`) {
			return i
		}
		i++
	}
	return -1
}
