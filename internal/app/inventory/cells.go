package inventory

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/availd/availd/internal/source/when"
)

// rewriteCells spells each date, share and amount as the configuration does. It takes out a cell that cannot be read.
func (t *Table) rewriteCells(zone *time.Location) {
	dates := dateReader{rows: t.Rows, zone: zone}
	type result struct {
		text string
		err  error
	}
	known := map[Cell]result{} // Most rows repeat a few dates and shares.
	for i := range t.Rows {
		row := &t.Rows[i]
		for j, cell := range row.Cells {
			if cell.kind == Text {
				continue
			}
			if at := strings.IndexFunc(cell.Text, isCurrencySign); at >= 0 && cell.kind == Amount {
				row.Sign, _ = utf8.DecodeRuneInString(norm.NFKC.String(cell.Text[at:]))
			}
			r, isKnown := known[cell]
			switch {
			case isKnown:
			case cell.kind == Date:
				r.text, r.err = dates.rewrite(cell.Text)
			case cell.kind == Amount:
				r.text, r.err = rewriteAmount(cell.Text)
			default:
				r.text = rewriteShare(cell.Text)
			}
			known[cell] = r
			row.Cells[j].Text = r.text
			if r.err != nil {
				t.failf(row.Line, "%s: %v", cell.Name, r.err)
			}
		}
		row.Cells = slices.DeleteFunc(row.Cells, func(cell Cell) bool { return cell.Text == "" })
	}
}

var share = regexp.MustCompile(`^(\d*[.,]?\d+(?:[eE][-+]?\d\d?)?)[\s\x{a0}\x{202f}]*(%?)$`)

// rewriteShare reads 99,9 %, 0,999 and 99.9. A share has no thousands, and one above 1 can only be in percent.
func rewriteShare(text string) string {
	m := share.FindStringSubmatch(text)
	if m == nil {
		return text
	}
	number, _ := strconv.ParseFloat(strings.Replace(m[1], ",", ".", 1), 64) // The pattern has checked it.
	// A spreadsheet keeps 15 digits, and saves 0.999 as 0.99899999999999999.
	digits := strconv.FormatFloat(number, 'g', 15, 64)
	if m[2] != "" || number > 1 {
		return digits + "%"
	}
	return digits
}

var (
	// besideAmount matches what a spreadsheet puts around and inside a number without changing it.
	besideAmount = regexp.MustCompile(`[\p{Sc}\p{Zs}'’]|[.,]-$`)
	// The amounts have a decimal point or a decimal comma, and perhaps the other between their thousands.
	pointAmount = regexp.MustCompile(`^(\d+|[1-9]\d{0,2}(,\d{2,3})*,\d{3})(\.\d+)?$`)
	commaAmount = regexp.MustCompile(`^(\d+|[1-9]\d{0,2}(\.\d{3})+)(,\d+)?$`)
)

func isCurrencySign(r rune) bool { return unicode.Is(unicode.Sc, r) }

// rewriteAmount reads €1,234.50, 1.234,50 € and 1 234,5. It refuses 1,234, which may be either of two.
func rewriteAmount(text string) (string, error) {
	number := besideAmount.ReplaceAllString(text, "")
	byPoint := strings.ReplaceAll(number, ",", "")
	byComma := strings.ReplaceAll(strings.ReplaceAll(number, ".", ""), ",", ".")
	switch hasPoint, hasComma := pointAmount.MatchString(number), commaAmount.MatchString(number); {
	case hasPoint && hasComma && byPoint != byComma:
		return "", fmt.Errorf("%.40q may be %s or %s: write it without a mark between its thousands, and with other than three decimals", text, byPoint, byComma)
	case hasPoint:
		number = byPoint
	case hasComma:
		number = byComma
	default:
		return text, nil
	}
	// A spreadsheet keeps 15 digits, and saves 99.9 as 99.900000000000006.
	value, _ := strconv.ParseFloat(number, 64) // The patterns have checked it.
	value, _ = strconv.ParseFloat(strconv.FormatFloat(value, 'g', 15, 64), 64)
	return strconv.FormatFloat(value, 'f', -1, 64), nil
}

// A dateReader reads the dates of one inventory. They share the order of day and
// month, but unlike the times of a log they come in no order, so none lends another its year.
type dateReader struct {
	rows      []Row
	zone      *time.Location
	order     string
	hasLooked bool // All dates have been searched for one that shows the order.
}

// yearAtEitherEnd matches a date such as 26-03-14.
var yearAtEitherEnd = regexp.MustCompile(`^([0-2]\d|3[01])-\d\d?-([0-2]\d|3[01])\b`)

func (d *dateReader) rewrite(text string) (string, error) {
	if yearAtEitherEnd.MatchString(text) {
		return "", fmt.Errorf("%.40q may have its year first or last: write it as 2026-03-01", text)
	}
	asUTC, err := d.read(text, time.UTC)
	if err != nil {
		return "", err
	}
	// A day is left for the configuration to place, since some zones have days without a midnight.
	elsewhere, _ := d.read(text, time.FixedZone("", 3600)) // It has just been read.
	namesZone := elsewhere.Equal(asUTC)
	if !namesZone && asUTC.Truncate(24*time.Hour).Equal(asUTC) {
		return asUTC.UTC().Format(time.DateOnly), nil
	}
	instant, err := d.read(text, d.zone)
	if err != nil {
		return "", err
	}
	return instant.UTC().Format(time.RFC3339), nil
}

func (d *dateReader) read(text string, zone *time.Location) (time.Time, error) {
	r := when.Reader{Conventions: when.Conventions{Zone: zone, DateOrder: d.order}, LookAhead: d.showAll}
	instant, err := r.Read(text)
	d.order = r.DateOrder
	switch {
	case err == nil:
		return instant, nil
	case when.IsFault(err):
		return instant, fmt.Errorf("%.40q is not a date: write it as 2026-03-01, or leave the cell empty", text)
	default:
		// The remedy of package when is a flag, which an inventory cannot have.
		doubt, _, _ := strings.Cut(err.Error(), ": add ")
		return instant, fmt.Errorf("%s: write %.40q as 2026-03-01, or as 2026-03-01T14:00:00+01:00", doubt, text)
	}
}

func (d *dateReader) showAll(enough func(text string) bool) error {
	if d.hasLooked {
		return nil
	}
	d.hasLooked = true
	for _, row := range d.rows {
		for _, cell := range row.Cells {
			if cell.kind == Date && enough(cell.Text) {
				return nil
			}
		}
	}
	return nil
}
