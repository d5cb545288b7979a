package csv

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/source/format"
	"github.com/availd/availd/internal/source/table"
	"github.com/availd/availd/internal/source/when"
	"github.com/availd/availd/internal/wire/codec"
)

// This file finds the columns that the user has not named. It does so only where a table could otherwise not be read at all.

var hints = slices.Concat(format.TimeNames, format.StatusNames, format.ConnNames, format.StartNames, format.EndNames, format.DurationNames)

// IsHeader reports whether a line is the header of a table that has times.
func IsHeader(line string) bool {
	cells := table.RoughCells(line)
	return len(cells) >= 2 && format.Named(cells, slices.Concat(format.TimeNames, format.StartNames)...) != ""
}

// open finds the header, or takes the columns by their numbers if the user has named them so.
func (f *file) open() (*table.Reader, error) {
	f.Input.Fields = maps.Clone(f.Input.Fields) // What is guessed here is not for the next file.
	named := slices.Concat(slices.Collect(maps.Values(f.Columns)), slices.Collect(maps.Values(f.Input.Fields)))
	var numbers []string
	for _, name := range named {
		numbers = append(numbers, strings.Split(name, "+")...)
	}
	if table.AreNumbers(numbers) {
		f.Input.Rename("ts", cmp.Or(f.Input.Fields["ts"], "1"))
		return table.Open(f.Name, f.Text, table.Header{Required: numbers}, f.Conventions)
	}
	l := newLayout(&f.Input)
	others := slices.Collect(maps.Values(f.Columns))
	wanted := table.Header{Known: slices.Concat(l.known, others), Required: slices.Concat(l.required, others), Hints: hints, Hurry: f.Live}
	return table.Open(f.Name, f.Text, wanted, f.Conventions)
}

// guessConn names the connection after the file if nothing else names it, and then looks for a column that might.
func (f *file) guessConn(headings []string) {
	f.subject = -1
	_, mapped := f.Input.Fields["conn"]
	isNamed := mapped || len(f.Input.Conn) > 0 || f.Input.DefaultConn != "" || format.Named(headings, "conn") != ""
	if isNamed || !f.MayNameConn() {
		return
	}
	f.Input.DefaultConn = f.Conn()
	if heading := format.Named(headings, format.ConnNames...); heading != "" {
		f.subject, f.subjectFlag = slices.Index(headings, heading), mapFlag("conn", heading)
	}
}

// checkSubject returns a warning if the rows so far seem to be about several connections.
func (f *file) checkSubject(row *table.Row) (warning string) {
	if f.subject < 0 {
		return ""
	}
	return f.mixture.Add(f.Remarks, row.Cell(f.subject), f.subjectFlag)
}

// mapFlag returns the flag that reads a field from a column, as it is typed in a shell.
func mapFlag(field, heading string) string {
	pair := field + "=" + heading
	if strings.ContainsFunc(heading, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '_' }) {
		pair = "'" + strings.ReplaceAll(pair, "'", `'\''`) + "'"
	}
	return "--map " + pair
}

// bind works out the layout of a table of records or statuses.
func (f *file) bind(rows *table.Reader) error {
	in := &f.Input
	if in.NameOf("ts") == "ts" && len(rows.Missing("ts")) > 0 {
		headings := format.TimeHeadings(rows.Headings)
		hasStatus := f.Columns[format.Status] != "" || format.Named(rows.Headings, format.StatusNames...) != ""
		if len(headings) == 0 && hasStatus {
			headings = f.momentHeadings(rows.Headings, format.Start, format.StartNames)
		}
		in.Rename("ts", strings.Join(headings, "+"))
		f.takeZone(rows, headings)
	}
	f.wordsColumn = f.Columns[format.Status]
	if f.wordsColumn == "" && in.StatusFrom == "" && !hasMeasurement(in, rows) {
		f.wordsColumn = format.Named(rows.Headings, format.StatusNames...)
	}
	if f.wordsColumn != "" {
		format.ReadStatusFrom(in, f.wordsColumn)
		rows.Ragged = !hasMeasurement(in, rows)
		f.words = f.Words.Under(f.wordsColumn)
		f.DescribeStatus("a table with a status in the column", f.wordsColumn, f.words)
	}

	f.layout = newLayout(in)
	if err := rows.Index(f.layout.known); err != nil {
		return err
	}
	if err := f.layout.bind(rows); err != nil {
		return fmt.Errorf("%w%s", err, f.advice(rows))
	}
	return nil
}

// takeZone reads times in UTC if their headings say so. Any other zone that the table names may or may not have summer time, so that is left to the user.
func (f *file) takeZone(rows *table.Reader, headings []string) {
	if rows.TakeZoneFrom(headings...) || f.Conventions.Zone != time.UTC {
		return
	}
	namesZone := format.Named(rows.Headings, "timezone", "tz")
	if i := slices.IndexFunc(headings, table.NamesZone); i >= 0 {
		namesZone = headings[i]
	}
	if namesZone != "" {
		f.Remarks.Notef("the zone of the column %.40q is not applied, so times that name none are read in UTC: add one such as --timezone Europe/Paris", namesZone)
	}
}

// hasMeasurement reports whether a table has a column of counters or events.
func hasMeasurement(in *codec.Input, rows *table.Reader) bool {
	return slices.ContainsFunc(codec.Fields(), func(field string) bool {
		return format.IsMeasurement(field) && in.NameOf(field) != "" && len(rows.Missing(in.NameOf(field))) == 0
	})
}

// translateStatus puts the status of a row into a record's own word. It returns a warning if that is not known.
func (f *file) translateStatus(row *table.Row) (warning string) {
	if f.wordsColumn == "" {
		return ""
	}
	// A row with more cells than the header has a column that was added later, before the status or after it.
	text := row.Text(f.wordsColumn)
	own, known := f.words.Status(text)
	shifted, shiftedIsKnown := f.words.Status(row.Shifted(f.wordsColumn))
	isNumberAmongWords := f.wordsOnly && isNumber(text)
	looksAdded := !known || text == "" || isNumberAmongWords
	if looksAdded && shiftedIsKnown {
		text = row.Shifted(f.wordsColumn)
	}
	if len(row.Extra()) == 0 && text != "" {
		f.wordsOnly = !isNumber(text)
	}

	status, warning := f.StatusOf(f.words, text)
	mayHaveMoved := !looksAdded && isNumber(text) && shiftedIsKnown && shifted != own
	if mayHaveMoved {
		warning = "some rows have more cells than the header, and which of them is the status is not certain: the added cell is taken to be the last. If it is not, put a new header above those rows"
		f.Remarks.Notef("%s", warning)
	}
	for i := range f.cells.cells {
		if cell := &f.cells.cells[i]; string(cell.Name) == f.wordsColumn {
			cell.Text, cell.Kind = []byte(status.String()), codec.String
		}
	}
	return warning
}

func isNumber(text string) bool {
	_, err := strconv.ParseFloat(text, 64)
	return err == nil
}

// advice says what a table that cannot be read seems to be, by its headings and its first row.
func (f *file) advice(rows *table.Reader) string {
	first, err := rows.Next()
	if err != nil {
		return ""
	}
	var stamp, status, loss string
	for i, heading := range rows.Headings {
		cell := first.Cell(i)
		_, _, _, isTime := when.Cut(cell)
		event, isStatus := f.Words.Value(cell)
		switch {
		case isTime:
			stamp = cmp.Or(stamp, heading)
		case saysLoss.MatchString(heading):
			loss = cmp.Or(loss, heading)
		case isStatus && event != record.EventUnknown && !isNumber(cell):
			status = cmp.Or(status, heading)
		}
	}
	try := "availd replay "
	if f.Input.NameOf("ts") == "ts" && len(rows.Missing("ts")) > 0 {
		try += mapFlag("ts", stamp) + " "
	}
	sent, received := format.Named(rows.Headings, sentNames...), format.Named(rows.Headings, receivedNames...)
	switch {
	case stamp == "":
		return ""
	case len(f.layout.measured) > 0:
		return ". Try: " + try + f.Name
	case format.Named(rows.Headings, format.DurationNames...) != "":
		return ". If each row is an outage that began at its time, try: availd replay " + mapFlag(format.Start, stamp) + " " + f.Name
	case sent != "" && received != "":
		return ". It seems to count probes. Try: " + try + mapFlag("sent", sent) + " " + mapFlag("received", received) + " " + f.Name
	case status != "":
		return ". It seems to be a log of statuses. Try: " + try + mapFlag(format.Status, status) + " " + f.Name
	case loss != "":
		return ". It seems to give loss, which is read as a share from 0 to 1 unless its heading or its cells have a %. Try: " + try + mapFlag("loss_ratio", loss) + " " + f.Name
	default:
		return ". No column seems to say whether a line was up or lost anything, and availd cannot judge it by speed or delay alone"
	}
}

var (
	saysLoss      = regexp.MustCompile(`(?i)loss|drop`)
	sentNames     = strings.Fields("sent packetssent packetstransmitted transmitted tx xmt")
	receivedNames = strings.Fields("received packetsreceived recv rx rcv replies")
)
