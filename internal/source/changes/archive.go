package changes

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/source"
)

const (
	hour = 3600
	day  = 24 * hour

	// busyLines is how many lines show how long a log may be silent.
	busyLines = 100

	// The statuses of saved logs have a source that sends no heartbeats, so that nothing vouches for them past their log's end.
	savedSource, endSource = "saved-log", "saved-log.end"
)

// An archive is the saved logs of one reading. It is a source.Source.
type archive struct{ files []*file }

// Run gives sink the records of all the files, in order of time.
func (a *archive) Run(ctx context.Context, sink source.Sink) error {
	hasChange := func(f *file) bool { return slices.ContainsFunc(f.steps, func(s step) bool { return s.Conn != "" }) }
	if !slices.ContainsFunc(a.files, hasChange) {
		a.files[0].Remarks.Notef("%s", a.files[0].Empty)
		return nil
	}
	a.files = slices.DeleteFunc(a.files, func(f *file) bool { return f.last == 0 })
	a.sortFiles()
	steps := a.steps()

	out := &writer{ctx: ctx, sink: sink, source: savedSource}
	states := newStates(out.status)
	states.survey(steps)
	for _, s := range steps {
		if s.kind == end && s.device == "" {
			out.heartbeat(endSource, s.second, 1, s.file.At(s.line))
		} else {
			states.take(s)
		}
		if out.err != nil {
			return out.err
		}
	}
	return nil
}

// sortFiles puts the files in order of time. All that name no year began in the same one,
// so where half a year lies between two of them, those before that gap really follow New Year.
func (a *archive) sortFiles() {
	byTime := func(a, b *file) int { return cmp.Or(cmp.Compare(a.first, b.first), cmp.Compare(a.last, b.last)) }
	slices.SortStableFunc(a.files, byTime)
	yearless := slices.DeleteFunc(slices.Clone(a.files), func(f *file) bool { return !f.yearless })
	var reached int64
	for i, f := range yearless {
		if i > 0 && f.first-reached > 183*day {
			for _, early := range yearless[:i] {
				early.addYear()
				early.Remarks.Notef("it is taken to follow %s after New Year, since its dates have no year: if it does not, read it by itself", f.Name)
			}
			break
		}
		reached = max(reached, f.last)
	}
	slices.SortStableFunc(a.files, byTime)
}

// steps returns all that happens to each device, in order of time. A step without a device is the end of a file.
func (a *archive) steps() (steps []step) {
	reach := map[string]*file{} // has the file that vouches furthest for each device
	endOf := func(f *file, device string) step {
		return step{second: f.last, kind: end, device: device, file: f, line: f.lastLine}
	}
	for _, f := range a.files {
		f.tidy()
		devices := slices.Sorted(maps.Keys(f.devices))
		for _, device := range devices {
			before := reach[device]
			switch {
			case before == nil:
			case !f.continues(before):
				steps = append(steps, endOf(before, device))
				f.Remarks.Notef("the time from %s to %s, between %s and this file, is unobserved: if no file is missing, join them with cat",
					f.clock(before.last), f.clock(f.first), before.Name)
			case f.restartedFirst && before.last < f.first:
				steps = append(steps, step{second: before.last + 1, kind: pause, device: device, file: before, line: before.lastLine})
			}
			if before == nil || f.last >= before.last {
				reach[device] = f
			}
			steps = append(steps, step{second: f.first, kind: resume, device: device, file: f, line: 1})
		}
		for _, s := range f.steps {
			steps = appendFor(steps, s, devices)
		}
	}
	for _, device := range slices.Sorted(maps.Keys(reach)) {
		steps = append(steps, endOf(reach[device], device))
	}
	for _, f := range a.files {
		steps = append(steps, endOf(f, ""))
	}
	sortSteps(steps)
	return steps
}

// appendFor appends a change as it is, and a step of the monitor once for each of devices.
func appendFor(steps []step, s step, devices []string) []step {
	if s.kind == change {
		return append(steps, s)
	}
	for _, s.device = range devices {
		steps = append(steps, s)
	}
	return steps
}

// continues reports whether f follows another file so closely that none can be missing between them.
func (f *file) continues(before *file) bool {
	limit := int64(day)
	if min(f.lines, before.lines) >= busyLines {
		limit = hour
	}
	return f.first-before.last <= max(limit, 2*f.longestSilence, 2*before.longestSilence)
}

func (f *file) clock(second int64) string {
	return time.Unix(second, 0).In(f.Conventions.Zone).Format(time.DateTime)
}

// A writer gives records to a sink, until that fails.
type writer struct {
	ctx    context.Context
	sink   source.Sink
	source string
	seq    uint64 // keeps the order of the changes within a second
	err    error
}

func (w *writer) give(r *record.Record, at source.Place, fault error) {
	if w.err == nil {
		w.err = source.Give(w.ctx, w.sink, r, at, fault)
	}
}

// statusMethod judges a connection by its status alone.
const statusMethod = "x147-status"

// status gives the status of c at a step. The first says that the time before it is unknown, whatever an earlier run has sent.
func (w *writer) status(c *connection, event record.Event, at step) {
	w.seq++
	r := &record.Record{
		Conn: []byte(c.name), Source: []byte(w.source), Second: at.second, Seconds: 1,
		Order: record.Order{Seq: w.seq}, Event: event, JudgeAs: statusMethod,
	}
	if c.told == record.NoEvent {
		r.Before = record.UnknownBefore
	}
	w.give(r, at.file.At(at.line), nil)
}

func (w *writer) heartbeat(from string, second, seconds int64, at source.Place) {
	w.give(&record.Record{Source: []byte(from), Second: second, Seconds: seconds, Event: record.EventHeartbeat}, at, nil)
}
