package snmp

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/gosnmp/gosnmp"
)

// maxRows bounds one table of one device.
const maxRows = 50_000

// An index is the part of an OID that follows its column.
type index []uint32

func (x index) String() string {
	var text []byte
	for _, n := range x {
		text = strconv.AppendUint(append(text, '.'), uint64(n), 10)
	}
	return string(text)
}

// indexIn returns the index of a value, or nil if it lies beyond the column.
func indexIn(column string, value gosnmp.SnmpPDU) (index, error) {
	rest, inColumn := strings.CutPrefix(value.Name, column+".")
	switch {
	case value.Type == gosnmp.EndOfMibView:
		return nil, nil
	case !inColumn && slices.Compare(parseOID(value.Name), parseOID(column)) <= 0:
		return nil, errNotIncreasing
	case !inColumn:
		return nil, nil
	}
	return parseOID(rest), nil
}

// parseOID reads numbers that gosnmp has written, and so checked.
func parseOID(text string) (oid index) {
	for part := range strings.SplitSeq(strings.TrimPrefix(text, "."), ".") {
		n, _ := strconv.ParseUint(part, 10, 32)
		oid = append(oid, uint32(n))
	}
	return oid
}

// A row has a value for each column of a walk, which is empty where the agent has none. All of them
// come from one reply, so a state, its time and its name belong together, whatever changes during the walk.
type row struct {
	exchange
	index  index
	values []gosnmp.SnmpPDU
}

var errNotIncreasing = errors.New("the agent's OIDs do not increase")

// walk returns the rows that have a value in the first column, or an error unless it has seen them all.
// The walks of gosnmp will not do: they take one column, and end without an error when the agent gives one.
func (s *session) walk(columns []string) (rows []row, err error) {
	var after index
	for range maxRows { // a reply may move the walk on without a row
		oids := make([]string, len(columns))
		for i, column := range columns {
			oids[i] = column + after.String()
		}
		values, took, err := s.request(func() (*gosnmp.SnmpPacket, error) { return s.client.GetBulk(oids, 0, uint32(s.repetitions)) })
		if errors.Is(err, errTooBig) && s.repetitions > 1 {
			s.repetitions /= 2
			continue
		}
		if err != nil {
			return nil, err
		}

		var page []row
		page, after, err = readPage(columns, after, values, took)
		rows = append(rows, page...)
		if len(rows) > maxRows {
			break
		}
		if err != nil || after == nil {
			return rows, err
		}
	}
	return nil, fmt.Errorf("the table has more than %d rows", maxRows)
}

// readPage makes rows of the reply to a request for what follows an index. It returns the
// index up to which the reply tells of every column, or nil if that is the end of the table.
func readPage(columns []string, after index, values []gosnmp.SnmpPDU, took exchange) (rows []row, reached index, err error) {
	if len(values) < len(columns) {
		return nil, nil, errors.New("the agent's reply has no room for one row")
	}
	for c, column := range columns {
		last := after
		for i := c; i < len(values); i += len(columns) {
			at, err := indexIn(column, values[i])
			if err != nil {
				return nil, nil, err
			}
			if at == nil {
				last = nil
				break
			}
			if slices.Compare(at, last) <= 0 {
				return nil, nil, errNotIncreasing
			}
			last = at

			if c == 0 {
				rows = append(rows, row{took, at, make([]gosnmp.SnmpPDU, len(columns))})
			}
			n, found := slices.BinarySearchFunc(rows, at, func(r row, x index) int { return slices.Compare(r.index, x) })
			if found {
				rows[n].values[c] = values[i]
			}
		}
		endsSooner := last != nil && (reached == nil || slices.Compare(last, reached) < 0)
		if endsSooner {
			reached = last
		}
	}
	if reached != nil {
		rows = slices.DeleteFunc(rows, func(r row) bool { return slices.Compare(r.index, reached) > 0 })
	}
	return rows, reached, nil
}
