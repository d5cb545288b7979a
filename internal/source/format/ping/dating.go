package ping

import (
	"cmp"
	"errors"
	"time"
)

const (
	// A pipe that gives more than burstProbes in its first burstTime is not from a running ping.
	burstProbes = 30
	burstTime   = 2 * time.Second
)

var errSavedWithoutTimes = errors.New("this ping log has no times, and comes too fast to be from a running ping: add when it began, as in --start '2026-03-01 14:00', or give a fast ping's --interval")

// A dateCount counts the dates that a script has written between two lines of ping's. That is one, or two if it dates the end of each run too.
type dateCount struct {
	pending int  // since the last line of ping's
	usual   int  // between the first two runs
	begun   bool // a line of ping's has come
}

// varies takes a line of ping's, and reports whether an unusual number of dates stood before it.
func (d *dateCount) varies() bool {
	count, isBetweenRuns := d.pending, d.begun && d.pending > 0
	d.pending, d.begun = 0, true
	if !isBetweenRuns {
		return false
	}
	d.usual = cmp.Or(d.usual, count)
	return count != d.usual || count > 2
}

// timeOf returns the time of a line of ping's in Unix nanoseconds, or 0 if it has none.
func (t *transcript) timeOf(said *saying, arrived time.Time) (int64, error) {
	stamp := said.stamp(t.times)
	isOwn := stamp != ""
	endsARun := t.current != nil && (said.kind == closing || said.kind == statistics)
	if !isOwn && !endsARun {
		stamp = t.heading
	}
	t.heading = ""
	if t.dates.varies() {
		t.Remarks.Notef("some dates have no run of ping after them, so their time is unobserved: if ping could not send then, outages are missing, so keep its errors with 2>&1")
	}
	if stamp == "" {
		return t.arrivalOf(said, arrived)
	}

	at, err := t.times.Read(stamp)
	if err != nil {
		return 0, err
	}
	if at.Unix() < 1 || at.Unix() > lastStampSecond {
		return 0, nil
	}
	t.isSaved = t.isSaved || arrived.Sub(at).Abs() > time.Minute
	if at.Nanosecond() == 0 {
		at = at.Add(time.Second / 2) // a shell cuts the fraction off
	}
	t.timeline++
	t.resumeAt = at.UnixNano()
	if !isOwn && said.kind == statistics {
		return 0, nil // the time is that of the run's start, and not of this line
	}
	return at.UnixNano(), nil
}

// arrivalOf dates a line of a live pipe by when it came. Nothing is given out until that has proved right.
func (t *transcript) arrivalOf(said *saying, arrived time.Time) (int64, error) {
	if !t.isLive() {
		return 0, nil
	}
	if t.firstArrival.IsZero() {
		t.firstArrival = arrived
	}
	t.out.paused = arrived.Sub(t.firstArrival) < burstTime
	tellsOfProbes := said.isAboutAProbe() || said.kind == statistics
	if t.out.paused && tellsOfProbes {
		t.arrivals++
	}
	allowed := burstProbes * max(len(t.fleet.runs), 1)
	if t.arrivals > allowed && t.Interval == 0 {
		return 0, errSavedWithoutTimes
	}
	if t.timeline == 1 {
		t.Remarks.Notef("its lines have no times, so each is dated by when it comes: if it is a saved log, add --start")
	}
	return arrived.UnixNano(), nil
}
