package csv

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/source"
	"github.com/availd/availd/internal/source/format"
	"github.com/availd/availd/internal/source/table"
	"github.com/availd/availd/internal/source/when"
	"github.com/availd/availd/internal/wire/codec"
)

// stillDown has the ways in which a list says that an outage has no end yet.
var stillDown = []string{"", "-", "–", "—", "n/a", "na", "null", "none", "open", "ongoing", "now", "present", "tbd", "tba", "pending", "active", "unresolved", "in progress", "still down"}

// maxOutages bounds a list, which is held in memory to put it in order.
const maxOutages = 1_000_000

// An outageList is a table with a row for each outage. All other time of the range counts as available.
type outageList struct {
	*file
	start, end []string // each is one heading, or those of a date and a time; end may be empty
	duration   string
	day        string // has the date, if start and end have only the time of day
	conn       codec.Template

	outages map[string][]outage // by connection
	count   int
	named   timeline.Range // from the first time that the list names to the last
	warning string
}

type outage struct {
	timeline.Range // has no To while the outage goes on
	line           int
}

// asOutageList returns nil unless the table is one. A table that has a time and a measurement is not, unless the user says so.
func (f *file) asOutageList(rows *table.Reader) (*outageList, error) {
	l := &outageList{file: f, outages: map[string][]outage{}}
	l.start = f.momentHeadings(rows.Headings, format.Start, format.StartNames)
	l.end = f.momentHeadings(rows.Headings, format.End, format.EndNames)
	l.duration = cmp.Or(f.Columns[format.Duration], format.Named(rows.Headings, format.DurationNames...))
	if f.Columns[format.Duration] != "" && f.Columns[format.End] == "" {
		l.end = nil
	}
	if f.Columns[format.Start] == "" {
		isList, err := l.isWhatTheTableHolds(rows)
		if !isList {
			return nil, err
		}
	}
	l.conn = f.Input.Conn
	column := f.Input.NameOf("conn")
	columnNamesConn := f.Input.DefaultConn == "" || len(rows.Missing(column)) == 0
	if len(l.conn) == 0 && columnNamesConn {
		l.conn = codec.Template{"", column}
	}
	return l, nil
}

// momentHeadings returns the column of an outage's start or end, or those of its date and its time of day.
func (f *file) momentHeadings(headings []string, key string, names []string) []string {
	if mapped := f.Columns[key]; mapped != "" {
		return timeHeadings(mapped)
	}
	heading := format.Named(headings, names...)
	if heading == "" {
		return nil
	}
	name := strings.TrimSuffix(table.Stem(heading), "time")
	if date := format.Named(headings, name+"date"); date != "" && date != heading {
		return []string{date, heading}
	}
	return []string{heading}
}

func (l *outageList) run(ctx context.Context, rows *table.Reader, sink source.Sink) error {
	if err := l.bind(rows); err != nil {
		return err
	}
	for {
		row, err := rows.Next()
		if errors.Is(err, io.EOF) {
			return l.give(ctx, sink)
		}
		var partial record.Record
		if err == nil {
			err = l.add(row, &partial)
		}
		if faulty, ok := errors.AsType[*table.RowError](err); ok {
			err = source.Give(ctx, sink, &partial, l.At(faulty.Line), faulty.Err)
		}
		if errors.Is(err, io.ErrUnexpectedEOF) {
			return l.ReadError(err)
		}
		if err != nil {
			return err
		}
	}
}

func (l *outageList) bind(rows *table.Reader) error {
	if len(l.end) == 0 && l.duration == "" {
		return fmt.Errorf("%s: %s, and a list of outages needs their ends: add --map end=COLUMN or --map duration=COLUMN", l.Name, rows.Found())
	}
	times := slices.Concat(l.start, l.end)
	if l.duration != "" {
		times = append(times, l.duration)
	}
	columns := slices.Concat(times, l.conn.Names())
	if missing := rows.Missing(columns...); len(missing) > 0 {
		return fmt.Errorf("%s: %s, and it needs %q: name its column with --map, or the connection with --conn NAME", l.Name, rows.Found(), missing[0])
	}
	l.day = format.Named(rows.Headings, "date", "day", "datum")
	l.takeZone(rows, l.start)
	rows.Numeric(l.duration)
	otherTime := "with all other time available"
	if l.OnlyOutages {
		otherTime = "which says nothing of other time"
	}
	l.Remarks.Describe(fmt.Sprintf("%s (by the columns %.40q), %s", format.OutageList, times, otherTime))
	return rows.Index(append(columns, l.day))
}

// add reads one row. After a fault, partial has what is known of the outage that is lost.
func (l *outageList) add(row *table.Row, partial *record.Record) error {
	hasText := func(column string) bool { return row.Text(column) != "" }
	hasTime := slices.ContainsFunc(slices.Concat(l.start, l.end), hasText)
	hasNamedLength := hasText(l.duration) && slices.ContainsFunc(l.conn.Names(), hasText) // A length alone is a sum.
	isBlank := !hasTime && !hasNamedLength
	if row.IsTotal() || isBlank {
		return nil
	}
	conn := l.connOf(row)
	if conn == "" || len(conn) > record.MaxName {
		return row.Errorf("the connection's name must have from 1 to %d bytes", record.MaxName)
	}
	partial.Conn = []byte(conn)
	l.outages[conn] = l.outages[conn][:len(l.outages[conn])] // It has a row in the report even if this one is lost.

	start, err := row.Time(l.withDay(row, l.start)...)
	if err != nil {
		return err
	}
	partial.Second, partial.Seconds = start.Unix(), 1
	end, err := l.endOf(row, start)
	switch {
	case err != nil:
		return err
	case start.Unix() <= 0 || start.Year() > 2200 || end.Year() > 2200:
		return row.Errorf("the outage is not between 1970 and 2200")
	case !end.IsZero() && end.Before(start):
		return row.Errorf("the outage ends at %s, before it starts", end.UTC().Format(time.RFC3339))
	case l.count == maxOutages:
		return fmt.Errorf("%s has more than the limit of %d outages: split it", l.Name, maxOutages)
	}

	o := outage{timeline.Range{From: start.Unix()}, row.Line}
	if !end.IsZero() {
		o.To = end.Unix()
	}
	if o.To == o.From {
		l.Remarks.Notef("an outage that ends in the second in which it starts counts for nothing")
	}
	l.named = l.named.Union(timeline.Range{From: o.From, To: max(o.To, o.From+1)})
	l.outages[conn] = append(l.outages[conn], o)
	l.count++
	l.warning = l.checkSubject(row)
	return nil
}

func (l *outageList) connOf(row *table.Row) (conn string) {
	for i, part := range l.conn {
		if i%2 == 1 {
			part = row.Text(part)
		}
		conn += part
	}
	return cmp.Or(conn, l.Input.DefaultConn)
}

// withDay puts the row's date before a column that has only a time of day.
func (l *outageList) withDay(row *table.Row, columns []string) []string {
	hasDay := len(l.start) > 1 || l.day != ""
	if !hasDay || len(columns) > 1 || !when.IsClock(row.Text(columns[0])) {
		return columns
	}
	if len(l.start) > 1 {
		return []string{l.start[0], columns[0]}
	}
	if l.day != "" {
		return []string{l.day, columns[0]}
	}
	return columns
}

// endOf returns the zero time for an outage that goes on. An end counts before a duration, which is often rounded.
func (l *outageList) endOf(row *table.Row, start time.Time) (time.Time, error) {
	isGiven := func(column string) bool { return !slices.Contains(stillDown, strings.ToLower(row.Text(column))) }
	if len(l.end) > 0 && isGiven(l.end[0]) {
		end, err := row.Time(l.withDay(row, l.end)...)
		passesMidnight := len(l.end) == 1 && end.Before(start) && when.IsClock(row.Text(l.end[0]))
		if passesMidnight {
			end = end.In(l.Conventions.Zone).AddDate(0, 0, 1)
		}
		return end, err
	}
	if !isGiven(l.duration) {
		l.Remarks.Notef("an outage without an end counts as down to the end of the range")
		return time.Time{}, nil
	}
	seconds, err := row.Seconds(l.duration)
	return start.Add(time.Duration(seconds) * time.Second), err
}
