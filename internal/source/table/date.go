package table

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"
	"time"
)

// The ways in which a date may be written.
var (
	numericDate = regexp.MustCompile(`^(\d{1,4})([-/.]) ?(\d\d?)[-/.] ?(\d{1,4})\.?$`)                         // 04.03.2026 or 2026-03-04
	dayFirst    = regexp.MustCompile(`^(\d\d?)(?:st|nd|rd|th|\.)?[-/ ]([A-Za-z]{3,9})\.?,?[-/ ](\d\d|\d{4})$`) // 4-Mar-26
	monthFirst  = regexp.MustCompile(`^([A-Za-z]{3,9})\.? (\d\d?)(?:st|nd|rd|th)?,? (\d{4})$`)                 // March 4, 2026
	yearFirst   = regexp.MustCompile(`^(\d{4})[-/ ]([A-Za-z]{3,9})[-/ ](\d\d?)$`)                              // 2026-Mar-04
)

// A date is as a cell gives it, and so may not exist. The zero date stands for text that is no date.
type date struct{ year, month, day int }

// midnight returns the start of the date as a wall-clock time, and whether there is such a date.
func (d date) midnight() (wall time.Time, exists bool) {
	wall = time.Date(d.year, time.Month(d.month), d.day, 0, 0, 0, 0, time.UTC)
	return wall, int(wall.Month()) == d.month && wall.Day() == d.day
}

// readDate reads the date from the time in columns. It fails only if the file leaves the order of day and month open.
func (row *Row) readDate(text string, columns []string) (date, error) {
	if m := dayFirst.FindStringSubmatch(text); m != nil {
		return date{year: fullYear(m[3]), month: monthNamed(m[2]), day: atoi(m[1])}, nil
	}
	if m := monthFirst.FindStringSubmatch(text); m != nil {
		return date{year: fullYear(m[3]), month: monthNamed(m[1]), day: atoi(m[2])}, nil
	}
	if m := yearFirst.FindStringSubmatch(text); m != nil {
		return date{year: atoi(m[1]), month: monthNamed(m[2]), day: atoi(m[3])}, nil
	}
	if m := numericDate.FindStringSubmatch(text); m != nil {
		return row.readNumericDate(text, m[1], m[3], m[4], columns)
	}
	return date{}, nil
}

// readNumericDate reads a date that is written as three numbers.
func (row *Row) readNumericDate(text, first, middle, last string, columns []string) (date, error) {
	r := row.reader
	lastMayBeYear := len(last) == 2 || len(last) == 4
	switch {
	case len(first) == 4:
		return date{year: fullYear(first), month: atoi(middle), day: atoi(last)}, nil
	case len(first) == 3 || !lastMayBeYear:
		return date{}, nil
	case r.conventions.DateOrder == "ymd":
		return date{year: fullYear(first), month: atoi(middle), day: atoi(last)}, nil
	}

	// 26-03-14 and then 26-03-15 are more likely a day apart than a year.
	previous, written := r.times.lastNumericDate, [3]int{atoi(first), atoi(middle), atoi(last)}
	r.times.lastNumericDate = written
	if r.conventions.DateOrder == "" {
		r.times.orderIsGuessed = true
	}
	onlyLastChanged := previous[0] == written[0] && previous[1] == written[1] && previous[2] != written[2]
	if r.times.orderIsGuessed && len(last) == 2 && onlyLastChanged {
		return date{}, fmt.Errorf("%s may have its year first: add --date-order ymd, dmy or mdy", text)
	}

	d := date{year: fullYear(last), month: written[1], day: written[0]}
	r.conventions.DateOrder = cmp.Or(r.conventions.DateOrder, orderOf(text))
	if r.conventions.DateOrder == "" && d.day != d.month {
		if err := r.findDateOrder(text, columns); err != nil {
			return date{}, err
		}
	}
	if r.conventions.DateOrder == "mdy" {
		d.day, d.month = d.month, d.day
	}
	return d, nil
}

// findDateOrder looks in the rows to come for the order that the date in text leaves open.
func (r *Reader) findDateOrder(text string, columns []string) error {
	err := r.lookAhead(func(row *Row) bool {
		later, _ := splitTime(row.joined(columns))
		r.conventions.DateOrder = orderOf(later)
		return r.conventions.DateOrder != ""
	})
	if err == nil && r.conventions.DateOrder == "" {
		return fmt.Errorf("%s may have its day or its month first, and no other date shows which: add --date-order dmy or --date-order mdy", text)
	}
	return err
}

// orderOf returns the order of day and month that a date shows, or "".
func orderOf(text string) string {
	m := numericDate.FindStringSubmatch(text)
	if m == nil || len(m[1]) > 2 {
		return ""
	}
	first, separator, middle := atoi(m[1]), m[2], atoi(m[3])
	switch {
	case first > 12:
		return "dmy"
	case middle > 12:
		return "mdy"
	case separator == ".": // nobody puts the month first between dots
		return "dmy"
	default:
		return ""
	}
}

// fullYear takes a year of two digits for one from 1970 to 2069.
func fullYear(digits string) int {
	year := atoi(digits)
	if len(digits) > 2 {
		return year
	}
	return 1970 + (year+30)%100
}

// monthNamed returns the number of the month whose English name starts with name, or 0.
func monthNamed(name string) int {
	for m := time.January; m <= time.December; m++ {
		if strings.HasPrefix(strings.ToLower(m.String()), strings.ToLower(name)) {
			return int(m)
		}
	}
	return 0
}
