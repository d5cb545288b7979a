// Package calc puts the questions of availd calc to package estimate, and its
// answers into words and JSON.
package calc

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"slices"

	"github.com/go-faster/jx"

	"github.com/availd/availd/internal/wire/display"
)

// A Result is an answer, with the clause that it follows.
type Result struct {
	explanation string
	fields      []field
	table       [][]string // for people, with its headings first
	warnings    []string
}

// A field is a part of a Result. People see it if it has a label, and programs if it has a name.
type field struct {
	name, label string
	value
}

func (r *Result) add(name, label string, v value) { r.fields = append(r.fields, field{name, label, v}) }

// WriteText writes r for people.
func (r *Result) WriteText(w io.Writer) error {
	out := bufio.NewWriter(w)
	fmt.Fprintf(out, "%s\n\n", r.explanation)
	if len(r.table) > 0 {
		writeTable(out, r.table)
		fmt.Fprintln(out)
	}
	var lines [][]string
	for _, f := range r.fields {
		if f.label != "" {
			lines = append(lines, []string{f.label, f.words})
		}
	}
	writeTable(out, lines)
	for i, warning := range r.warnings {
		if i == 0 {
			fmt.Fprintln(out)
		}
		fmt.Fprintf(out, "Warning: %s.\n", display.Line(warning))
	}
	return out.Flush()
}

func writeTable(out *bufio.Writer, rows [][]string) {
	t := display.NewTable(out, rows[0]...)
	for _, row := range rows[1:] {
		t.Add(row...)
	}
	t.Flush()
}

// WriteJSON writes r for programs.
func (r *Result) WriteJSON(w io.Writer) error {
	var e jx.Encoder
	fields := append(slices.Clone(r.fields), field{name: "warnings", value: list(r.warnings, text)})
	object(fields...).json(&e)
	out := json.NewEncoder(w)
	out.SetIndent("", "  ")
	return out.Encode(json.RawMessage(e.Bytes()))
}
