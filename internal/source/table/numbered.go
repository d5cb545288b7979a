package table

import (
	"bytes"
	"errors"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/availd/availd/internal/source/when"
)

// AreNumbers reports whether some columns are all named by their place, counting from 1.
func AreNumbers(columns []string) bool {
	return len(columns) > 0 && !slices.ContainsFunc(columns, func(name string) bool { return !isDigits(name) })
}

// numberColumns names the columns by their numbers, and leaves r at the first line that has a time.
// A line before that is passed over, unless it is a header that really has those numbers.
func (r *Reader) numberColumns(wanted Header) error {
	for range maxTitleRows + 1 {
		line, err := r.lines.Next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return err
		}
		before, _, after, timed := when.Cut(string(line))
		r.separator = separatorOf(before + after)
		r.Headings, _ = split(nil, string(line), r.separator) // A row that cannot be split has no cells.
		hasWords := slices.ContainsFunc(r.Headings, func(cell string) bool { return strings.ContainsFunc(cell, unicode.IsLetter) })
		timed = timed || slices.ContainsFunc(r.Headings, timeLikeNumber.MatchString)
		if !timed && hasWords && len(r.Missing(wanted.Required...)) == 0 {
			return nil
		}
		if timed {
			r.lines.Unread([][]byte{bytes.Clone(line)})
			break
		}
	}
	r.numbered, r.Headings = true, nil
	for n := range maxColumns {
		r.Headings = append(r.Headings, strconv.Itoa(n+1))
	}
	return nil
}

// timeLikeNumber matches Unix time, and a spreadsheet's count of days.
var timeLikeNumber = regexp.MustCompile(`^(1\d{9,18}|[3-5]\d{4}[.,]\d+)([.,]\d+)?$`)

// separatorOf returns the separator that a text has. If it has none, that is a space, which stands for any run of them.
func separatorOf(text string) byte {
	for _, separator := range []byte{'\t', ';', '|', ','} {
		if strings.IndexByte(text, separator) >= 0 {
			return separator
		}
	}
	return ' '
}

// splitAtSpaces appends the words of a row to cells. Its time is one cell, whatever spaces that has, and dashes between cells are none.
func splitAtSpaces(cells []string, row string) []string {
	before, stamp, after, timed := when.Cut(row)
	isPunctuation := func(word string) bool { return strings.Trim(word, "-:[]()=>") == "" }
	cells = append(cells, slices.DeleteFunc(strings.Fields(before), isPunctuation)...)
	if timed {
		cells = append(cells, stamp)
	}
	cells = append(cells, slices.DeleteFunc(strings.Fields(after), isPunctuation)...)
	if len(cells) == 0 {
		return append(cells, "")
	}
	return cells
}
