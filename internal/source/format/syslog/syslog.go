// Package syslog reads the changes of line protocols, DLCIs and BFD sessions that routers and switches log.
package syslog

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/source"
	"github.com/availd/availd/internal/source/changes"
	"github.com/availd/availd/internal/source/format"
	"github.com/availd/availd/internal/source/lines"
	"github.com/availd/availd/internal/source/table"
)

// Format is a syslog, saved or still being written.
var Format = format.Format{
	Name:       "syslog",
	Is:         "syslog, for the changes of its interfaces",
	Recognises: recognises,
	Resembles:  resembles,
	New: func(f format.File) source.Source {
		return &changes.Log{
			File:      f,
			NewParser: func(in *lines.Reader) changes.Parser { return newParser(f, in).parse },
			Untimed: "its changes have no dates, only an uptime or an unset clock's, so no figure can come of them: " +
				"read a collector's copy, or set the device's clock and `service timestamps log datetime year`",
			Empty: "it has no message about an interface that availd knows: add your device's under syslog in the configuration",
		}
	},
}

// searched is how many bytes of a line are read. No device's message is longer.
const searched = 4096

const makersTag = `%[A-Z][A-Z\d_-]+-[0-7]-[A-Z\d_]+ ?: |%%\d\d[A-Z\d]+/[0-7]/\w+|SNMP_TRAP_LINK_(?:UP|DOWN)|BFDD_TRAP_`

// signature matches what only a syslog has: a maker's tag, or the name of a well-known program. What stands
// before it has no quote or separator, so that a table or JSON that cites such a message is not taken for one.
var signature = regexp.MustCompile(`^[^",;\t{]{0,250}?(?:` +
	makersTag + `|\d (?:\S+ )?(?:interface|system),info[ ,]|\d \S+ (?:ether|sfp)\S+ link (?:up|down)\b|` +
	`\d:\d\d\S* +\S+ (?:(?:mgd|rpd|mib2d|chassisd|bfdd|dcd|sshd|CRON|systemd)\[\d+\]|/?kernel|rsyslogd): )|` +
	`^Syslog logging: enabled`)

func recognises(line string) bool { return signature.MatchString(line) }

var anyTag = regexp.MustCompile(makersTag)

// resembles takes a collector's export, in which most rows have a maker's tag. A list of tickets may cite those too, but its header tells.
func resembles(head []byte) bool {
	header, _, _ := strings.Cut(string(head), "\n")
	headings := table.RoughCells(header)
	isOtherTable := format.Named(headings, slices.Concat(format.StatusNames, format.EndNames, format.DurationNames)...) != ""
	tagged := len(anyTag.FindAllIndex(head, -1))
	return !isOtherTable && 2*tagged > bytes.Count(head, []byte("\n"))
}

// rotation matches the endings that a log gets when it is rotated.
var rotation = regexp.MustCompile(`(?:\.gz|\.\d{1,3}|-\d{8,10})+$`)

type parser struct {
	format.File
	messages []message
	clock    clock
	unnamed  string // is the device of the lines that name no host
}

func newParser(f format.File, in *lines.Reader) *parser {
	p := &parser{File: f, clock: clock{times: f.Times(in), unset: map[string]bool{}}}
	for _, m := range f.Messages {
		p.messages = append(p.messages, message{Message: m})
	}
	p.messages = append(p.messages, makers...)
	p.unnamed = cmp.Or(f.Input.DefaultConn, "file "+rotation.ReplaceAllString(filepath.Clean(f.Name), ""))
	return p
}

func (p *parser) parse(text string) (line changes.Line, err error) {
	text = strings.ToValidUTF8(text[:min(len(text), searched)], "")
	m, isChange := find(p.messages, text)
	head := text
	if isChange && m.start > 0 { // The first word of a message is no host.
		head = text[:strings.LastIndexAny(text[:m.start], " :"+cellEnds)+1]
	}
	h := readHeader(head, p.clock.times)
	isMessage := h.stamp != "" && !h.inProse && !timeOfDay.MatchString(h.stamp)
	if !isChange && !isMessage {
		return line, checkWhole(text)
	}

	err = p.clock.date(&line, h)
	isHarmless := !isChange && errors.As(err, new(changes.Fault))
	if err != nil && !isHarmless {
		return line, err
	}
	line.Device = cmp.Or(h.host, p.unnamed)
	if !isChange {
		return line, checkWhole(text)
	}
	if h.zone != "" {
		p.Remarks.Notef("the zone %s is not known, so its times are read in %s: --timezone names another", h.zone, p.Conventions.Zone)
	}
	if p.clock.doubted {
		p.Remarks.Notef("it begins with times that are marked * on the day on which an unset clock starts: their dates may be wrong")
	}
	if !internalUnit.MatchString(m.interfaceName) {
		line.Change = p.change(m, cmp.Or(h.host, p.Input.DefaultConn))
		line.Change.Edge = !strings.Contains(text, "message repeated")
	}
	return line, nil
}

// checkWhole returns a fault if a line that is no message has the start of one.
func checkWhole(text string) error {
	hasTag := slices.ContainsFunc(tags, func(tag string) bool { return strings.Contains(text, tag) })
	if !hasTag {
		return nil
	}
	return changes.Fault{Err: fmt.Errorf("a change is cut short, or in unknown words, so an outage may be missed: %.120q", text)}
}

// change returns the change that a message tells of. What an interface carries is a connection of its own.
func (p *parser) change(m match, host string) changes.Change {
	join := func(names ...string) string {
		return strings.Join(slices.DeleteFunc(names, func(name string) bool { return name == "" }), "/")
	}
	c := changes.Change{Conn: join(host, m.interfaceName), Event: p.status(m), Physical: m.physical}
	parent := unit.FindStringSubmatch(m.interfaceName)
	switch {
	case m.part != "" && m.interfaceName == "":
		c.Conn = join(host, m.prefix+m.part)
	case m.part != "":
		c.Conn, c.Parent = join(c.Conn, m.prefix+m.part), c.Conn
	case m.interfaceName == "":
		return changes.Change{}
	case parent != nil:
		c.Parent = join(host, parent[1])
	}
	return c
}

func (p *parser) status(m match) record.Event {
	if m.Status != record.NoEvent {
		return m.Status
	}
	status, known := p.Words.Value(m.state)
	if !known {
		status, known = makersStates[strings.ToLower(m.state)]
	}
	if !known {
		p.Remarks.Notef("the state %.40q is not known, so its time is unobserved: --up or --down names it", m.state)
		return record.EventUnknown
	}
	return status
}
