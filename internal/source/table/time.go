package table

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/availd/availd/internal/wire/codec"
)

// A timeHistory is what a Reader remembers of the times so far.
type timeHistory struct {
	// A file often has a row for each connection at one time, which is then read only once.
	lastText string
	last     time.Time

	lastNumericDate [3]int // has its numbers in the order in which they were written
	orderIsGuessed  bool   // the user has not said in which order dates are written

	lastRepeated time.Time // is the last wall-clock time if that occurs twice, and otherwise zero
	inSecondPass bool      // lastRepeated was taken for its second occurrence
}

var (
	compactTime = regexp.MustCompile(`^((?:19|20)\d\d)(\d\d)(\d\d)(?:[T _-]?(\d\d):?(\d\d)(?::?(\d\d)([.,]\d+)?)?( ?Z| ?[-+][\d:]+)?)?$`)
	decoration  = regexp.MustCompile(`(?:(/\d{4}):| at |[()])`) // of a web server's log, of prose, and around a zone
	weekday     = regexp.MustCompile(`(?i)^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +`)
	clockTime   = regexp.MustCompile(`(?i)(?:^|[ T_,@]+)` +
		`(\d\d?):(\d\d)(?::(\d\d)([.,]\d+)?)?` + // hour, minute, second and fraction
		`(?: ?([ap])\.?m\b\.?)?` + // half of the day
		`(?: ?(Z|(?:UTC|GMT)? ?[-+]\d\d?(?::?\d\d)?\b|[A-Z]{2,5}\b))?` + // zone
		`(?: [A-Z]{3,5}$)?`) // the zone's name again, after its offset
)

// Time reads the cells of one or two columns as a time. An error that is no *RowError ends the file.
func (row *Row) Time(columns ...string) (time.Time, error) {
	r, text := row.reader, row.joined(columns)
	if text != "" && text == r.times.lastText {
		return r.times.last, nil
	}
	t, err := row.readTime(columns, text)
	switch {
	case isRowError(err):
		return t, err
	case err != nil:
		return t, fmt.Errorf("%s:%d: %w", r.Name, row.Line, err)
	}
	r.times.lastText, r.times.last = text, t
	return t, nil
}

// joined returns the cell of one column, or the cells of a date and a time with a space between them.
func (row *Row) joined(columns []string) string {
	if len(columns) == 1 {
		return row.Text(columns[0])
	}
	return strings.TrimSpace(row.Text(columns[0]) + " " + row.Text(columns[1]))
}

func (row *Row) readTime(columns []string, cell string) (time.Time, error) {
	text, wasCompact := expandCompact(cell)
	mayBeNumber := !wasCompact && !strings.ContainsAny(text, ":/") && !numericDate.MatchString(text)
	if mayBeNumber {
		// A time has no thousands, any more than a share has.
		if number, err := row.Decimal(columns[0], Share); err == nil {
			return row.numberAsTime(columns[0], number)
		}
	}
	if t, err := time.Parse(time.RFC3339, text); err == nil {
		return t, nil
	}

	dateText, clock := splitTime(text)
	d, err := row.readDate(dateText, columns)
	if err != nil {
		return time.Time{}, err
	}
	midnight, exists := d.midnight()
	if !exists || !clock.isValid() {
		return time.Time{}, row.Errorf("%s: %.40q is not a time: write it as 2026-03-01 14:05:00, with or without a zone", columns[0], text)
	}
	return row.instant(midnight.Add(clock.sinceMidnight()), clock.zone)
}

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

// A timeOfDay is what a cell says besides its date. The zero timeOfDay is midnight in the file's zone.
type timeOfDay struct {
	hour, minute, second, nano int
	zone                       string // is an offset or an abbreviation in upper case, or is empty
}

func (c timeOfDay) seconds() int { return c.hour*3600 + c.minute*60 + c.second }

// isValid allows 24:00, the end of the day.
func (c timeOfDay) isValid() bool { return c.seconds() <= 24*3600 && c.minute <= 59 && c.second <= 59 }

func (c timeOfDay) sinceMidnight() time.Duration {
	return time.Duration(c.seconds())*time.Second + time.Duration(c.nano)
}

// splitTime separates the date in text from its time of day.
func splitTime(text string) (date string, clock timeOfDay) {
	text = decoration.ReplaceAllString(text, "$1 ")
	text = strings.Join(strings.Fields(text), " ")
	text = weekday.ReplaceAllString(text, "")
	m := clockTime.FindStringSubmatch(text)
	if m == nil {
		return strings.TrimSpace(text), timeOfDay{}
	}

	fraction, half := strings.TrimLeft(m[4], ".,"), strings.ToLower(m[5])
	clock = timeOfDay{
		hour:   atoi(m[1]),
		minute: atoi(m[2]),
		second: atoi(m[3]),
		nano:   atoi((fraction + "000000000")[:9]),
		zone:   strings.ToUpper(m[6]),
	}
	if half != "" && clock.hour <= 12 {
		clock.hour %= 12
		if half == "p" {
			clock.hour += 12
		}
	}
	return strings.TrimSpace(strings.Replace(text, m[0], "", 1)), clock
}

const (
	// A spreadsheet counts days from the end of 1899. These are the start of 1970, and a day in 2173.
	spreadsheetEpoch, spreadsheetEnd = 25569, 100_000
	// A Unix time before 1985 or after 2128 is more likely some other number, such as a date without its century.
	earliestUnix, latestUnix = 5e8, 5e9
)

// numberAsTime reads Unix time, or a spreadsheet's count of days.
func (row *Row) numberAsTime(column, number string) (time.Time, error) {
	const powerOfUnixTime = 9
	if hasLostDigits(number, powerOfUnixTime) {
		return time.Time{}, row.lostDigits(column)
	}
	days, _ := strconv.ParseFloat(number, 64) // one that is out of range is no count of days either
	if spreadsheetEpoch < days && days < spreadsheetEnd {
		wall := time.Unix(int64(math.Round((days-spreadsheetEpoch)*86400)), 0).UTC()
		return row.instant(wall, "")
	}

	second, nano, err := codec.ParseTime([]byte(number))
	isPlausible := earliestUnix <= second && second <= latestUnix
	if err == nil && !isPlausible {
		err = errors.New("is no Unix time of this age: write it as 2026-03-01 14:05:00")
	}
	if err != nil {
		return time.Time{}, row.Errorf("%s: %.40s %w", column, row.Text(column), err)
	}
	return time.Unix(second, int64(nano)), nil
}
