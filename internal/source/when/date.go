package when

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"
)

// The ways in which a date may be written.
var (
	numericDate = regexp.MustCompile(`^(\d{1,4})([-/.]) ?(\d\d?)[-/.] ?(\d{1,4})\.?$`)                          // 04.03.2026 or 2026-03-04
	dayFirst    = regexp.MustCompile(`^(\d\d?)(?:st|nd|rd|th|\.)?[-/ ](\pL{3,10})\.?(?:,?[-/ ](\d\d|\d{4}))?$`) // 4-Mar-26 or 4 Mar
	monthFirst  = regexp.MustCompile(`^(\pL{3,10})\.?[-/ ](\d\d?)(?:st|nd|rd|th)?(?:,?[-/ ](\d{4}))?$`)         // March 4, 2026 or Mar 4
	yearFirst   = regexp.MustCompile(`^(\d{4})[-/ ](\pL{3,10})[-/ ](\d\d?)$`)                                   // 2026-Mar-04
)

// A date is as a text gives it, and so may not exist. The zero date stands for text that is no date.
type date struct{ year, month, day int }

// midnight returns the start of the date as a wall-clock time, and whether there is such a date.
func (d date) midnight() (wall time.Time, exists bool) {
	wall = time.Date(d.year, time.Month(d.month), d.day, 0, 0, 0, 0, time.UTC)
	return wall, int(wall.Month()) == d.month && wall.Day() == d.day
}

// readDate reads the date of a time. It fails only if the file leaves something open.
func (r *Reader) readDate(text, weekday string, clock timeOfDay) (date, error) {
	if text == "" && clock.given {
		return r.dateOfClock(clock)
	}
	if m := dayFirst.FindStringSubmatch(text); m != nil {
		return r.withYear(m[3], date{month: monthNamed(m[2]), day: atoi(m[1])})
	}
	if m := monthFirst.FindStringSubmatch(text); m != nil {
		return r.withYear(m[3], date{month: monthNamed(m[1]), day: atoi(m[2])})
	}
	if m := yearFirst.FindStringSubmatch(text); m != nil {
		return date{year: atoi(m[1]), month: monthNamed(m[2]), day: atoi(m[3])}, nil
	}
	if m := numericDate.FindStringSubmatch(text); m != nil {
		return r.readNumericDate(text, m[1], m[3], m[4], weekday)
	}
	return date{}, nil
}

// dateOfClock returns the date of a time of day that names none. A step back by more than two hours has passed midnight.
func (r *Reader) dateOfClock(clock timeOfDay) (date, error) {
	before, slack := r.lastWall, 2*time.Hour
	switch {
	case !before.IsZero():
	case !r.Start.IsZero():
		before = wallOf(r.Start.In(r.Zone))
	case r.Now != nil:
		before, slack = wallOf(r.Now().In(r.Zone)), 23*time.Hour
	default:
		return date{}, errors.New("its times have no date: add the day on which it begins, as in --start 2026-03-01")
	}
	earliest := before.Add(-slack)
	day := earliest.Truncate(24 * time.Hour)
	if day.Add(clock.sinceMidnight()).Before(earliest) {
		day = day.AddDate(0, 0, 1)
	}
	if r.lastWall.IsZero() && !r.Start.IsZero() {
		day = before.Truncate(24 * time.Hour)
	}
	return date{day.Year(), int(day.Month()), day.Day()}, nil
}

// wallOf returns what a clock shows at t, held as if it were UTC.
func wallOf(t time.Time) time.Time {
	_, offset := t.Zone()
	return t.UTC().Add(time.Duration(offset) * time.Second)
}

// withYear gives d the year that was written. If none was, d is the first such day that is at most three months
// before the last time. So a log keeps its order over New Year, even where a few lines of December come after it.
func (r *Reader) withYear(written string, d date) (date, error) {
	before := r.lastWall
	switch {
	case written != "":
		d.year = fullYear(written)
		return d, nil
	case d.month == 0:
		return d, nil
	case !before.IsZero():
		before = before.AddDate(0, -3, 0)
	case r.Year != 0:
		d.year = r.Year
		return d, nil
	case !r.Start.IsZero():
		before = r.Start.AddDate(0, -3, 0)
	case r.Now != nil:
		before = r.Now().AddDate(-1, 0, 2)
	default:
		return d, fmt.Errorf("its dates have no year: add that of its first line, as in --year %d", time.Now().Year())
	}
	d.year = before.Year()
	if wall, _ := d.midnight(); wall.Before(before) {
		d.year++
	}
	return d, nil
}

// readNumericDate reads a date that is written as three numbers.
func (r *Reader) readNumericDate(text, first, middle, last, weekday string) (date, error) {
	lastMayBeYear := len(last) == 2 || len(last) == 4
	switch {
	case len(first) == 4:
		return date{year: fullYear(first), month: atoi(middle), day: atoi(last)}, nil
	case len(first) == 3 || !lastMayBeYear:
		return date{}, nil
	case r.DateOrder == "ymd":
		return date{year: fullYear(first), month: atoi(middle), day: atoi(last)}, nil
	}

	// 26-03-14 and then 26-03-15 are more likely a day apart than a year.
	previous, written := r.lastNumericDate, [3]int{atoi(first), atoi(middle), atoi(last)}
	r.lastNumericDate = written
	if r.DateOrder == "" {
		r.orderIsGuessed = true
	}
	onlyLastChanged := previous[0] == written[0] && previous[1] == written[1] && previous[2] != written[2]
	if r.orderIsGuessed && len(last) == 2 && onlyLastChanged {
		return date{}, fmt.Errorf("%s may have its year first: add --date-order ymd, dmy or mdy", text)
	}

	d := date{year: fullYear(last), month: written[1], day: written[0]}
	r.DateOrder = cmp.Or(r.DateOrder, orderOf(text), d.orderByWeekday(weekday))
	if r.DateOrder == "" && d.day != d.month {
		if err := r.findDateOrder(text); err != nil {
			return date{}, err
		}
	}
	if r.DateOrder == "mdy" {
		d.day, d.month = d.month, d.day
	}
	return d, nil
}

// findDateOrder looks in the rows to come for the order that the date in text leaves open.
func (r *Reader) findDateOrder(text string) (err error) {
	if r.LookAhead != nil {
		err = r.LookAhead(func(later string) bool {
			laterDate, _, _ := splitTime(later)
			r.DateOrder = orderOf(laterDate)
			return r.DateOrder != ""
		})
	}
	if err == nil && r.DateOrder == "" {
		return fmt.Errorf("%s may have its day or its month first, and no other date shows which: add --date-order dmy or --date-order mdy", text)
	}
	return err
}

// orderByWeekday returns the order of day and month if only one falls on a weekday, and otherwise "". d has been read day first.
func (d date) orderByWeekday(weekday string) string {
	fits := func(d date) bool {
		wall, exists := d.midnight()
		return exists && strings.EqualFold(wall.Weekday().String()[:3], weekday)
	}
	dayFirstFits, monthFirstFits := fits(d), fits(date{d.year, d.day, d.month})
	switch {
	case dayFirstFits == monthFirstFits:
		return ""
	case dayFirstFits:
		return "dmy"
	default:
		return "mdy"
	}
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

// monthNames are those of English, and then of German, French, Spanish, Italian, Dutch and Portuguese where they differ.
var monthNames = [12]string{
	"january januar jänner janvier enero gennaio januari janeiro",
	"february februar février fevrier febrero febbraio februari fevereiro",
	"march märz mrz mars marzo maart mrt março",
	"april avril abril aprile",
	"may mai mayo maggio mei maio",
	"june juni juin junio giugno junho",
	"july juli juillet julio luglio julho",
	"august août aout agosto augustus",
	"september septembre septiembre settembre setembro",
	"october oktober octobre octubre ottobre outubro",
	"november novembre noviembre novembro",
	"december dezember décembre diciembre dicembre dezembro",
}

// monthByPrefix has the month of every name that is cut to three letters or more.
var monthByPrefix = func() map[string]int {
	months := map[string]int{}
	for i, names := range monthNames {
		for name := range strings.FieldsSeq(names) {
			letters := []rune(name)
			for n := 3; n <= len(letters); n++ {
				months[string(letters[:n])] = i + 1
			}
		}
	}
	delete(months, "jui") // French has two of those.
	return months
}()

// monthNamed returns the number of the month whose name starts with name, or 0.
func monthNamed(name string) int { return monthByPrefix[strings.ToLower(name)] }
