package snmp

import (
	"cmp"
	"slices"

	"github.com/availd/availd/internal/model/record"
)

// A Table is a kind of connection that a device can be asked about.
type Table string

// The tables.
const (
	Interfaces Table = "interfaces"
	FrameRelay Table = "frame-relay"
	ATM        Table = "atm"
)

// Tables lists them all.
func Tables() []Table { return []Table{Interfaces, FrameRelay, ATM} }

// The columns of IF-MIB (RFC 2863), FRAME-RELAY-DTE-MIB (RFC 2115) and ATM-MIB (RFC 2515).
const (
	ifDescr       = ".1.3.6.1.2.1.2.2.1.2"
	ifAdminStatus = ".1.3.6.1.2.1.2.2.1.7"
	ifOperStatus  = ".1.3.6.1.2.1.2.2.1.8"
	ifLastChange  = ".1.3.6.1.2.1.2.2.1.9"
	ifName        = ".1.3.6.1.2.1.31.1.1.1.1"
	ifAlias       = ".1.3.6.1.2.1.31.1.1.1.18"

	frCircuitState          = ".1.3.6.1.2.1.10.32.2.1.3"
	frCircuitLastTimeChange = ".1.3.6.1.2.1.10.32.2.1.11"

	atmVclAdminStatus = ".1.3.6.1.2.1.37.1.7.1.3"
	atmVclOperStatus  = ".1.3.6.1.2.1.37.1.7.1.4"
	atmVclLastChange  = ".1.3.6.1.2.1.37.1.7.1.5"
)

// Every table's columns are asked for in this order, as far as it has them.
const (
	operColumn = iota
	lastChangeColumn
	adminColumn
	nameColumn
	descrColumn
	aliasColumn
)

// adminDown is the value of ifAdminStatus and atmVclAdminStatus for a connection that was switched off.
const adminDown = 2

// A layout says how to read a table.
type layout struct {
	columns     []string
	indexLength int                  // counts the ifIndex, and the numbers of a circuit after it
	events      map[int]record.Event // has the states that are not unknown
}

var layouts = map[Table]layout{
	Interfaces: {
		[]string{ifOperStatus, ifLastChange, ifAdminStatus, ifName, ifDescr, ifAlias}, 1,
		map[int]record.Event{
			1: record.EventActive,   // up
			2: record.EventInactive, // down
			3: record.EventInactive, // testing
			5: record.EventDisabled, // dormant: it waits to be needed, as a dial backup does
			6: record.EventInactive, // notPresent
			7: record.EventInactive, // lowerLayerDown
		},
	},
	FrameRelay: {
		[]string{frCircuitState, frCircuitLastTimeChange}, 2,
		map[int]record.Event{2: record.EventActive, 3: record.EventInactive},
	},
	ATM: {
		[]string{atmVclOperStatus, atmVclLastChange, atmVclAdminStatus}, 3,
		map[int]record.Event{1: record.EventActive, 2: record.EventInactive},
	},
}

// InterfaceEvent returns what a value of ifOperStatus means.
func InterfaceEvent(operStatus int) record.Event {
	return cmp.Or(layouts[Interfaces].events[operStatus], record.EventUnknown)
}

// A reading is what one row says of its connection.
type reading struct {
	exchange
	index      uint32 // is the ifIndex
	oper       int
	event      record.Event
	lastChange ticks
}

func (l layout) read(r row) reading {
	oper := numberOf(r.values[operColumn])
	event := cmp.Or(l.events[oper], record.EventUnknown)
	if len(r.values) > adminColumn && numberOf(r.values[adminColumn]) == adminDown {
		event = record.EventDisabled
	}
	return reading{r.exchange, r.index[0], oper, event, ticksOf(r.values[lastChangeColumn])}
}

// walkTable returns the rows of a table, but for those whose index is not of the table's shape.
func (s *session) walkTable(table Table) ([]row, error) {
	l := layouts[table]
	rows, err := s.walk(l.columns)
	return slices.DeleteFunc(rows, func(r row) bool { return len(r.index) != l.indexLength }), err
}
