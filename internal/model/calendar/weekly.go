package calendar

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/availd/availd/internal/model/timeline"
)

// A Window comes each week. It counts wall-clock seconds from the start of
// Monday, and may end in the next week.
type Window timeline.Range

var windowSyntax = regexp.MustCompile(`^\s*(\D+?)\s+(\d\d?):(\d\d)\s*[-–]\s*(\d\d?):(\d\d)\s*$`)

// ParseWindows reads days and hours, such as "Mon-Fri,Sun 22:00-02:00". Hours
// that pass midnight belong to the day that they start on.
func ParseWindows(text string) (windows []Window, err error) {
	m := windowSyntax.FindStringSubmatch(text)
	if m == nil {
		return nil, fmt.Errorf(`%q is not a weekly window: write days and hours, such as "Mon-Fri 08:00-18:00"`, text)
	}
	from, to := clock(m[2], m[3]), clock(m[4], m[5])
	switch {
	case from < 0 || from == day || to < 0:
		return nil, fmt.Errorf("%q has no such time: a window starts from 00:00 to 23:59, and ends by 24:00", text)
	case from == to:
		return nil, fmt.Errorf("%q starts when it ends: write a whole day as 00:00-24:00", text)
	case to < from:
		to += day
	}
	for days := range strings.SplitSeq(strings.ReplaceAll(m[1], "–", "-"), ",") {
		firstName, lastName, ranged := strings.Cut(days, "-")
		if !ranged {
			lastName = firstName
		}
		first, last := weekday(firstName), weekday(lastName)
		if first < 0 || last < 0 {
			return nil, fmt.Errorf("%q is not a day or a range of days: use Mon, Tue, Wed, Thu, Fri, Sat, Sun", days)
		}
		for n := range (last-first+7)%7 + 1 {
			start := (first + n) % 7 * day
			windows = append(windows, Window{start + from, start + to})
		}
	}
	return windows, nil
}

// clock returns a time of day in seconds, or -1.
func clock(hours, minutes string) int64 {
	h, _ := strconv.ParseInt(hours, 10, 64)
	m, _ := strconv.ParseInt(minutes, 10, 64)
	if m > 59 || h*hour+m*minute > day {
		return -1
	}
	return h*hour + m*minute
}

// weekday returns 0 for Mon or Monday and so on, or -1.
func weekday(name string) int64 {
	name = strings.TrimSpace(name)
	for d := range int64(7) {
		if full := time.Weekday((d + 1) % 7).String(); strings.EqualFold(name, full) || strings.EqualFold(name, full[:3]) {
			return d
		}
	}
	return -1
}

// Weekly is windows in a zone. They hold each second whose wall-clock time
// falls in one, so an hour that comes twice is held twice.
type Weekly struct {
	Zone    *time.Location
	Windows []Window
}

// Ranges returns the seconds of within that w holds, in no order, and perhaps overlapping.
func (w *Weekly) Ranges(within timeline.Range) (ranges []timeline.Range) {
	for from := within.From; from < within.To; {
		east, until := offset(from, w.Zone)
		until = min(until, within.To)
		for start := Week.wall(from+east).From - week - east; start < until; start += week {
			for _, window := range w.Windows {
				if r := (timeline.Range{From: max(start+window.From, from), To: min(start+window.To, until)}); r.From < r.To {
					ranges = append(ranges, r)
				}
			}
		}
		from = until
	}
	return ranges
}
