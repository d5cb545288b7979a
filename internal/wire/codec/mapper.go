package codec

import (
	"cmp"
	"fmt"

	"github.com/go-faster/jx"

	"github.com/availd/availd/internal/model/record"
)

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
	decoder  decoder
	glossary glossary
	conn     []byte        // holds the name that the input has made for the last record
	status   record.Record // is the second record of the last cells
	pending  bool          // status is yet to be fetched
}

// Map fills r from cells, or says why they are invalid. Cells with both counters
// and a status make two records, of which Pending gives the second.
func (m *Mapper) Map(in *Input, cells []Cell, source []byte, r *record.Record) error {
	d := &m.decoder
	d.begin(source, r)
	m.pending = false
	var fault error // the first; the other cells are still read, to tell whose record is lost
	hasSuspect := true
	if in.Measurement != "" {
		hasSuspect, fault = m.setKnown(in, cells)
	} else {
		fault = m.setEach(in, cells)
	}
	if r.Event != record.EventHeartbeat {
		fault = cmp.Or(fault, m.nameConn(in, cells))
	}
	if fault != nil {
		return fault
	}
	if hasSuspect {
		r.Misspelt = in.misspeltName(cells)
	}
	if in.Cumulative.Bits != 0 {
		r.Cumulative = in.Cumulative
	} else if in.Seconds != 0 && r.Event == record.NoEvent && !d.cumulative && find(cells, in.NameOf("seconds")) == nil {
		r.Seconds = in.Seconds
	}

	status := findAny(cells, in.StatusFrom)
	if status == nil {
		return d.complete()
	}
	return m.completeWithStatus(in, status)
}

// completeWithStatus makes a status the record's event if the cells say nothing else, and otherwise a second record.
func (m *Mapper) completeWithStatus(in *Input, status *Cell) error {
	d, r := &m.decoder, m.decoder.rec
	event := in.Statuses.event(status.Text)
	if status.Kind == Null && r.Event != record.NoEvent { // the row is about its own event
		return d.complete()
	}
	if r.Event == record.NoEvent && r.Counts.Given == 0 && !d.hasLossRatio {
		r.Event, r.Seconds = event, 1
		return d.complete()
	}
	err := d.complete()
	m.status = record.Record{
		Conn: r.Conn, Source: r.Source, Second: r.Second, Seconds: 1, Order: r.Order, Dir: r.Dir,
		Event: event, Before: r.Before, JudgeAs: r.JudgeAs, JudgeAgain: r.JudgeAgain,
	}
	m.pending = err == nil && r.Event != record.EventHeartbeat
	return err
}

// Pending fills r with the second record of the last cells, if they made one, once.
func (m *Mapper) Pending(r *record.Record) bool {
	if !m.pending {
		return false
	}
	list := r.Delays.List[:0]
	*r, m.pending = m.status, false
	r.Delays.List = list
	return true
}

// setEach reads all cells, and returns the first fault.
func (m *Mapper) setEach(in *Input, cells []Cell) (fault error) {
	for i := range cells {
		fault = cmp.Or(fault, m.set(in, &cells[i]))
	}
	return fault
}

// set reads a cell as each field that in maps to it. Any other cell is read under its own name, unless that field is mapped elsewhere.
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

// nameConn gives the record its connection, if in has a say in that.
func (m *Mapper) nameConn(in *Input, cells []Cell) (err error) {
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
	r.Conn, err = parseName(String, m.conn)
	if err != nil {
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

// findAny returns the named cell even if it is null, or nil if it is absent.
func findAny(cells []Cell, name string) *Cell {
	for i := range cells {
		if name != "" && string(cells[i].Name) == name {
			return &cells[i]
		}
	}
	return nil
}
