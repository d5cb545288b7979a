package codec

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/go-faster/jx"

	"github.com/availd/availd/internal/model/record"
)

// An Input says how data with names of its own becomes records. What it does not
// mention is read under a record's own names, so the zero Input reads just those.
type Input struct {
	Measurement string            // of line protocol; empty for CSV and JSON files
	Conn        Template          // if empty, the field conn
	DefaultConn string            // for data that names none
	Seconds     int64             // for counters that do not say how many they cover; 0 leaves it at one
	Fields      map[string]string // from a record's fields to the data's names
	StatusFrom  string            // the name of a status, if there is one
	Statuses    Statuses          // what the values of that mean
	Cumulative  record.Cumulative
}

// Plain reports whether in changes nothing.
func (in *Input) Plain() bool {
	return len(in.Conn) == 0 && in.DefaultConn == "" && in.Seconds == 0 && len(in.Fields) == 0 && in.StatusFrom == "" && in.Cumulative.Bits == 0
}

// NameOf returns the data's name for a field, or "" if that name is another field's.
func (in *Input) NameOf(field string) string {
	if name, ok := in.Fields[field]; ok {
		return name
	}
	if in.takes(field) {
		return ""
	}
	return field
}

// Rename has a field read from the data's name, unless that is empty.
func (in *Input) Rename(field, name string) {
	if name == "" {
		return
	}
	if in.Fields == nil {
		in.Fields = map[string]string{}
	}
	in.Fields[field] = name
}

func (in *Input) takes(name string) bool {
	for _, taken := range in.Fields {
		if taken == name {
			return true
		}
	}
	return name == in.StatusFrom
}

// The fields that tell when running totals have started again.
const (
	UptimeField        = "counter_uptime"
	DiscontinuityField = "counter_discontinuity"
)

var fields = Fields()

// Fields lists those that a record may have.
func Fields() []string {
	names := []string{
		"conn", "ts", "source", "seq", "dir", "seconds", "event", "ok", "judge_as", "sample_ts", "clock_set_back",
		"cumulative", "counter_bits", "max_interval", UptimeField, DiscontinuityField, "loss_ratio",
	}
	for c := range record.AllCounters.All() {
		names = append(names, c.String())
	}
	return names
}

// CheckField returns an error unless a record may have a field of that name.
func CheckField(name string) error {
	if !slices.Contains(Fields(), name) {
		return fmt.Errorf("%q is not a field of a record: use one of %s", name, strings.Join(Fields(), ", "))
	}
	return nil
}

// A Template makes a connection's name. Its parts are literal text and names, in turn.
type Template []string

// ParseTemplate reads one such as "{host}/{dlci}".
func ParseTemplate(text string) (t Template, err error) {
	for rest := text; ; {
		literal, after, more := strings.Cut(rest, "{")
		name, after, closed := strings.Cut(after, "}")
		if text == "" || strings.Contains(literal, "}") || more && (!closed || name == "" || strings.Contains(name, "{")) {
			return nil, fmt.Errorf(`%q is not a template: put each tag or column in braces, as in "{host}/{dlci}"`, text)
		}
		if t = append(t, literal); !more {
			return t, nil
		}
		t, rest = append(t, name), after
	}
}

// Names lists those that t takes from the data.
func (t Template) Names() (names []string) {
	for i := 1; i < len(t); i += 2 {
		names = append(names, t[i])
	}
	return names
}

func (t Template) String() string {
	var text strings.Builder
	for i, part := range t {
		if i%2 == 1 {
			part = "{" + part + "}"
		}
		text.WriteString(part)
	}
	return text.String()
}

// A Cell is one named value of a row, a line or an object.
type Cell struct {
	Name, Text []byte
	Kind       Kind
}

// Kind is the type of a value.
type Kind = jx.Type

// The kinds that a record's fields have.
const (
	String = jx.String
	Number = jx.Number
	Bool   = jx.Bool
	Null   = jx.Null // a field that is null is absent, but a status that is null is unknown
)

// A Mapper makes records of cells. Its zero value is ready for use.
type Mapper struct {
	decoder decoder
	conn    []byte
	status  record.Record
	pending bool // status is yet to be fetched
}

// Map fills r from cells, or says why they are invalid. Cells with both counters
// and a status make two records, of which Pending gives the second.
func (m *Mapper) Map(in *Input, cells []Cell, source []byte, r *record.Record) error {
	d := &m.decoder
	d.begin(source, r)
	m.pending = false
	var fault error // the first; the other cells are still read, to tell whose record is lost
	for i := range cells {
		fault = cmp.Or(fault, m.set(in, &cells[i]))
	}
	if r.Event != record.EventHeartbeat {
		fault = cmp.Or(fault, m.name(in, cells))
	}
	if fault != nil {
		return fault
	}
	r.Misspelt = in.misspeltName(cells)
	if in.Cumulative.Bits != 0 {
		r.Cumulative = in.Cumulative
	} else if in.Seconds != 0 && r.Event == record.NoEvent && !d.cumulative && find(cells, in.NameOf("seconds")) == nil {
		r.Seconds = in.Seconds
	}

	status := findAny(cells, in.StatusFrom)
	if status == nil {
		return d.complete()
	}
	event := in.Statuses.event(status.Text)
	if status.Kind == Null && r.Event != record.NoEvent { // the row is about its own event
		return d.complete()
	}
	if r.Event == record.NoEvent && r.Counts.Given == 0 && !d.hasLossRatio {
		r.Event, r.Seconds = event, 1
		return d.complete()
	}
	err := d.complete()
	m.status = record.Record{Conn: r.Conn, Source: r.Source, Second: r.Second, Seconds: 1, Order: r.Order, Dir: r.Dir, Event: event, JudgeAs: r.JudgeAs}
	m.pending = err == nil && r.Event != record.EventHeartbeat
	return err
}

// Pending fills r with the second record of the last cells, if they made one, once.
func (m *Mapper) Pending(r *record.Record) bool {
	if !m.pending {
		return false
	}
	*r, m.pending = m.status, false
	return true
}

func (m *Mapper) set(in *Input, c *Cell) error {
	if c.Kind == Null {
		return nil
	}
	taken := string(c.Name) == in.StatusFrom
	for field, name := range in.Fields {
		if string(c.Name) == name {
			if err := m.decoder.set([]byte(field), c.Kind, c.Text); err != nil {
				return valueError(c, err)
			}
			taken = true
		}
	}
	if _, renamed := in.Fields[string(c.Name)]; taken || renamed {
		return nil
	}
	if err := m.decoder.set(c.Name, c.Kind, c.Text); err != nil {
		return valueError(c, err)
	}
	return nil
}

// name gives the record its connection, if in has a say in that.
func (m *Mapper) name(in *Input, cells []Cell) (err error) {
	r := m.decoder.rec
	m.conn = m.conn[:0]
	for i, part := range in.Conn {
		if i%2 == 0 {
			m.conn = append(m.conn, part...)
		} else if c := find(cells, part); c != nil {
			m.conn = append(m.conn, c.Text...)
		} else {
			return fmt.Errorf("conn is %s, but there is no %s", in.Conn, part)
		}
	}
	if len(in.Conn) == 0 {
		if len(r.Conn) > 0 {
			return nil
		}
		m.conn = append(m.conn, in.DefaultConn...)
	}
	if r.Conn, err = parseName(String, m.conn); err != nil {
		return valueError(&Cell{[]byte("conn"), m.conn, String}, err)
	}
	return nil
}

// find returns the named cell, unless it is absent or null.
func find(cells []Cell, name string) *Cell {
	if c := findAny(cells, name); c != nil && c.Kind != Null {
		return c
	}
	return nil
}

func findAny(cells []Cell, name string) *Cell {
	for i := range cells {
		if name != "" && string(cells[i].Name) == name {
			return &cells[i]
		}
	}
	return nil
}
