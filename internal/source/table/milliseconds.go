package table

import (
	"cmp"
	"strings"
)

// Milliseconds returns a cell such as 12.3, 12,3 or 12.3 ms as JSON writes a number, and any other cell as it is.
// It neither fails nor settles the file's decimal mark, so that a delay cannot change how the counters beside it are read.
func (row *Row) Milliseconds(column string) string {
	r, cell := row.reader, row.Text(column)
	text := strings.TrimSpace(strings.TrimSuffix(strings.ToLower(cell), "ms"))
	if r.delayDecimal == "" {
		r.delayDecimal = decimalMarkOf(text)
	}
	if ambiguous.MatchString(text) {
		// Delays are commonly written to three places, so 12.345 has thousands only if other numbers have shown that.
		mark, _ := marksOf(text)
		if cmp.Or(r.decimal, r.delayDecimal, mark) != mark {
			return text[:len(text)-4] + text[len(text)-3:]
		}
		return asJSON(text, false)
	}
	text, err := row.withoutThousands(column, text, Any)
	if err != nil {
		return cell
	}
	return asJSON(text, false)
}
