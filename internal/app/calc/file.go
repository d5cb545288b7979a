package calc

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/availd/availd/internal/source/table"
	"github.com/availd/availd/internal/wire/charset"
)

// A File is a table that a question is answered from.
type File struct {
	Name string
	io.Reader
	table.Conventions
}

// each visits the rows of f, and stops at the first error. It returns a warning
// for columns that it does not know, so that a misspelt one does not pass in silence.
func (f File) each(known, required []string, visit func(*table.Row) error) (warnings []string, err error) {
	rows, err := table.NewReader(f.Name, charset.Unicode(f.Reader), known, required, f.Conventions)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	if len(rows.Missing(required...)) > 0 {
		return nil, fmt.Errorf("%s: %s, and it needs %s", f.Name, rows.Found(), strings.Join(required, ", "))
	}
	if len(rows.Missing(known...)) == len(known) {
		return nil, fmt.Errorf("%s: %s, and it needs some of %s", f.Name, rows.Found(), strings.Join(known, ", "))
	}
	rows.Numeric(known...)

	visited := 0
	for {
		row, err := rows.Next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return nil, err
		}
		if !row.IsTotal() {
			if err := visit(row); err != nil {
				return nil, err
			}
			visited++
			continue
		}

		// E.550 calls a kind of fault "total", so a row of that name counts if it has all that a row requires.
		counted := false
		if len(required) > 0 {
			counted = visit(row) == nil
		}
		if counted {
			visited++
			warnings = append(warnings, fmt.Sprintf("line %d is counted like any other: delete it if it is a row of totals", row.Line))
		} else {
			warnings = append(warnings, fmt.Sprintf("line %d is taken for a row of totals, and passed over", row.Line))
		}
	}

	if visited == 0 {
		return nil, fmt.Errorf("%s has no rows under its header", f.Name)
	}
	if unknown := rows.Unknown(); len(unknown) > 0 {
		warnings = append(warnings, fmt.Sprintf("these columns were not read: %q", unknown))
	}
	return warnings, nil
}
