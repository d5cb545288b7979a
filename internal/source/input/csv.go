package input

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/source/table"
	"github.com/availd/availd/internal/wire/codec"
)

// A csvFile turns rows into the cells that an Input reads.
type csvFile struct {
	input    *codec.Input
	columns  []csvColumn
	measured []string // the headings of those that say how a connection fared
	misspelt string   // says which heading looks like a field that the file lacks, if any does
	timed    bool     // the row's time has been read
	cells    []codec.Cell
	text     []byte
}

// A csvColumn is one that the Input reads.
type csvColumn struct {
	name  []byte
	field string   // of a record; empty if it only serves a name or a status
	parts []string // its heading, or those of a date and a time
}

func (o *Options) readCSV(name string, src io.Reader, visit Visit) error {
	f := csvFile{input: &o.Input}
	known, required := f.headings()
	rows, err := table.NewReader(name, src, known, required, o.Conventions)
	if err != nil {
		return err
	}
	defer rows.Close()
	if err := f.bind(rows, required); err != nil {
		return err
	}

	var mapper codec.Mapper
	var r record.Record
	for {
		row, err := rows.Next()
		f.cells = f.cells[:0]
		if err == nil {
			err = f.fill(row)
		}
		switch faulty, ok := errors.AsType[*table.RowError](err); {
		case row != nil && f.isBlank(row):
			err = nil
		case ok:
			_ = mapper.Map(f.input, f.cells, nil, &r) // for its connection and its time, if those could be read
			err = visit(&r, Place{name, faulty.Line}, faulty.Err)
		case errors.Is(err, io.EOF):
			return nil
		case errors.Is(err, io.ErrUnexpectedEOF):
			return readError(name, err)
		case err == nil:
			fault := mapper.Map(f.input, f.cells, nil, &r)
			r.Misspelt = f.misspelt
			err = visit(&r, Place{name, row.Line}, fault)
			if err == nil && mapper.Pending(&r) {
				err = visit(&r, Place{name, row.Line}, nil)
			}
		}
		if err != nil {
			return err
		}
	}
}

// headings returns the columns that f would read, and those that the file must have.
func (f *csvFile) headings() (known, required []string) {
	in := f.input
	add := func(name, field string, needed bool) {
		if name == "" || slices.ContainsFunc(f.columns, func(c csvColumn) bool { return string(c.name) == name }) {
			return
		}
		c := csvColumn{[]byte(name), field, []string{name}}
		if date, hours, ok := strings.Cut(name, "+"); ok && field == "ts" && !strings.ContainsAny(hours, "0123456789") {
			c.parts = []string{date, hours}
		}
		if f.columns, known = append(f.columns, c), append(known, c.parts...); needed {
			required = append(required, c.parts...)
		}
	}
	for _, field := range codec.Fields() {
		_, mapped := in.Fields[field]
		add(in.NameOf(field), field, mapped || field == "ts" || field == "conn" && len(in.Conn) == 0 && in.DefaultConn == "")
	}
	for _, name := range append(in.Conn.Names(), in.StatusFrom) {
		if add(name, "", true); name != "" && !slices.Contains(required, name) {
			required = append(required, name)
		}
	}
	return known, required
}

// bind keeps the columns that the file has, and checks that they are enough.
func (f *csvFile) bind(rows *table.Reader, required []string) error {
	f.columns = slices.DeleteFunc(f.columns, func(c csvColumn) bool { return !rows.Has(c.parts[0]) })
	var numeric []string
	for _, c := range f.columns {
		_, counter := record.CounterNamed([]byte(c.field))
		number := counter || c.field == "loss_ratio"
		if number {
			numeric = append(numeric, c.parts[0])
		}
		if number || c.field == "event" || string(c.name) == f.input.StatusFrom {
			f.measured = append(f.measured, c.parts[0])
		}
	}
	rows.Numeric(numeric...)
	f.checkSpelling(rows)

	var wants []string
	for _, name := range rows.Missing(required...) {
		switch name {
		case "conn":
			wants = append(wants, "conn (name its column with --map conn=COLUMN, or the connection with --conn NAME)")
		case "ts":
			wants = append(wants, "ts (name its column with --map ts=COLUMN, or two with --map ts=DATE+TIME)")
		default:
			wants = append(wants, strconv.Quote(name)+" (which --map or inputs names)")
		}
	}
	if f.input.StatusFrom == "" && len(f.measured) == 0 {
		wants = append(wants, "a counter or an event (name some as in --map sent=COLUMN --map lost=COLUMN)")
	}
	if len(wants) > 0 {
		return fmt.Errorf("%s: %s, and it needs %s", rows.Name, rows.Found(), strings.Join(wants, "; and "))
	}
	return nil
}

// checkSpelling looks for an unknown heading that resembles a field which the file lacks.
func (f *csvFile) checkSpelling(rows *table.Reader) {
	has := func(field string) bool {
		return slices.ContainsFunc(f.columns, func(c csvColumn) bool { return c.field == field })
	}
	for _, heading := range rows.Unknown() {
		field := codec.LooksLike([]byte(heading))
		_, renamed := f.input.Fields[field]
		if field != "" && !renamed && !has(field) && field != "conn" {
			f.misspelt = codec.Misspelt([]byte(heading), field)
			return
		}
	}
}

// isBlank reports whether a row holds no measurement: that of a missed poll, or of a spreadsheet's totals.
// A row with a time and an empty status does say something: that the status was unknown.
func (f *csvFile) isBlank(row *table.Row) bool {
	if f.timed && f.input.StatusFrom != "" {
		return false
	}
	measured := slices.ContainsFunc(f.measured, func(heading string) bool { return row.Text(heading) != "" })
	return !measured || !f.timed && row.IsTotal()
}

var truths = map[string]string{"true": "true", "yes": "true", "1": "true", "1.0": "true", "false": "false", "no": "false", "0": "false", "0.0": "false"}

// fill spells the row's cells as JSON would. An empty one is absent, and so is one that cannot be read.
func (f *csvFile) fill(row *table.Row) (fault error) {
	f.cells, f.text, f.timed = f.cells[:0], f.text[:0], false
	for _, c := range f.columns {
		text, kind := row.Text(c.parts[0]), codec.String
		if text == "" && string(c.name) == f.input.StatusFrom {
			f.cells = append(f.cells, codec.Cell{Name: c.name, Kind: codec.Null})
		}
		if text == "" {
			continue
		}
		start := len(f.text)
		var err error
		switch c.field {
		case "conn", "source", "judge_as", codec.DiscontinuityField:
		case "":
			if string(c.name) == f.input.StatusFrom && strings.Trim(text, "0123456789") == "," {
				text = strings.Replace(text, ",", ".", 1) // 1,0 is 1
			}
		case "event", "dir":
			text = strings.ToLower(text)
		case "ok", "cumulative", "clock_set_back":
			if truth, ok := truths[strings.ToLower(text)]; ok {
				text, kind = truth, codec.Bool
			}
		case "ts", "sample_ts":
			var t time.Time
			t, err = row.Time(c.parts...)
			f.text, text = t.UTC().AppendFormat(f.text, time.RFC3339Nano), ""
			f.timed = f.timed || err == nil
		case codec.UptimeField:
			text, err = row.Decimal(c.parts[0], table.Any)
		case "loss_ratio":
			text, err = row.Decimal(c.parts[0], table.Share)
			kind = codec.Number
		default:
			text, err = row.Decimal(c.parts[0], table.Whole)
			kind = codec.Number
		}
		if err != nil {
			fault = cmp.Or(fault, err)
			continue
		}
		f.text = append(f.text, text...)
		f.cells = append(f.cells, codec.Cell{Name: c.name, Text: f.text[start:], Kind: kind})
	}
	return fault
}
