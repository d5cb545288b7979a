package syslog

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/source/format"
)

// A message is a format.Message, with what only the makers' own can say.
type message struct {
	format.Message
	physical bool   // it is of the layer beneath the line protocol
	prefix   string // goes before the name of its part
}

func protocol(pattern string) message {
	return message{Message: format.Message{Pattern: regexp.MustCompile(pattern)}}
}

func physical(pattern string) message {
	m := protocol(pattern)
	m.physical = true
	return m
}

func bfd(pattern string) message {
	m := protocol(pattern)
	m.prefix = "bfd-"
	return m
}

const (
	iface = `(?P<interface>[^\s,"]+)`
	peer  = `(?P<part>[\w.:]+)`
	// changedState allows for the description that Arista puts after the name.
	changedState = `(?: \(.*\))?, changed state to (?P<state>(?i:administratively )?\w+)`
)

// makers has the messages of each maker. The first that matches a line counts. Each begins with plain text, which is quick to look for.
var makers = []message{
	// Cisco IOS, IOS XE and IOS XR, and Arista
	protocol(`LINEPROTO-(?:\w+-)?\d-UPDOWN ?: Line protocol on Interface ` + iface + changedState),
	physical(`LINK-(?:\w+-)?\d-(?:UPDOWN|CHANGED) ?: Interface ` + iface + changedState),
	protocol(`FR-\d-DLCICHANGE: Interface ` + iface + ` - DLCI +(?P<part>\d+) state changed to (?P<state>\w+)`),
	bfd(`BFD-\d-SESSION_(?:STATE_)?(?P<state>UP|DOWN|REMOVED) ?: BFD session .{0,20}?to neighbor ` + peer + ` on interface ` + iface),
	bfd(`BFD_SESS_(?P<state>UP|DOWN): .{0,20}BFD session ld:\d+ handle:(?P<part>\d+)`),
	bfd(`BFD-\d-STATE_CHANGE: peer \(vrf:[^,]*, ip:` + peer + `, intf:` + iface + `?,.* changed state from \w+ to (?P<state>\w+)`),

	// Cisco NX-OS
	protocol(`ETHPORT-\d-IF_(?:DOWN_)?(?P<state>ADMIN_DOWN): Interface ` + iface),
	protocol(`ETHPORT-\d-IF_(?P<state>UP|DOWN)\w*: Interface ` + iface),

	// Junos, in plain and in structured form
	protocol(`SNMP_TRAP_LINK_DOWN.*(?:ifAdminStatus |admin-status=")(?P<state>down\(2\)).*(?:ifName |interface-name=")` + iface),
	protocol(`SNMP_TRAP_LINK_(?P<state>UP|DOWN).*(?:ifName |interface-name=")` + iface),
	bfd(`BFDD_TRAP_[SM]HOP_STATE_(?P<state>UP|DOWN).*?new state: \w+, (?:interface: ` + iface + `, )?peer addr: ` + peer),

	// Huawei
	protocol(`IFNET/\d/LINK_STATE.*?The line protocol (?:IP |PPP IPCP )?on the interface ` + iface + ` has entered the (?P<state>\w+) state`),
	physical(`IF_STATE.*?Interface ` + iface + ` has turned into (?P<state>\w+) state`),
	physical(`linkDown_\w+.*?ifName=` + iface + `, (?P<state>AdminStatus=DOWN)`),
	physical(`linkDown_\w+.*?ifName=` + iface + `, AdminStatus=UP, OperStatus=(?P<state>\w+)`),

	// MikroTik, with its topics and without
	protocol(`interface,info (?:\S+: )?(?P<interface>\S.*?) link (?P<state>up|down)\b`),
	protocol(`(?P<interface>ether\d\S*) link (?P<state>up|down)\b`),
	protocol(`(?P<interface>sfp\S+) link (?P<state>up|down)\b`),
}

// makersStates has the words for a status that mean something else outside these messages, or nothing.
var makersStates = map[string]record.Event{
	"down(2)": record.EventDisabled, "admin_down": record.EventDisabled, "admindown": record.EventDisabled, "removed": record.EventUnknown,
	"adminstatus=down": record.EventDisabled,
	"deleted":          record.EventInactive, "reset": record.EventInactive, "init": record.EventInactive,
	"dormant": record.EventInactive, "notpresent": record.EventInactive, "testing": record.EventInactive,
}

var (
	// tags begin the messages that always tell of a change, so one that does not has been cut, or wrapped by a terminal.
	tags = []string{"LINEPROTO-5-UPDOWN:", "LINEPROTO-5-UPDOWN :", "DLCICHANGE:", "SNMP_TRAP_LINK_UP:", "SNMP_TRAP_LINK_DOWN:"}
	// unit matches the name of a subinterface or a logical unit, and has that of its interface.
	unit = regexp.MustCompile(`^(.*\d)\.\d+$`)
	// internalUnit matches the logical units that Junos makes for its own traffic.
	internalUnit = regexp.MustCompile(`^[a-z].*\.(?:1638[456]|3276[789])$`)
)

// NewMessage checks a user's pattern. status is NoEvent if the pattern is to give it.
func NewMessage(pattern string, status record.Event) (format.Message, error) {
	re, err := regexp.Compile(pattern)
	if err != nil {
		return format.Message{}, fmt.Errorf("is no regular expression: %s", strings.TrimPrefix(err.Error(), "error parsing regexp: "))
	}
	for _, name := range re.SubexpNames() {
		if !slices.Contains([]string{"", "interface", "part", "state"}, name) {
			return format.Message{}, fmt.Errorf("has a group %q: the names are interface, part and state", name)
		}
	}
	hasState := re.SubexpIndex("state") >= 0
	switch {
	case re.SubexpIndex("interface") < 0:
		err = errors.New(`needs a group that names the interface, such as (?P<interface>\S+)`)
	case hasState == (status != record.NoEvent):
		err = errors.New(`needs either a group such as (?P<state>up|down), or the key status`)
	}
	return format.Message{Pattern: re, Status: status}, err
}

// A match is a message as one line has it.
type match struct {
	*message
	start                      int
	interfaceName, part, state string
}

// find returns the first of messages that a line has.
func find(messages []message, line string) (m match, found bool) {
	for i := range messages {
		re := messages[i].Pattern
		prefix, _ := re.LiteralPrefix()
		if !strings.Contains(line, prefix) {
			continue
		}
		at := re.FindStringSubmatchIndex(line)
		if at == nil {
			continue
		}
		group := func(name string) string { return string(re.ExpandString(nil, "${"+name+"}", line, at)) }
		return match{&messages[i], at[0], group("interface"), group("part"), group("state")}, true
	}
	return m, false
}
