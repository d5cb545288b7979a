// Package calc puts the questions of availd calc to package estimate, and its
// answers into words and JSON.
package calc

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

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

// A value is one thing in both spellings.
type value struct {
	json  func(*jx.Encoder)
	words string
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
	object(append(r.fields[:len(r.fields):len(r.fields)], field{name: "warnings", value: list(r.warnings, text)})...).json(&e)
	out := json.NewEncoder(w)
	out.SetIndent("", "  ")
	return out.Encode(json.RawMessage(e.Bytes()))
}

func object(fields ...field) value {
	return value{json: func(e *jx.Encoder) {
		e.ObjStart()
		for _, f := range fields {
			if f.name != "" {
				e.Field(f.name, f.json)
			}
		}
		e.ObjEnd()
	}}
}

func list[T any](items []T, spell func(T) value) value {
	return value{json: func(e *jx.Encoder) {
		e.ArrStart()
		for _, item := range items {
			spell(item).json(e)
		}
		e.ArrEnd()
	}}
}

func text(s string) value { return value{func(e *jx.Encoder) { e.Str(s) }, s} }

func truth(b bool, yes, no string) value {
	v := value{func(e *jx.Encoder) { e.Bool(b) }, no}
	if b {
		v.words = yes
	}
	return v
}

func count[N int | int64](n N) value {
	return value{func(e *jx.Encoder) { e.Int64(int64(n)) }, fmt.Sprint(n)}
}

// number is null, and "unbounded", if f is not finite.
func number(f float64, words string) value {
	if math.IsInf(f, 0) || math.IsNaN(f) {
		return value{func(e *jx.Encoder) { e.Null() }, "unbounded"}
	}
	return value{func(e *jx.Encoder) { e.Float64(f) }, words}
}

// digits writes f to four significant ones, or to all of its whole part.
func digits(f float64) string {
	if f >= 1000 && f < 1e15 {
		return strconv.FormatFloat(f, 'f', 0, 64)
	}
	return strconv.FormatFloat(f, 'g', 4, 64)
}

func plain(f float64) value { return number(f, digits(f)) }

// percent shows four digits of the distance from 0 or from 1, whichever is nearer, so that it is never rounded to either.
func percent(p float64) value {
	if p < 0.5 || p == 1 {
		return number(p, digits(100*p)+"%")
	}
	decimals := min(3-int(math.Floor(math.Log10(100*(1-p)))), 14)
	return number(p, strings.TrimRight(strings.TrimRight(strconv.FormatFloat(100*p, 'f', decimals, 64), "0"), ".")+"%")
}

func duration(seconds float64) value {
	switch {
	case seconds >= 3600:
		return number(seconds, digits(seconds/3600)+" h")
	case seconds >= 60:
		return number(seconds, digits(seconds/60)+" min")
	default:
		return number(seconds, digits(seconds)+" s")
	}
}
