package syslog

import (
	"regexp"
	"time"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/source/changes"
	"github.com/availd/availd/internal/source/when"
)

// A clock reads the times of a log, and tells which came from a device that did not know the time.
//
// Cisco marks a time with * if the clock has never been synchronised. It may be right all the same,
// so it is believed unless the rest of the log speaks against it.
type clock struct {
	times *when.Reader
	last  time.Time       // is the last that was believed
	unset map[string]bool // has the hosts whose clocks are known to be wrong

	doubted   bool // every time so far is starred, and the first was on the day on which a device's clock starts
	firstHost string
	unread    when.Reader // is times as it was before the first line
}

var hasYear = regexp.MustCompile(`(?:^|[^\d.,+-]|\d-)(?:19|20)\d\d|^\d{10}|\d[-/.]\d+[-/.]\d\d `)

// date gives line the time of its header, if that can be believed.
func (c *clock) date(line *changes.Line, h header) error {
	if h.stamp == "" {
		return nil
	}
	trial := *c.times // A time that is not believed must not decide the year of the next.
	t, err := trial.Read(h.stamp)
	switch {
	case when.IsFault(err):
		return changes.Fault{Err: err}
	case err != nil:
		return err
	}
	isUnset := t.Unix() < record.FirstSetClock || h.starred && c.speaksAgainst(t, h.host)
	if isUnset {
		c.unset[h.host] = true
		return nil
	}
	delete(c.unset, h.host)

	if c.last.IsZero() {
		c.doubted, c.firstHost, c.unread = h.starred && c.isBootDay(t), h.host, *c.times
		line.Yearless = !hasYear.MatchString(h.stamp)
	}
	if c.doubted {
		jump := t.Sub(c.last).Abs()
		wasSet := !h.starred && (jump > 24*time.Hour || jump > time.Hour && h.host == c.firstHost)
		if wasSet { // This is the first true time, and so the one that --year is about.
			*c.times, c.last, line.ClockSet = c.unread, time.Time{}, true
			return c.date(line, h)
		}
		c.doubted = h.starred
	}
	*c.times, c.last, line.Second = trial, t, t.Unix()
	return nil
}

// speaksAgainst reports whether the log so far shows a starred time to be wrong.
func (c *clock) speaksAgainst(t time.Time, host string) bool {
	if c.last.IsZero() {
		return false
	}
	step := t.Sub(c.last)
	fits := -time.Minute <= step && step <= 24*time.Hour
	if c.unset[host] {
		return !fits || c.isBootDay(t)
	}
	return !fits && c.isBootDay(t)
}

// isBootDay reports whether t is on a day with which the clock of a device starts.
func (c *clock) isBootDay(t time.Time) bool {
	_, month, day := t.In(c.times.Zone).Date()
	return day == 1 && (month == time.March || month == time.January)
}
