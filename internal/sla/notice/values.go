package notice

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/teambition/rrule-go"

	"github.com/availd/availd/internal/model/calendar"
)

// maxOccurrences bounds a recurring notice.
const maxOccurrences = 10_000

var (
	untilPart = regexp.MustCompile(`UNTIL=\d+(T\d+)?(Z)?`)
	duration  = regexp.MustCompile(`^\+?P(?:(\d{1,4})W)?(?:(\d{1,5})D)?(?:T(?:(\d{1,6})H)?(?:(\d{1,7})M)?(?:(\d{1,9})S)?)?$`)
)

// wallClock reads a date, or a date and a time. allDay says which.
func wallClock(text string) (wall time.Time, allDay bool, err error) {
	bare := strings.NewReplacer("-", "", ":", "", "Z", "").Replace(strings.ToUpper(text))
	wall, err = time.Parse("20060102", bare)
	if err == nil {
		return wall, true, nil
	}
	wall, err = time.Parse("20060102T150405", bare)
	if err != nil {
		return wall, false, fmt.Errorf("%.40q is not a time such as 20260301T020000Z", text)
	}
	return wall, false, nil
}

func isUTC(value string) bool { return strings.HasSuffix(strings.ToUpper(value), "Z") }

// atTimeOf returns a date at the time of day of clock.
func atTimeOf(date, clock time.Time) time.Time {
	return time.Date(date.Year(), date.Month(), date.Day(), clock.Hour(), clock.Minute(), clock.Second(), 0, time.UTC)
}

// A length is how long a window lasts: in days of the calendar, and exact seconds.
type length struct {
	days    int
	seconds int64
}

// lengthOf reads a duration such as PT2H.
func lengthOf(text string) (l length, ok bool) {
	m := duration.FindStringSubmatch(strings.ToUpper(text))
	if m == nil {
		return l, false
	}
	l.days = int(7*number(m[1]) + number(m[2]))
	l.seconds = number(m[3])*3600 + number(m[4])*60 + number(m[5])
	return l, true
}

// number reads digits that a pattern has matched. It returns 0 if there are none.
func number(digits string) int64 {
	n, _ := strconv.ParseInt(digits, 10, 64)
	return n
}

// recur returns the wall-clock starts that a rule gives, up to horizon, and whether they were too many.
func recur(rule string, start time.Time, zone calendar.Zone, horizon time.Time) (starts []time.Time, cut bool, err error) {
	option, err := rrule.StrToROption(strings.TrimSuffix(strings.ToUpper(rule), ";"))
	if err != nil {
		return nil, false, fmt.Errorf("RRULE: %w", err)
	}
	if option.Freq > rrule.DAILY {
		return nil, false, errors.New("RRULE: it recurs more often than daily")
	}
	// UNTIL is an instant if it ends in Z. Otherwise it is local, and a date holds all of its day.
	until := horizon.Unix()
	if m := untilPart.FindStringSubmatch(strings.ToUpper(rule)); m != nil {
		hasTime, inUTC := m[1] != "", m[2] != ""
		switch {
		case !hasTime:
			until = zone.Instant(option.Until.AddDate(0, 0, 1)) - 1
		case !inUTC:
			until = zone.Instant(option.Until)
		default:
			until = option.Until.Unix()
		}
	}
	option.Dtstart, option.Until = start, time.Time{}
	r, err := rrule.NewRRule(*option)
	if err != nil {
		return nil, false, fmt.Errorf("RRULE: %w", err)
	}
	next := r.Iterator()
	for len(starts) < maxOccurrences {
		wall, ok := next()
		if !ok || zone.Instant(wall) > until {
			return starts, false, nil
		}
		starts = append(starts, wall)
	}
	return starts, true, nil
}
