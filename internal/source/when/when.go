// Package when reads times as people, shells, scripts and spreadsheets write them. Every format
// uses it. Where a text can be read two ways, it looks further into the file, or else stops and says so.
package when

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"time"

	"github.com/availd/availd/internal/wire/codec"
)

// Conventions settle what a file may leave open. An empty one is worked out from the file, if that can be done.
type Conventions struct {
	Zone         *time.Location // is that of the times that name none
	DateOrder    string         // is dmy, mdy or ymd
	RepeatedHour string         // is first, second or in-order: which of a local time that occurs twice is meant
	Year         int            // is that of a file's first time, if it names none
	Start        time.Time      // is when a log without dates began
	Decimal      string         // is point or comma
	DurationUnit string         // is s, m, h or d: the unit of a bare number, and of the last part of 1:40
}

// A Reader reads the times of one file, in their order. What one of them shows helps it to read the next.
type Reader struct {
	Conventions

	// LookAhead, unless it is nil, shows the file's later times to enough, until that returns true.
	LookAhead func(enough func(text string) bool) error
	// Now, unless it is nil, gives the date for a log that is being written and names none.
	Now func() time.Time

	// A file often has a row for each connection at one time, which is then read only once.
	lastText string
	last     time.Time

	places map[string][]int // gives where the time is in a line of each shape
	shape  []byte

	lastWall        time.Time // is the last wall-clock time, held as if it were UTC
	lastNumericDate [3]int    // has its numbers in the order in which they were written
	orderIsGuessed  bool      // the user has not said in which order dates are written

	lastRepeated time.Time // is the last wall-clock time if that occurs twice, and otherwise zero
	inSecondPass bool      // lastRepeated was taken for its second occurrence
}

// A Fault says that one text is no time. Any other error of a Reader is about the whole file, and names the flag that settles it.
type Fault struct{ error }

func (f Fault) Unwrap() error { return f.error }

// IsFault reports whether err costs only one line.
func IsFault(err error) bool { return errors.As(err, new(Fault)) }

var number = regexp.MustCompile(`^\d+(\.\d*)?(e[-+]?\d+)?$`)

// Read reads a date with or without a time of day, a time of day alone, Unix time, or a spreadsheet's count of days.
func (r *Reader) Read(text string) (time.Time, error) {
	if text != "" && text == r.lastText {
		return r.last, nil
	}
	t, err := r.read(text)
	if err == nil {
		r.lastText, r.last = text, t
	}
	return t, err
}

func (r *Reader) read(written string) (time.Time, error) {
	if t, err := time.Parse(time.RFC3339, written); err == nil {
		return t, nil
	}
	if wall, err := time.Parse(time.DateTime, written); err == nil {
		return r.instant(wall, "")
	}
	if wall, zone, ok := asDateWrites(written); ok {
		return r.instant(wall, zone)
	}
	text, wasCompact := expandCompact(written)
	if !wasCompact && number.MatchString(text) {
		return r.numberAsTime(text)
	}

	dateText, weekday, clock := splitTime(text)
	d, err := r.readDate(dateText, weekday, clock)
	if err != nil {
		return time.Time{}, err
	}
	midnight, exists := d.midnight()
	if !exists || !clock.isValid() {
		return time.Time{}, Fault{fmt.Errorf("%.40q is not a time: write it as 2026-03-01 14:05:00, with or without a zone", text)}
	}
	return r.instant(midnight.Add(clock.sinceMidnight()), clock.zone)
}

// asDateWrites reads the default form of date, with a zone in letters, far faster than the general way does.
func asDateWrites(text string) (wall time.Time, zone string, ok bool) {
	const clockEnds, yearLength = len("Mon Jan _2 15:04:05"), len(" 2006")
	if len(text) <= clockEnds+yearLength {
		return wall, "", false
	}
	zone = text[clockEnds+1 : len(text)-yearLength]
	_, isKnown := zoneMinutes[zone]
	isKnown = isKnown || zone == "UTC"
	wall, err := time.Parse(time.ANSIC, text[:clockEnds]+text[len(text)-yearLength:])
	return wall, zone, err == nil && isKnown
}

var compactTime = regexp.MustCompile(`^((?:19|20)\d\d)(\d\d)(\d\d)(?:[T _-]?(\d\d):?(\d\d)(?::?(\d\d)([.,]\d+)?)?( ?Z| ?[-+][\d:]+)?)?$`)

// expandCompact gives a time such as 20260301T140500Z its punctuation. It returns any other text as it is.
func expandCompact(text string) (expanded string, wasCompact bool) {
	m := compactTime.FindStringSubmatch(text)
	if m == nil {
		return text, false
	}
	year, month, day := m[1], m[2], m[3]
	hour, minute, second := cmp.Or(m[4], "0"), cmp.Or(m[5], "00"), cmp.Or(m[6], "00")
	fraction, zone := m[7], m[8]
	return fmt.Sprintf("%s-%s-%s %s:%s:%s%s%s", year, month, day, hour, minute, second, fraction, zone), true
}

const (
	// A spreadsheet counts days from the end of 1899. These are the start of 1970, and a day in 2173.
	spreadsheetEpoch, spreadsheetEnd = 25569, 100_000
	// A Unix time before 1985 or after 2128 is more likely some other number, such as a date without its century.
	earliestUnix, latestUnix = 5e8, 5e9
)

// numberAsTime reads Unix time, or a spreadsheet's count of days.
func (r *Reader) numberAsTime(number string) (time.Time, error) {
	days, _ := strconv.ParseFloat(number, 64) // one that is out of range is no count of days either
	if spreadsheetEpoch < days && days < spreadsheetEnd {
		wall := time.Unix(int64(math.Round((days-spreadsheetEpoch)*86400)), 0).UTC()
		return r.instant(wall, "")
	}

	second, nano, err := codec.ParseTime([]byte(number))
	isPlausible := earliestUnix <= second && second <= latestUnix
	if err == nil && !isPlausible {
		err = errors.New("is no Unix time of this age: write it as 2026-03-01 14:05:00")
	}
	if err != nil {
		return time.Time{}, Fault{fmt.Errorf("%.40s %w", number, err)}
	}
	return time.Unix(second, int64(nano)), nil
}

// atoi reads digits that a pattern has matched. It returns 0 if there are none.
func atoi(digits string) int {
	n, _ := strconv.Atoi(digits)
	return n
}
