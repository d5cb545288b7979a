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

	"github.com/availd/availd/internal/model/calendar"
	"github.com/availd/availd/internal/wire/codec"
)

// Conventions settle what a file may leave open. An empty one is worked out from the file.
type Conventions struct {
	Zone         *time.Location // of times that name none
	DateOrder    string         // dmy, mdy or ymd
	Decimal      string         // point or comma
	RepeatedHour string         // first, second or in-order: which of a local time that occurs twice is meant
}

// clock is what a Reader remembers of the times so far.
type clock struct {
	text string // the last, which a row for each connection repeats
	time time.Time

	date     [3]int // the last that was all numbers, as it was written
	guessing bool   // nobody has said in which order

	repeated time.Time // the last wall-clock time, if it occurs twice
	second   bool      // that was its second occurrence
}

var (
	weekday     = regexp.MustCompile(`(?i)^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +`)
	compact     = regexp.MustCompile(`^((?:19|20)\d\d)(\d\d)(\d\d)(?:[T _-]?(\d\d):?(\d\d)(?::?(\d\d)([.,]\d+)?)?( ?Z| ?[-+][\d:]+)?)?$`)
	timeOfDay   = regexp.MustCompile(`(?i)(?:^|[ T_,@]+)(\d\d?):(\d\d)(?::(\d\d)([.,]\d+)?)?(?: ?([ap])\.?m\b\.?)?(?: ?(Z|(?:UTC|GMT)? ?[-+]\d\d?(?::?\d\d)?\b|[A-Z]{2,5}\b))?(?: [A-Z]{3,5}$)?`)
	numericDate = regexp.MustCompile(`^(\d{1,4})([-/.]) ?(\d\d?)[-/.] ?(\d{1,4})\.?$`)
	dayFirst    = regexp.MustCompile(`^(\d\d?)(?:st|nd|rd|th|\.)?[-/ ]([A-Za-z]{3,9})\.?,?[-/ ](\d\d|\d{4})$`)
	monthFirst  = regexp.MustCompile(`^([A-Za-z]{3,9})\.? (\d\d?)(?:st|nd|rd|th)?,? (\d{4})$`)
	yearFirst   = regexp.MustCompile(`^(\d{4})[-/ ]([A-Za-z]{3,9})[-/ ](\d\d?)$`)
	decoration  = regexp.MustCompile(`(?:(/\d{4}):| at |[()])`) // of a web server's log, of prose, and around a zone
	zoneOffset  = regexp.MustCompile(`([-+])(\d\d?):?(\d\d)?$`)
)

func atoi(digits string) int {
	n, _ := strconv.Atoi(digits) // none is 0
	return n
}

// Time reads the cells of one or two columns as a time. An error that is no *RowError ends the file.
func (row *Row) Time(columns ...string) (time.Time, error) {
	r, text := row.reader, row.joined(columns)
	if text != r.clock.text || text == "" {
		t, err := row.readTime(columns, text)
		if _, faulty := errors.AsType[*RowError](err); err != nil && !faulty {
			return t, fmt.Errorf("%s:%d: %w", r.Name, row.Line, err)
		} else if err != nil {
			return t, err
		}
		r.clock.text, r.clock.time = text, t
	}
	return r.clock.time, nil
}

func (row *Row) joined(columns []string) string {
	if len(columns) == 1 {
		return row.Text(columns[0])
	}
	return strings.TrimSpace(row.Text(columns[0]) + " " + row.Text(columns[1]))
}

func (row *Row) readTime(columns []string, text string) (time.Time, error) {
	unreadable := func() error {
		return row.Errorf("%s: %.40q is not a time: write it as 2026-03-01 14:05:00, with or without a zone", columns[0], text)
	}
	if m := compact.FindStringSubmatch(text); m != nil {
		text = fmt.Sprintf("%s-%s-%s %s:%s:%s%s%s", m[1], m[2], m[3], cmp.Or(m[4], "0"), cmp.Or(m[5], "00"), cmp.Or(m[6], "00"), m[7], m[8])
	} else if !strings.ContainsAny(text, ":/") && !numericDate.MatchString(text) {
		if number, err := row.Decimal(columns[0], Share); err == nil {
			return row.numberAsTime(columns[0], number)
		}
	}
	if t, err := time.Parse(time.RFC3339, text); err == nil {
		return t, nil
	}

	date, hours := splitTime(text)
	year, month, day, err := row.date(date, columns)
	if err != nil {
		return time.Time{}, err
	}
	hour, minute, second := atoi(hours[1]), atoi(hours[2]), atoi(hours[3])
	if half := strings.ToLower(hours[5]); half != "" && hour <= 12 {
		hour = hour%12 + map[string]int{"p": 12}[half]
	}
	nano := atoi((strings.TrimLeft(hours[4], ".,") + "000000000")[:9])
	wall := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	if int(wall.Month()) != month || wall.Day() != day || hour*3600+minute*60+second > 24*3600 || minute > 59 || second > 59 {
		return time.Time{}, unreadable()
	}
	return row.place(wall.Add(time.Duration(hour*3600+minute*60+second)*time.Second+time.Duration(nano)), strings.ToUpper(hours[6]))
}

// splitTime returns the date in text, and the parts of its time of day, which are empty if it has none.
func splitTime(text string) (date string, hours []string) {
	text = weekday.ReplaceAllString(strings.Join(strings.Fields(decoration.ReplaceAllString(text, "$1 ")), " "), "")
	hours = make([]string, 7)
	if m := timeOfDay.FindStringSubmatch(text); m != nil {
		hours, text = m, strings.Replace(text, m[0], "", 1)
	}
	return strings.TrimSpace(text), hours
}

// numberAsTime reads Unix time, or a spreadsheet's count of days.
func (row *Row) numberAsTime(column, number string) (time.Time, error) {
	if hasLostDigits(number, 9) {
		return time.Time{}, row.lostDigits(column)
	}
	if days, _ := strconv.ParseFloat(number, 64); days > 25569 && days < 1e5 {
		return row.place(time.Unix(int64(math.Round((days-25569)*86400)), 0).UTC(), "")
	}
	second, nano, err := codec.ParseTime([]byte(number))
	if err == nil && (second < 5e8 || second > 5e9) {
		err = errors.New("is no Unix time of this age: write it as 2026-03-01 14:05:00")
	}
	if err != nil {
		return time.Time{}, row.Errorf("%s: %.40s %w", column, row.Text(column), err)
	}
	return time.Unix(second, int64(nano)), nil
}

// orderOf returns the order of day and month that a date shows, or "".
func orderOf(date string) string {
	switch m := numericDate.FindStringSubmatch(date); {
	case m == nil || len(m[1]) > 2:
	case atoi(m[1]) > 12 || m[2] == "." && atoi(m[3]) <= 12: // nobody puts the month first between dots
		return "dmy"
	case atoi(m[3]) > 12:
		return "mdy"
	}
	return ""
}

// date returns a month of 0 for text that is no date.
func (row *Row) date(text string, columns []string) (year, month, day int, err error) {
	c := &row.reader.conventions
	if m := dayFirst.FindStringSubmatch(text); m != nil {
		return fullYear(m[3]), monthNamed(m[2]), atoi(m[1]), nil
	}
	if m := monthFirst.FindStringSubmatch(text); m != nil {
		return fullYear(m[3]), monthNamed(m[1]), atoi(m[2]), nil
	}
	if m := yearFirst.FindStringSubmatch(text); m != nil {
		return atoi(m[1]), monthNamed(m[2]), atoi(m[3]), nil
	}
	m := numericDate.FindStringSubmatch(text)
	switch {
	case m == nil || len(m[1]) == 3 || len(m[1]) < 4 && len(m[4])%2 == 1:
		return 0, 0, 0, nil
	case len(m[1]) == 4 || c.DateOrder == "ymd":
		return fullYear(m[1]), atoi(m[3]), atoi(m[4]), nil
	}

	// 26-03-14 and then 26-03-15 are more likely a day apart than a year.
	day, month = atoi(m[1]), atoi(m[3])
	clock := &row.reader.clock
	last := clock.date
	clock.date, clock.guessing = [3]int{day, month, atoi(m[4])}, clock.guessing || c.DateOrder == ""
	if clock.guessing && len(m[4]) == 2 && last[0] == day && last[1] == month && last != clock.date {
		return 0, 0, 0, fmt.Errorf("%s may have its year first: add --date-order ymd, dmy or mdy", text)
	}
	if c.DateOrder = cmp.Or(c.DateOrder, orderOf(text)); c.DateOrder == "" && day != month {
		err = row.reader.lookAhead(func(row *Row) bool {
			date, _ := splitTime(row.joined(columns))
			c.DateOrder = orderOf(date)
			return c.DateOrder != ""
		})
		if err == nil && c.DateOrder == "" {
			err = fmt.Errorf("%s may have its day or its month first, and no other date shows which: add --date-order dmy or --date-order mdy", text)
		}
	}
	if c.DateOrder == "mdy" {
		day, month = month, day
	}
	return fullYear(m[4]), month, day, err
}

func fullYear(digits string) int {
	if year := atoi(digits); len(digits) > 2 {
		return year
	}
	return 1970 + (atoi(digits)+30)%100
}

func monthNamed(name string) int {
	for m := time.January; m <= time.December; m++ {
		if strings.HasPrefix(strings.ToLower(m.String()), strings.ToLower(name)) {
			return int(m)
		}
	}
	return 0
}

// place returns the instant of a wall-clock time, which is written as if it were UTC, in the zone named beside it.
func (row *Row) place(wall time.Time, zone string) (time.Time, error) {
	if m := zoneOffset.FindStringSubmatch(zone); m != nil {
		return wall.Add(-time.Duration(atoi(m[1]+"1")*(atoi(m[2])*60+atoi(m[3]))) * time.Minute), nil
	}
	if zone == "Z" || zone == "UTC" || zone == "GMT" {
		return wall, nil
	}

	r, local := row.reader, row.reader.conventions.Zone
	var fits []time.Time
	for _, second := range calendar.ZoneOf(local).Instants(wall) {
		t := time.Unix(second, int64(wall.Nanosecond()))
		abbreviation, _ := t.In(local).Zone()
		if zone == "" || zone == abbreviation {
			fits = append(fits, t.UTC())
		}
	}
	last, wasSecond := r.clock.repeated, r.clock.second
	r.clock.repeated, r.clock.second = time.Time{}, false
	switch {
	case len(fits) == 0 && zone != "":
		return wall, row.Errorf("the zone %s is not that of %s then: name the file's with --timezone", zone, local)
	case len(fits) == 0:
		return wall, row.Errorf("%s does not occur in %s, whose clocks skip it: name the file's zone with --timezone", wall.Format(time.DateTime), local)
	case len(fits) == 1 || r.conventions.RepeatedHour == "first":
		return fits[0], nil
	case r.conventions.RepeatedHour == "":
		return wall, fmt.Errorf("%s occurs twice in %s: add --repeated-hour first, second or, if the rows follow time through both, in-order",
			wall.Format(time.DateTime), local)
	}
	// In order, the second pass begins where the clock steps back by more than rows are ever out of order.
	r.clock.repeated, r.clock.second = wall, r.conventions.RepeatedHour == "second" || wasSecond || last.Sub(wall) > time.Minute
	if r.clock.second {
		return fits[1], nil
	}
	return fits[0], nil
}
