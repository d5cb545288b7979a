package snmp

import (
	"bytes"
	"cmp"
	"fmt"
	"hash/crc32"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/availd/availd/internal/model/record"
)

// maxPortName is the room that a connection's name has for the interface, beside the longest device and circuit.
const maxPortName = record.MaxName - MaxDeviceName - len("//4294967295.4294967295")

// A port is an interface as the rest of a poll knows it.
type port struct {
	conn   string // is empty if nothing but its ifIndex tells it from the others
	wanted bool   // it passes the filter
}

// namePorts names the interfaces of a whole table, by ifIndex. Those that share a name are told apart by their descriptions.
func namePorts(rows []row, settings *Device) map[uint32]port {
	names, uses := make([]string, len(rows)), map[string]int{}
	for i, r := range rows {
		names[i] = cmp.Or(r.text(nameColumn), r.text(descrColumn))
		uses[names[i]]++
	}

	ports, connUses := make(map[uint32]port, len(rows)), map[string]int{}
	for i, r := range rows {
		name, descr := names[i], r.text(descrColumn)
		p := port{wanted: settings.wants(name, r.text(aliasColumn))}
		if uses[name] > 1 && descr != "" {
			name += " (" + descr + ")"
		}
		if name != "" {
			p.conn = settings.Name + "/" + shortened(name)
		}
		ports[r.index[0]] = p
		connUses[p.conn]++
	}
	for ifIndex, p := range ports {
		if connUses[p.conn] > 1 {
			ports[ifIndex] = port{wanted: p.wanted}
		}
	}
	return ports
}

// text returns a value without its padding. A byte that is not part of a printable character is written as \xNN, so that names stay distinct.
func (r row) text(column int) string {
	var text strings.Builder
	for rest := bytes.Trim(bytesOf(r.values[column]), "\x00 "); len(rest) > 0; {
		c, size := utf8.DecodeRune(rest)
		if c == utf8.RuneError || !unicode.IsGraphic(c) {
			size = 1
			fmt.Fprintf(&text, `\x%02x`, rest[0])
		} else {
			text.WriteRune(c)
		}
		rest = rest[size:]
	}
	return text.String()
}

// shortened ends a name that is too long with a checksum of the whole.
func shortened(name string) string {
	if len(name) <= maxPortName {
		return name
	}
	sum := fmt.Sprintf("~%08x", crc32.ChecksumIEEE([]byte(name)))
	return strings.ToValidUTF8(name[:maxPortName-len(sum)], "") + sum
}
