package changes

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/availd/availd/internal/model/record"
)

// jitter is by how many seconds a change may be dated before that of the line before it, and still be the later one.
const jitter = 5

// A step is something that happens to a device in one second.
type step struct {
	second int64
	kind   stepKind
	device string // is empty in a file's pause or resume, which is for all its devices
	Change
	file *file
	line int
}

type stepKind uint8

const (
	change stepKind = iota
	pause
	resume
	end // the log vouches for this second, and for none after it
)

// A file is what is kept of the lines of one file.
type file struct {
	*Log
	steps   []step
	undated []step // are the changes since the last line that had a time
	devices map[string]bool

	first, last    int64 // are the earliest and the latest time, or 0
	now, before    int64 // are the time of the last line, and the one before it that differed
	longestSilence int64
	lines          int // counts those with a time
	lastLine       int
	forth, back    int // count the steps of time from line to line
	yearless       bool
	restartedFirst bool // the file begins with a start, and cannot tell whether the monitor had stopped
}

func newFile(l *Log) *file { return &file{Log: l, devices: map[string]bool{}} }

func (f *file) add(line numbered) {
	if line.ClockSet {
		f.forgetTimes()
	}
	if line.Device != "" && !f.devices[line.Device] {
		f.devices[strings.Clone(line.Device)] = true
	}
	if line.Second != 0 {
		f.advance(line)
	}

	s := step{second: line.Second, file: f, line: line.number}
	switch {
	case line.Monitor == Stopped:
		s.kind = pause
	case line.Monitor != Running:
		if line.Monitor == Restarted && f.before != 0 {
			f.steps = append(f.steps, step{second: min(f.before+1, f.now), kind: pause, file: f, line: line.number})
		}
		if line.Monitor == Restarted && f.before == 0 {
			f.restartedFirst = true
		}
		s.kind = resume
	case line.Change.Event == record.NoEvent:
		return
	default:
		s.device, s.Change = strings.Clone(line.Device), line.Change
	}
	if s.second == 0 {
		f.addUndated(s)
		return
	}
	f.steps = append(f.steps, s)
}

// advance takes the time of a line. The changes that had none took place by then.
func (f *file) advance(line numbered) {
	switch {
	case f.now == 0:
		f.first, f.yearless = line.Second, line.Yearless
	case line.Second > f.now:
		f.forth++
		f.longestSilence = max(f.longestSilence, line.Second-f.now)
	case line.Second < f.now:
		f.back++
	}
	if line.Second != f.now {
		f.before, f.now = f.now, line.Second
	}
	f.first, f.last = min(f.first, f.now), max(f.last, f.now)
	f.lines, f.lastLine = f.lines+1, line.number
	for _, s := range f.undated {
		s.second = f.now
		f.steps = append(f.steps, s)
	}
	if len(f.undated) > 0 {
		f.noteUndated()
	}
	f.undated = nil
}

// addUndated leaves a connection unobserved from the last line that had a time to the next.
func (f *file) addUndated(s step) {
	f.undated = append(f.undated, s)
	if f.now != 0 {
		s.second, s.Event = f.now, record.EventUnknown
		f.steps = append(f.steps, s)
	}
}

func (f *file) noteUndated() {
	f.Remarks.Notef("some changes have no time, or that of a clock that was not set, so their connections are unobserved between the lines around them that have one")
}

// forgetTimes keeps only the order of the changes so far.
func (f *file) forgetTimes() {
	*f = file{Log: f.Log, devices: f.devices, undated: append(f.steps, f.undated...)}
}

// tidy puts the steps of a file that has ended in order of time, and those of one second in the order in which they happened.
func (f *file) tidy() {
	if len(f.undated) > 0 {
		f.noteUndated()
	}
	isNewestFirst := f.back > f.forth && f.now == f.first
	if isNewestFirst {
		slices.Reverse(f.steps)
	}
	latest, isTold := map[string]int64{}, false
	for i := range f.steps {
		s := &f.steps[i]
		behind := latest[s.Conn] - s.second
		switch {
		case behind <= jitter:
			s.second += max(behind, 0)
		case !isTold:
			isTold = true
			f.Remarks.Notef("time runs backwards at line %d, so the changes were sorted: if a clock was set back, the figures around it are wrong; "+
				"if summer time ended, name the zone with --timezone", s.line)
		}
		latest[s.Conn] = s.second
	}
	sortSteps(f.steps)
}

func sortSteps(steps []step) {
	slices.SortStableFunc(steps, func(a, b step) int { return cmp.Compare(a.second, b.second) })
}

// addYear moves all the file's times to the same date and time of day a year later.
func (f *file) addYear() {
	later := func(second int64) int64 { return time.Unix(second, 0).In(f.Conventions.Zone).AddDate(1, 0, 0).Unix() }
	f.first, f.last = later(f.first), later(f.last)
	for i := range f.steps {
		f.steps[i].second = later(f.steps[i].second)
	}
}
