package when

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

var (
	// durationPart is a number and its unit, as in 1h, 2 hours or the parts of P1DT2H.
	durationPart  = regexp.MustCompile(`^(?:and |t)?(\d+(?:[.,]\d+)?) ?([a-z]+?)\.?(?:$|t\b|[ ,:]+|(\d|t\d))`)
	durationClock = regexp.MustCompile(`^(?:(\d+)[.:])??(\d+):(\d\d?)(?::(\d\d?(?:[.,]\d+)?))?$`)
	bareNumber    = regexp.MustCompile(`^\d+([.,]\d+)?$`)
	words         = regexp.MustCompile(`[a-z]+`)
)

// unitSeconds gives the length of each unit of time.
var unitSeconds = map[string]float64{
	"ms": 0.001, "msec": 0.001, "millis": 0.001, "milliseconds": 0.001,
	"s": 1, "sec": 1, "secs": 1, "second": 1, "seconds": 1, "ss": 1,
	"m": 60, "min": 60, "mins": 60, "minute": 60, "minutes": 60, "mm": 60,
	"h": 3600, "hr": 3600, "hrs": 3600, "hour": 3600, "hours": 3600,
	"d": 86400, "day": 86400, "days": 86400, "w": 7 * 86400, "week": 7 * 86400, "weeks": 7 * 86400,
}

// maxDuration bounds a duration, in seconds, so that it can be added to any time.
const maxDuration = 100 * 365 * 86400

// Seconds reads a length of time: 1:05:00, 1h 5m, 1 day, 2:03:04, PT65M, or a number. The last unit that
// heading names, as in "Duration (min)" or "h:mm", is that of a bare number and of the last part of 1:40.
func (r *Reader) Seconds(text, heading string) (int64, error) {
	rest := strings.TrimPrefix(strings.ToLower(text), "p")
	total := 0.0
	for {
		m := durationPart.FindStringSubmatch(rest)
		if m == nil || unitSeconds[m[2]] == 0 {
			break
		}
		total += parseDecimal(m[1]) * unitSeconds[m[2]]
		rest = rest[len(m[0])-len(m[3]):]
	}

	unit := cmp.Or(unitSeconds[r.DurationUnit], unitOf(heading))
	clock, isWhole := durationClock.FindStringSubmatch(rest), len(rest) == len(text)
	endsInMinutesOrSeconds := unit == 1 || unit == 60
	switch {
	case rest == "" && !isWhole:
	case clock != nil && clock[4] != "":
		total += parseDecimal(clock[1])*86400 + parseDecimal(clock[2])*3600 + parseDecimal(clock[3])*60 + parseDecimal(clock[4])
	case clock != nil && clock[1] == "" && endsInMinutesOrSeconds:
		total += (parseDecimal(clock[2])*60 + parseDecimal(clock[3])) * unit
	case clock != nil && clock[1] == "":
		return 0, fmt.Errorf("%s may be hours and minutes, or minutes and seconds: add --duration-unit m for the first, or s for the second", text)
	case !isWhole || !bareNumber.MatchString(rest):
		total = math.Inf(1)
	case unit == 0:
		return 0, fmt.Errorf("the duration %s has no unit, and nor has its heading: add --duration-unit s, m, h or d", text)
	default:
		total = parseDecimal(rest) * unit
	}
	if total > maxDuration {
		return 0, Fault{fmt.Errorf("%.40q is not a duration: write it as 1:05:00 or 1h 5m", text)}
	}
	return int64(math.Round(total)), nil
}

// unitOf returns the seconds of the last unit that a heading names, or 0.
func unitOf(heading string) (seconds float64) {
	for _, word := range words.FindAllString(strings.ToLower(heading), -1) {
		seconds = cmp.Or(unitSeconds[word], unitSeconds[strings.TrimPrefix(word, "duration")], seconds)
	}
	return seconds
}

// parseDecimal reads a number that a pattern has matched. It returns 0 if there is none.
func parseDecimal(text string) float64 {
	n, _ := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64) // One that is too large gives infinity.
	return n
}
