package changes

import (
	"context"
	"crypto/rand"
	"maps"
	"slices"
	"time"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/source"
)

// These are in seconds.
const (
	// lag is how far heartbeats stay behind the clock, so that a line on its way still counts at its own time.
	lag = 2
	// A pipe is followed once it has given no more than the time that passes for settleRecent, or for settleOld if its last
	// line is over a day old. Until then it may be a saved log that is passing through, as from zcat or ssh.
	settleRecent, settleOld = 2, 10
	// stall is the longest that this process may stand still, and yet have been watching.
	stall = 10
	// skew is how far a line's time may be from its arrival without a note.
	skew = 60
)

// A follower reads a pipe that is being published. Its heartbeats vouch for the time in which it was reading.
type follower struct {
	*Log
	out    *writer
	states *states

	backlog *file // holds the lines while the pipe is not being followed, and is nil while it is
	file    *file // is the place of each step
	calm    int   // counts the ticks in a row in which the backlog's time has moved no faster than the clock
	reached int64 // is the backlog's time at the last tick

	lastTick int64
	vouched  int64 // is the first second that no heartbeat has covered
	latest   int64 // is that of the last record
	line     int
	followed bool
}

// follow reads a live pipe. If that ends before it has settled, it was a saved log.
func (l *Log) follow(ctx context.Context, sink source.Sink) error {
	if l.Held != nil && l.Held.Source != nil { // The files before this one cannot wait for a pipe's end.
		earlier := l.Held.Source
		l.Held.Source = nil
		if err := earlier.Run(ctx, sink); err != nil {
			return err
		}
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	arrived, ended := l.readInBackground(ctx)

	// Each run has a source of its own, so that it vouches only for the connections whose status it knows.
	f := &follower{Log: l, out: &writer{ctx: ctx, sink: sink, source: "live-log." + rand.Text()[:10]}, file: newFile(l), line: 1}
	f.states = newStates(f.tell)
	f.catchUp(l.Now().Unix())
	ticker := time.NewTicker(time.Second)
	defer ticker.Stop()
	for f.out.err == nil {
		select {
		case line := <-arrived:
			f.take(line)
		case <-ticker.C:
			f.tick()
		case err := <-ended:
			return f.finish(err)
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	return f.out.err
}

// readInBackground parses lines in another goroutine, since a quiet pipe must not hold up the heartbeats.
func (l *Log) readInBackground(ctx context.Context) (<-chan numbered, <-chan error) {
	arrived, ended := make(chan numbered), make(chan error, 1)
	go func() {
		ended <- l.eachLine(func(line numbered) error {
			select {
			case arrived <- line:
				return nil
			case <-ctx.Done():
				return ctx.Err()
			}
		})
	}()
	return arrived, ended
}

// catchUp begins to gather the lines that were written while nobody was reading.
func (f *follower) catchUp(now int64) {
	f.backlog, f.calm, f.lastTick, f.vouched = newFile(f.Log), 0, now, now-lag
}

// now returns the time. If the process has stood still, it catches up as it does at its start.
func (f *follower) now() int64 {
	now := f.Now().Unix()
	if f.backlog == nil && now-f.lastTick > stall {
		f.catchUp(now)
	}
	return now
}

func (f *follower) take(line numbered) {
	now := f.now()
	f.line = line.number
	switch {
	case line.fault != nil:
		f.out.give(new(record.Record), f.At(line.number), line.fault)
		return
	case f.backlog != nil:
		f.backlog.add(line)
		return
	case line.Monitor == Restarted:
		f.Remarks.Notef("the monitor started without having stopped, and the time that it was away has counted as observed: replay the log for the true figures")
	}

	isOff := line.Second != 0 && max(line.Second-now, now-line.Second) > skew
	if isOff {
		f.Remarks.Notef("some lines are dated over a minute from their arrival, so they count when they arrive: check the device's clock, and --timezone")
	}
	s := step{second: line.Second, device: line.Device, Change: line.Change, file: f.file, line: line.number}
	if s.second < f.vouched || s.second > now {
		s.second = now
	}
	switch {
	case line.Monitor == Stopped:
		s.kind = pause
	case line.Monitor != Running:
		s.kind = resume
	case s.Event == record.NoEvent:
		return
	}
	f.apply(s)
}

func (f *follower) apply(s step) {
	devices := []string{s.device}
	if s.kind != change {
		devices = slices.Sorted(maps.Keys(f.states.devices))
	}
	for _, each := range appendFor(nil, s, devices) {
		f.states.take(each)
	}
}

// tell passes on a status, unless it is from before the pipe was followed. No record goes back in time.
func (f *follower) tell(c *connection, event record.Event, at step) {
	if f.backlog != nil {
		return
	}
	f.latest = max(f.latest, f.vouched, at.second)
	at.second = f.latest
	f.out.status(c, event, at)
}

func (f *follower) tick() {
	now := f.now()
	f.lastTick = now
	if f.backlog != nil && f.hasSettled(now) {
		f.begin(now)
	}
	if f.backlog == nil {
		f.vouch(now - lag)
	}
}

func (f *follower) hasSettled(now int64) bool {
	f.calm++
	isRushing := f.reached != 0 && max(f.backlog.now-f.reached, f.reached-f.backlog.now) > stall
	if isRushing {
		f.calm = 0
	}
	f.reached = f.backlog.now
	if f.reached != 0 && now-f.reached > day {
		return f.calm >= settleOld
	}
	return f.calm >= settleRecent
}

// begin starts to follow the pipe. What the backlog says of the time before gives each connection's status, and no more:
// an earlier run may have sent it already.
func (f *follower) begin(now int64) {
	f.backlog.tidy()
	steps := f.backlog.steps
	for _, s := range f.backlog.undated {
		s.second = now
		steps = append(steps, s)
	}
	f.states.survey(steps)
	isRecent := func(s step) bool { return f.vouched <= s.second && s.second <= now }
	old := len(steps)
	for old > 0 && isRecent(steps[old-1]) {
		old--
	}
	for _, s := range steps[:old] {
		f.apply(s)
	}
	if old > 0 {
		f.Remarks.Notef("the lines from before this run give only the present status: to count their time, publish the file itself before you follow it")
	}

	f.backlog, f.followed = nil, true
	for _, name := range slices.Sorted(maps.Keys(f.states.devices)) {
		d := f.states.devices[name]
		for _, c := range d.conns {
			c.told = record.NoEvent
		}
		f.states.tellChanged(d, d.conns, step{second: f.vouched, file: f.file, line: f.line})
	}
	for _, s := range steps[old:] {
		f.apply(s)
	}
}

// vouch sends heartbeats for the seconds before until.
func (f *follower) vouch(until int64) {
	for f.vouched < until {
		seconds := min(until-f.vouched, record.MaxSeconds)
		f.out.heartbeat(f.out.source, f.vouched, seconds, f.At(f.line))
		f.vouched += seconds
	}
}

// finish takes the end of the pipe, and the error that ended it, if any.
func (f *follower) finish(err error) error {
	now := f.now()
	switch {
	case err != nil:
		return err
	case !f.followed:
		return f.keep(f.out.ctx, f.out.sink, f.backlog)
	case f.backlog != nil:
		f.begin(now)
	}
	f.vouch(now - lag)
	return f.out.err
}
