package table

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/availd/availd/internal/source/when"
)

// timeAsNumber matches Unix time or a count of days, with the marks that a spreadsheet may have given it.
// A date of three numbers, and one without any marks, are not matched.
var timeAsNumber = regexp.MustCompile(`^(\d+[.,]\d*(?i:e[-+]?\d+)?|\d+(?i:e[-+]?\d+)|\d{1,3}([^\d:/-]\d{3})+([.,]\d*)?)$`)

// Time reads the cells of one or two columns as a time. An error that is no *RowError ends the file.
func (row *Row) Time(columns ...string) (time.Time, error) {
	r, text := row.reader, row.joined(columns)
	if len(columns) == 1 && !strings.Contains(text, ":") && timeAsNumber.MatchString(text) {
		number, err := row.Decimal(columns[0], Share) // A time has no thousands, any more than a share has.
		const powerOfUnixTime = 9
		if hasLostDigits(number, powerOfUnixTime) {
			return time.Time{}, row.lostDigits(columns[0])
		}
		if err == nil {
			text = number
		}
	}
	r.timeColumns = columns
	t, err := r.times.Read(text)
	return t, row.place(columns[0], err)
}

// saysUTC matches a heading such as "Time (UTC)".
var saysUTC = regexp.MustCompile(`(?i)(\b|_)(utc|gmt)[)\]]?$`)

// TakeZoneFrom has times be read in UTC if one of some headings says so, and reports whether one does.
func (r *Reader) TakeZoneFrom(headings ...string) bool {
	isUTC := slices.ContainsFunc(headings, saysUTC.MatchString)
	if isUTC {
		r.times.Zone = time.UTC
	}
	return isUTC
}

// zoneAnnex matches the end of a heading such as "Start (CET)", "Time [UTC+1]" or "End (Europe/Paris)".
var zoneAnnex = regexp.MustCompile(`[ _(\[]+(?:` + when.Abbreviations + `|[ECMP]T|(?:UTC|GMT) ?[-+][\d:]+|[A-Z][a-z]{3,}/[A-Z]\w+[)\]])[)\]]?$`)

// NamesZone reports whether a heading ends with the zone of its times.
func NamesZone(heading string) bool { return zoneAnnex.MatchString(heading) }

// Seconds reads the cell of a column as a length of time. An error that is no *RowError ends the file.
func (row *Row) Seconds(column string) (int64, error) {
	r, text := row.reader, row.Text(column)
	if timeAsNumber.MatchString(text) {
		number, err := row.Number(column, Any)
		if err != nil {
			return 0, err
		}
		text = strconv.FormatFloat(number, 'f', -1, 64)
	}
	seconds, err := r.times.Seconds(text, r.Headings[r.columns[column]])
	return seconds, row.place(column, err)
}

// place says where an error of package when has occurred.
func (row *Row) place(column string, err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, when.ErrSkipped):
		return row.Errorf("%w", err)
	case when.IsFault(err):
		return row.Errorf("%s: %w", column, err)
	default:
		return fmt.Errorf("%s:%d: %w", row.reader.Name, row.Line, err)
	}
}

// joined returns the cell of one column, or the cells of a date and a time with a space between them.
func (row *Row) joined(columns []string) string {
	if len(columns) == 1 {
		return row.Text(columns[0])
	}
	return strings.TrimSpace(row.Text(columns[0]) + " " + row.Text(columns[1]))
}

// laterTimes shows enough the times of the rows to come, from the columns that were last read as one.
func (r *Reader) laterTimes(enough func(text string) bool) error {
	return r.LookAhead(func(row *Row) bool { return enough(row.joined(r.timeColumns)) })
}
