// Package nagios reads the hard states of hosts in the logs of Nagios, Naemon and Icinga.
package nagios

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/source"
	"github.com/availd/availd/internal/source/changes"
	"github.com/availd/availd/internal/source/format"
	"github.com/availd/availd/internal/source/lines"
	"github.com/availd/availd/internal/source/when"
)

// Format is a log of Nagios or its kin, saved or still being written.
var Format = format.Format{
	Name:       "nagios",
	Is:         "a log of Nagios, Naemon or Icinga, for the hard states of its hosts",
	Recognises: ownLine.MatchString,
	New: func(f format.File) source.Source {
		return &changes.Log{
			File:      f,
			NewParser: func(in *lines.Reader) changes.Parser { return (&parser{File: f, times: f.Times(in)}).parse },
			Untimed:   "its lines have no times",
			Empty:     "it has no hard state of a host, and the states of services are not read",
		}
	},
}

const (
	startPattern  = `(?:Nagios|Naemon|Icinga) \S.{0,40} starting\.\.\.`
	throughSyslog = ` \S+ (?:nagios|naemon|icinga)\d?(?:\[\d+\])?:`
)

var (
	// ownLine matches a line that only such a log has.
	ownLine = regexp.MustCompile(`^(?:\[[\w :.+/-]{9,35}\]|[\w :.+/-]{9,35}` + throughSyslog + `) (?:(?:(?:CURRENT|INITIAL) (?:HOST|SERVICE) STATE|(?:HOST|SERVICE) (?:\w+ )?(?:ALERT|NOTIFICATION)|` +
		`PASSIVE (?:HOST|SERVICE) CHECK|EXTERNAL COMMAND): [^;]+;|LOG (?:ROTATION|VERSION): |Auto-save of retention data|` + startPattern + `)`)

	// header is what stands between a line's time and its text: a bracket, or what syslog adds.
	header = regexp.MustCompile(`^(?:\]|` + throughSyslog + `)? *`)
	start  = regexp.MustCompile(`^` + startPattern)
	stop   = regexp.MustCompile(`^(?:Caught .{1,40}, (?:shutting down|restarting)|Successfully shutdown|Bailing out)`)
)

// hostStates gives the status of each state. A host behind a parent that is down may be up or not.
var hostStates = map[string]record.Event{"UP": record.EventActive, "DOWN": record.EventInactive, "UNREACHABLE": record.EventUnknown}

// longestStop is for how many seconds a monitor may go on logging after it has said that it stops.
const longestStop = 60

type parser struct {
	format.File
	times   *when.Reader
	stopped int64 // is when the monitor stopped, and is 0 while it runs
}

func (p *parser) parse(text string) (line changes.Line, err error) {
	whole := text
	line.Second, text, err = p.cutTime(whole)
	if line.Second == 0 && err == nil && strings.Contains(whole, "HOST ALERT: ") {
		err = changes.Fault{Err: fmt.Errorf("%.60q does not begin with a time, such as [1772323200]", whole)}
	}
	if line.Second == 0 {
		return line, err
	}

	kind, fields, _ := strings.Cut(text, ": ")
	switch {
	case stop.MatchString(text):
		line.Monitor, p.stopped = changes.Stopped, line.Second
	case start.MatchString(text) && p.stopped == 0:
		line.Monitor = changes.Restarted
	case start.MatchString(text), p.stopped != 0 && line.Second > p.stopped+longestStop:
		line.Monitor, p.stopped = changes.Started, 0
	}
	switch kind {
	case "HOST ALERT", "CURRENT HOST STATE", "INITIAL HOST STATE":
		err = readState(&line, fields)
	case "HOST DOWNTIME ALERT":
		p.Remarks.Notef("scheduled downtime is not read, so an outage in it counts: to exclude it, list it under maintenance in the configuration")
	}
	return line, err
}

// cutTime returns the time of a line and its text. The time is 0 if it has none, as the further lines of a plugin's output do.
func (p *parser) cutTime(line string) (second int64, text string, err error) {
	const unixTime = len("[1772323200] ")
	if len(line) > unixTime && line[0] == '[' && line[unixTime-2] == ']' {
		n, err := strconv.ParseUint(line[1:unixTime-2], 10, 32)
		if err == nil {
			return int64(n), line[unixTime:], nil
		}
	}
	before, stamp, after, found := p.times.Cut(line)
	startsLine := before == "" || before == "["
	if !found || !startsLine {
		return 0, "", nil
	}
	t, err := p.times.Read(stamp)
	switch {
	case when.IsFault(err):
		return 0, "", changes.Fault{Err: err}
	case err != nil || t.Unix() <= 0:
		return 0, "", err
	}
	return t.Unix(), after[len(header.FindString(after)):], nil
}

// readState reads HOST;STATE;TYPE. A soft problem changes nothing. A soft recovery does count,
// since the host is up then whatever it was before, and some versions log a hard one so.
func readState(line *changes.Line, text string) error {
	fields := strings.SplitN(text, ";", 4)
	isValid := len(fields) >= 3 && fields[0] != "" && hostStates[fields[1]] != record.NoEvent && (fields[2] == "HARD" || fields[2] == "SOFT")
	if !isValid {
		return changes.Fault{Err: fmt.Errorf("%.60q is not the state of a host, such as depot;DOWN;HARD;3", text)}
	}
	line.Device = strings.Clone(fields[0])
	event := hostStates[fields[1]]
	if fields[2] == "HARD" || event == record.EventActive {
		line.Change = changes.Change{Conn: line.Device, Event: event}
	}
	return nil
}
