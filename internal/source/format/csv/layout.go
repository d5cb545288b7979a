package csv

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/availd/availd/internal/source/format"
	"github.com/availd/availd/internal/source/table"
	"github.com/availd/availd/internal/wire/codec"
)

// A layout says which columns of a file are read, and as what.
type layout struct {
	input    *codec.Input
	known    []string // are the headings that the input would read
	required []string // are those of the known headings that the file must have

	columns  []column // after bind, are only those that the file has
	measured []string // are the headings of the columns that say how a connection fared
	misspelt string   // says which heading looks like a field that the file lacks, if any does
}

// A column is one that the input reads.
type column struct {
	name     []byte   // is what the input calls it
	field    string   // is empty if the column serves only a connection's name or a status
	headings []string // holds one heading, or those of a date and a time
	isStatus bool
}

// newLayout lists the columns that an input would read.
func newLayout(in *codec.Input) *layout {
	l := &layout{input: in}
	for _, field := range codec.Fields() {
		headings := l.add(in.NameOf(field), field)
		if l.requires(field) {
			l.required = append(l.required, headings...)
		}
	}
	for _, name := range append(in.Conn.Names(), in.StatusFrom) {
		l.add(name, "")
		if name != "" && !slices.Contains(l.required, name) {
			l.required = append(l.required, name)
		}
	}
	return l
}

// requires reports whether a file must have a column for a field.
func (l *layout) requires(field string) bool {
	_, mapped := l.input.Fields[field]
	inputNamesConn := len(l.input.Conn) > 0 || l.input.DefaultConn != ""
	onlyNameOfConn := field == "conn" && !inputNamesConn
	return mapped || field == "ts" || onlyNameOfConn
}

// add adds a column and returns its headings, unless it has no name or has been added before.
func (l *layout) add(name, field string) []string {
	if name == "" || slices.ContainsFunc(l.columns, func(c column) bool { return string(c.name) == name }) {
		return nil
	}
	headings := []string{name}
	if field == "ts" {
		headings = timeHeadings(name)
	}
	l.columns = append(l.columns, column{name: []byte(name), field: field, headings: headings, isStatus: name == l.input.StatusFrom})
	l.known = append(l.known, headings...)
	return headings
}

// timeHeadings returns the two columns of DATE+TIME or 1+2. A heading such as "Time (UTC+1)" names one.
func timeHeadings(name string) []string {
	date, timeOfDay, joined := strings.Cut(name, "+")
	both := []string{date, timeOfDay}
	isOffset := strings.ContainsAny(timeOfDay, digits) && !table.AreNumbers(both)
	if !joined || isOffset {
		return []string{name}
	}
	return both
}

// bind keeps the columns that the file has, and checks that they are enough.
func (l *layout) bind(rows *table.Reader) error {
	l.columns = slices.DeleteFunc(l.columns, func(c column) bool { return !rows.Has(c.headings[0]) })
	var numeric []string
	for _, c := range l.columns {
		if format.IsMeasurement(c.field) && c.field != "event" {
			numeric = append(numeric, c.headings[0])
		}
		if format.IsMeasurement(c.field) || c.isStatus {
			l.measured = append(l.measured, c.headings[0])
		}
	}
	rows.Numeric(numeric...)
	l.misspelt = l.findMisspelt(rows.Unknown())

	if needs := l.needs(rows); len(needs) > 0 {
		return fmt.Errorf("%s: %s, and it needs %s", rows.Name, rows.Found(), strings.Join(needs, "; and "))
	}
	return nil
}

// needs lists what the header lacks, each with advice on how to supply it.
func (l *layout) needs(rows *table.Reader) (needs []string) {
	for _, name := range rows.Missing(l.required...) {
		switch name {
		case "conn":
			needs = append(needs, "conn (name its column with --map conn=COLUMN, or the connection with --conn NAME)")
		case "ts":
			needs = append(needs, "ts (name its column with --map ts=COLUMN, or two with --map ts=DATE+TIME)")
		default:
			needs = append(needs, strconv.Quote(name)+" (which --map or inputs names)")
		}
	}
	if l.input.StatusFrom == "" && len(l.measured) == 0 {
		needs = append(needs, "a counter or an event (name some as in --map sent=COLUMN --map lost=COLUMN)")
	}
	return needs
}

// findMisspelt describes the first unknown heading that resembles a field which the file lacks, or returns "".
func (l *layout) findMisspelt(unknown []string) string {
	for _, heading := range unknown {
		field := codec.LooksLike([]byte(heading))
		_, renamed := l.input.Fields[field]
		present := slices.ContainsFunc(l.columns, func(c column) bool { return c.field == field })
		if field != "" && field != "conn" && !renamed && !present {
			return codec.Misspelt([]byte(heading), field)
		}
	}
	return ""
}

// isBlank reports whether a row holds no measurement, as that of a missed poll or of a spreadsheet's totals does.
// A row with a time and an empty status does say something: that the status was unknown.
func (l *layout) isBlank(row *table.Row, timed bool) bool {
	if timed && l.input.StatusFrom != "" {
		return false
	}
	if !timed && row.IsTotal() {
		return true
	}
	return !slices.ContainsFunc(l.measured, func(heading string) bool { return row.Text(heading) != "" })
}
