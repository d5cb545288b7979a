package snmp

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
)

// A survey is what one poll has found.
type survey struct {
	clock      clockReading
	readings   map[string]reading // are by the connection's name, and come only from tables that were read to their end
	fault      error              // says why a table was not
	unnamed    []string           // describes the rows that were left out for want of a name of their own
	passedOver uint64
	afterStall bool // availd was held up since the poll before
}

func (f *survey) trouble() string {
	switch {
	case f.fault != nil:
		return f.fault.Error()
	case len(f.unnamed) > 0:
		return fmt.Sprintf("rows without a name of their own are not measured (%d, such as %s): rename or exclude them", len(f.unnamed), f.unnamed[0])
	case len(f.readings) == 0:
		return "the device has nothing that fits tables, include and exclude"
	default:
		return ""
	}
}

// survey reads the device's tables, between two readings of its clock.
func (s *session) survey(settings *Device) *survey {
	found := &survey{readings: map[string]reading{}}
	if err := s.fill(found, settings); err != nil {
		found = &survey{fault: err}
	}
	found.passedOver = s.packets - s.replies
	return found
}

// fill returns an error if nothing that it has found can be used.
func (s *session) fill(found *survey, settings *Device) error {
	opening, err := s.readClock()
	if err != nil {
		return err
	}
	// The circuits are named after their interfaces, so those are always read.
	interfaces, err := s.walkTable(Interfaces)
	if err != nil {
		return fmt.Errorf("%s: %w", Interfaces, err)
	}
	if len(interfaces) == 0 {
		return errors.New("the agent shows no interfaces: let this login read IF-MIB")
	}
	ports := namePorts(interfaces, settings)

	for _, table := range Tables() {
		if !slices.Contains(settings.Tables, table) {
			continue
		}
		rows := interfaces
		if table != Interfaces {
			rows, err = s.walkTable(table)
		}
		if err != nil {
			found.fault = cmp.Or(found.fault, fmt.Errorf("%s: %w", table, err))
			continue
		}
		found.add(table, rows, ports)
	}

	closing, err := s.readClock()
	if err != nil {
		return err
	}
	if closing.restarted(opening) {
		return errors.New("the agent restarted during the poll")
	}
	found.clock = opening
	if closing.length() < opening.length() {
		found.clock = closing
	}
	return nil
}

// add takes the rows of a table. A circuit whose name an interface has taken, as Se0/1/16 may be both, gives way.
func (f *survey) add(table Table, rows []row, ports map[uint32]port) {
	for _, r := range rows {
		p, known := ports[r.index[0]]
		if known && !p.wanted {
			continue
		}
		conn := p.conn
		if table != Interfaces {
			conn += "/" + r.index[1:].String()[1:]
		}
		_, taken := f.readings[conn]
		if p.conn == "" || taken {
			f.unnamed = append(f.unnamed, fmt.Sprintf("%s row %s", table, r.index.String()[1:]))
			continue
		}
		f.readings[conn] = layouts[table].read(r)
	}
}
