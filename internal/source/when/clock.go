package when

import (
	"regexp"
	"strings"
	"time"
)

var (
	// decoration is that of a web server's log, of prose, around a zone, and between the cells of a date and a time.
	decoration = regexp.MustCompile(`(?:^(\d+[-/.]\w+[-/.]\d+)[-:]\b| at | - |[()";|])`)
	// fileNameClock is a time of day as scripts write it into the names of files, which can have no colon.
	fileNameClock = regexp.MustCompile(`^(\d{4}[-.]\d\d[-.]\d\d)[ T_-](\d\d)[-.:](\d\d)[-.:](\d\d)`)
	weekdayName   = regexp.MustCompile(`(?i)^(` + weekdays + `)[a-z]*\.?,? +`)
	clockTime     = regexp.MustCompile(`(?i)(?:^|[ T_,@]+)` +
		`(\d\d?):(\d\d)(?::(\d\d)([.,]\d+)?)?` + // hour, minute, second and fraction
		`(?: ?([ap])\.?m\b\.?)?` + // half of the day
		`(?: ?(Z\b|(?:UTC|GMT)? ?[-+]\d\d?(?::?\d\d)?\b|(?:` + Abbreviations + `)\b))?` + // zone
		`(?: [A-Z]{3,5}$)?,?`) // the zone's name again, after its offset
)

const weekdays = "sun|mon|tue|wed|thu|fri|sat"

// A timeOfDay is what a cell says besides its date. The zero timeOfDay is midnight in the file's zone.
type timeOfDay struct {
	hour, minute, second, nano int
	given                      bool
	zone                       string // is an offset or an abbreviation in upper case, or is empty
}

func (c timeOfDay) seconds() int { return c.hour*3600 + c.minute*60 + c.second }

// isValid allows 24:00, the end of the day.
func (c timeOfDay) isValid() bool { return c.seconds() <= 24*3600 && c.minute <= 59 && c.second <= 59 }

func (c timeOfDay) sinceMidnight() time.Duration {
	return time.Duration(c.seconds())*time.Second + time.Duration(c.nano)
}

// splitTime separates the date in text from its time of day. weekday is the first three letters of that, in lower case, if text names it.
func splitTime(text string) (date, weekday string, clock timeOfDay) {
	text = fileNameClock.ReplaceAllString(text, "$1 $2:$3:$4")
	text = decoration.ReplaceAllString(text, "$1 ")
	text = strings.Join(strings.Fields(text), " ")
	if m := weekdayName.FindStringSubmatch(text); m != nil {
		weekday, text = strings.ToLower(m[1]), text[len(m[0]):]
	}
	m := clockTime.FindStringSubmatch(text)
	if m == nil {
		return text, weekday, timeOfDay{}
	}

	fraction, half := strings.TrimLeft(m[4], ".,"), strings.ToLower(m[5])
	clock = timeOfDay{
		hour:   atoi(m[1]),
		minute: atoi(m[2]),
		second: atoi(m[3]),
		nano:   atoi((fraction + "000000000")[:9]),
		given:  true,
		zone:   strings.ToUpper(m[6]),
	}
	if half != "" && clock.hour <= 12 {
		clock.hour %= 12
		if half == "p" {
			clock.hour += 12
		}
	}
	return strings.TrimSpace(strings.Replace(text, m[0], "", 1)), weekday, clock
}

// IsClock reports whether text is a time of day without a date.
func IsClock(text string) bool {
	date, _, clock := splitTime(text)
	return date == "" && clock.given
}
