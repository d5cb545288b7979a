package changes

import (
	"regexp"
	"strings"

	"github.com/availd/availd/internal/model/record"
)

// states follows the status of each connection through steps that are in order of time.
type states struct {
	devices map[string]*device
	named   map[string]bool // has the connections of all devices
	tell    func(c *connection, event record.Event, at step)

	toldOfLoss bool
}

type device struct {
	paused bool
	conns  []*connection
	byName map[string]*connection   // has every spelling
	byPort map[string][]*connection // has the names without their type of interface
}

type connection struct {
	name     string
	status   record.Event // is NoEvent until a line gives it
	told     record.Event // is the last that was passed on
	said     int64        // is the second of the last line about it
	parent   *connection
	children []*connection

	hasProtocol bool // it has changes other than physical ones
}

func newStates(tell func(*connection, record.Event, step)) *states {
	return &states{devices: map[string]*device{}, named: map[string]bool{}, tell: tell}
}

// survey looks ahead at steps, to learn which connections have more than physical changes.
func (t *states) survey(steps []step) {
	for _, s := range steps {
		if s.kind == change && !s.Physical {
			t.connection(s, s.Conn).hasProtocol = true
		}
	}
}

func (t *states) take(s step) {
	d := t.device(s.device)
	switch {
	case s.kind == change:
		t.change(d, s)
	case s.kind == end:
		t.end(d, s)
	case d.paused != (s.kind == pause):
		d.paused = !d.paused
		t.tellChanged(d, d.conns, s)
	}
}

func (t *states) change(d *device, s step) {
	c, event := t.connection(s, s.Conn), s.Event
	if s.Parent != "" && c.parent == nil {
		c.parent = t.connection(s, s.Parent)
		c.parent.children = append(c.parent.children, c)
	}
	c.hasProtocol = c.hasProtocol || !s.Physical
	switch {
	case !s.Physical, event == record.EventDisabled:
	case c.hasProtocol:
		return
	case !s.file.Live && c.status != record.EventDisabled: // In a live log the protocol's message may be a second away.
		s.file.Remarks.Notef("some interfaces have messages only of the physical layer, so they are judged by those: a fault of their line protocol is not seen")
	}

	if event == record.EventInactive && c.isSwitchedOff() {
		event = record.EventDisabled
	}
	t.checkEdge(c, s)
	c.status, c.said = event, s.second
	t.tellChanged(d, []*connection{c}, s)
	if event == record.EventDisabled {
		t.disableChildren(d, c, s)
	}
}

// checkEdge tells, once, of a connection that comes up without having gone down. Within a minute that is more likely a copy of the line.
func (t *states) checkEdge(c *connection, s step) {
	isUpAgain := s.Edge && s.Event == record.EventActive && c.status == record.EventActive && s.second-c.said > 60
	if isUpAgain && !t.toldOfLoss {
		t.toldOfLoss = true
		s.file.Remarks.Notef("%s comes up at line %d without having gone down, as after a lost message or a restart: such an outage is not in the figures", c.name, s.line)
	}
}

// isSwitchedOff reports whether c, or what carries it, is down on purpose.
func (c *connection) isSwitchedOff() bool {
	carrierIsOff := c.parent != nil && c.parent.status == record.EventDisabled
	return c.status == record.EventDisabled || carrierIsOff
}

func (t *states) disableChildren(d *device, c *connection, at step) {
	for _, child := range c.children {
		if child.status != record.NoEvent {
			child.status = record.EventDisabled
		}
	}
	t.tellChanged(d, c.children, at)
}

// tellChanged passes on each status that is news. Repeats would make the log look like a poll.
func (t *states) tellChanged(d *device, conns []*connection, at step) {
	for _, c := range conns {
		event := c.status
		if d.paused {
			event = record.EventUnknown
		}
		if c.status != record.NoEvent && event != c.told {
			t.tell(c, event, at)
			c.told = event
		}
	}
}

// end repeats each status, which holds it up to that second, and then forgets it.
func (t *states) end(d *device, at step) {
	for _, c := range d.conns {
		if c.told != record.NoEvent {
			t.tell(c, c.told, at)
		}
		c.status, c.told = record.NoEvent, record.NoEvent
	}
}

func (t *states) device(name string) *device {
	if t.devices[name] == nil {
		t.devices[name] = &device{byName: map[string]*connection{}, byPort: map[string][]*connection{}}
	}
	return t.devices[name]
}

// interfaceName has the host, the type of interface and the rest of a name such as r1/GigabitEthernet0/2.
var interfaceName = regexp.MustCompile(`^([^/]*/)??([A-Z][A-Za-z-]+)(\d.*)$`)

// connection finds or makes a connection of a step's device. Gi0/2 and GigabitEthernet0/2 are one, under the name that came first.
func (t *states) connection(s step, name string) *connection {
	d := t.device(s.device)
	if d.byName[name] != nil {
		return d.byName[name]
	}
	c := &connection{name: name}
	if m := interfaceName.FindStringSubmatch(name); m != nil {
		kind, port := m[2], m[1]+m[2][:2]+m[3]
		for _, other := range d.byPort[port] {
			otherKind := interfaceName.FindStringSubmatch(other.name)[2]
			if strings.HasPrefix(kind, otherKind) || strings.HasPrefix(otherKind, kind) {
				s.file.Remarks.Notef("an interface that is named both in full and in short is one connection, under the name that comes first")
				d.byName[name] = other
				return other
			}
		}
		d.byPort[port] = append(d.byPort[port], c)
	}
	if t.named[name] {
		s.file.Remarks.Notef("its lines name no host, and another file has an interface of the same name: if they are from two devices, read each by itself, with --conn HOST")
	}
	t.named[name], d.byName[name], d.conns = true, c, append(d.conns, c)
	return c
}
