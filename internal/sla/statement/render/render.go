// Package render writes a statement in each of its formats.
package render

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/availd/availd/internal/sla/statement"
)

// A Format is a way to write a statement. The same statement always gives the same bytes.
type Format struct {
	ContentType string
	Extension   string // of a file that holds it
	Write       func(*statement.Statement, io.Writer) error
}

// File is the name of the format that can be signed and checked.
const File = "statement"

var formats = map[string]*Format{
	"text": {"text/plain; charset=utf-8", "txt", (*statement.Statement).WriteText},
	"json": {"application/json", "json", (*statement.Statement).WriteJSON},
	"csv":  {"text/csv; charset=utf-8", "csv", writeCSV},
	"html": {"text/html; charset=utf-8", "html", writeHTML},
	"pdf":  {"application/pdf", "pdf", writePDF},
	File:   {"text/plain; charset=utf-8", "statement", writeFile},
}

// Names lists the formats.
func Names() []string { return slices.Sorted(maps.Keys(formats)) }

// For returns the format of a name.
func For(name string) (*Format, error) {
	if f := formats[name]; f != nil {
		return f, nil
	}
	return nil, fmt.Errorf("%.20q is not one of %s", name, strings.Join(Names(), ", "))
}

func writeFile(s *statement.Statement, w io.Writer) error {
	_, err := w.Write(s.File())
	return err
}

// figureMark starts the heading of a column of figures.
const figureMark = ">"

// isCredit reports whether a fact is an amount that is owed, which should catch the eye.
func isCredit(fact statement.Fact) bool { return strings.HasPrefix(fact.Name, "Credit") }
