package table

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// The ways in which a number may be written.
var (
	ambiguous    = regexp.MustCompile(`^[1-9]\d{0,2}[.,]\d{3}$`)                                     // 2.048: a decimal mark, or one between thousands
	ungrouped    = regexp.MustCompile(`^[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d{1,3})?$`)             // 1234,5 or 1.2e3
	commaGrouped = regexp.MustCompile(`^[1-9]\d{0,2}(,\d\d)*(,\d{3})+(\.\d*)?$`)                     // 1,234,567.5 or 12,34,567
	pointGrouped = regexp.MustCompile(`^[1-9]\d{0,2}(\.\d{3})+(,\d*)?$`)                             // 1.234.567,5
	spaceGrouped = regexp.MustCompile(`^[1-9]\d{0,2}([ '’\x{a0}\x{202f}\x{2009}]\d{3})+([.,]\d*)?$`) // 1 234 567 or 1'234'567

	withoutSpaces = strings.NewReplacer(" ", "", "'", "", "’", "", "\u00a0", "", "\u202f", "", "\u2009", "")
	scientific    = regexp.MustCompile(`^\d(?:\.(\d*))?e(\d+)$`)
)

// The values of Conventions.Decimal.
const (
	point = "point"
	comma = "comma"
)

// A Quantity is what a column of numbers holds, which can settle how they are written.
type Quantity uint8

// The quantities.
const (
	Any   Quantity = iota
	Whole          // 2.048 can only be two thousand and forty-eight
	Share          // from 0 to 1, so 1.000 and 12.500% have no thousands
)

// Numeric tells r which columns hold numbers, so that one can show how to read another.
func (r *Reader) Numeric(columns ...string) { r.numeric = slices.Clone(columns) }

// Number is Decimal for a finite number that is not negative.
func (row *Row) Number(column string, q Quantity) (float64, error) {
	text, err := row.Decimal(column, q)
	if err != nil {
		return 0, err
	}
	n, err := strconv.ParseFloat(text, 64)
	if err != nil || n < 0 {
		return 0, row.Errorf("%s: %.40s is negative or too large", column, row.Text(column))
	}
	isExactlyWhole := n == math.Trunc(n) && n <= 1<<53
	if q == Whole && !isExactlyWhole {
		return 0, row.Errorf("%s: %.40s is not a whole number of at most 2^53", column, row.Text(column))
	}
	return math.Abs(n), nil // -0 is 0
}

// Decimal returns the cell of a column as JSON writes a number. It reads 0.4,
// 0,4, 40%, 4e-1 and 1 200. An error that is no *RowError ends the file.
func (row *Row) Decimal(column string, q Quantity) (string, error) {
	r, cell := row.reader, row.Text(column)
	text, hasPercentSign := strings.CutSuffix(cell, "%")
	columnIsPercent := q == Share && r.headingSaysPercent(column)
	percent := hasPercentSign || columnIsPercent
	if !percent && isDigits(cell) {
		return cell, nil
	}

	text = strings.TrimSpace(text)
	if r.decimal == "" {
		r.decimal = decimalMarkOf(text)
	}
	text, err := row.withoutThousands(column, text, q)
	if err != nil {
		return "", err
	}
	if percent && q == Whole {
		return "", row.Errorf("%s: %.40q is a percentage, not a count", column, cell)
	}
	number := asJSON(text, percent)
	const roundedFromPower = 11 // spreadsheets show a number from 1e11 up with an exponent, and save it so
	if q == Whole && hasLostDigits(number, roundedFromPower) {
		return "", row.lostDigits(column)
	}
	return number, nil
}

func isDigits(text string) bool { return text != "" && strings.Trim(text, "0123456789") == "" }

// headingSaysPercent reports whether the heading of a column says that the shares under it are in percent.
func (r *Reader) headingSaysPercent(column string) bool {
	if !r.Has(column) {
		return false
	}
	heading := strings.ToLower(r.Headings[r.columns[column]])
	heading = strings.ReplaceAll(heading, "percentile", "")
	return strings.Contains(heading, "%") || strings.Contains(heading, "percent") || strings.Contains(heading, "pct")
}

// withoutThousands returns the text of a column's number without the marks between its thousands.
func (row *Row) withoutThousands(column, text string, q Quantity) (string, error) {
	switch {
	case ambiguous.MatchString(text):
		grouped, err := row.hasThousands(column, text, q)
		if grouped {
			text = text[:len(text)-4] + text[len(text)-3:]
		}
		return text, err
	case ungrouped.MatchString(text):
		return text, nil
	case commaGrouped.MatchString(text):
		return strings.ReplaceAll(text, ",", ""), nil
	case pointGrouped.MatchString(text):
		return strings.ReplaceAll(text, ".", ""), nil
	case spaceGrouped.MatchString(text):
		return withoutSpaces.Replace(text), nil
	default:
		return "", row.Errorf("%s: %.40q is not a number", column, row.Text(column))
	}
}

// hasThousands reports whether the mark in an ambiguous number stands between thousands.
func (row *Row) hasThousands(column, text string, q Quantity) (bool, error) {
	if q == Share {
		return false, nil
	}
	r := row.reader
	mark, otherMark := marksOf(text)
	if r.decimal == "" {
		// A count has no fraction, unless a program has written it with one of zeros.
		// A program that separates cells by commas would not have used a comma for that.
		mayHaveFraction := r.separator != ',' && strings.HasSuffix(text, "000")
		switch {
		case r.separator == ',' && mark == point:
			return false, nil
		case q == Whole && !mayHaveFraction:
			r.decimal = otherMark
		default:
			if err := row.findDecimalMark(column, q); err != nil {
				return false, err
			}
		}
	}
	if r.decimal == "" {
		return false, fmt.Errorf("%s:%d: %s: %s could be a thousand times more or less, and no other number shows which: add --decimal point or --decimal comma",
			r.Name, row.Line, column, text)
	}
	return mark != r.decimal, nil
}

// marksOf returns the mark that an ambiguous number has, and the one that it has not.
func marksOf(text string) (mark, otherMark string) {
	if strings.Contains(text, ",") {
		return comma, point
	}
	return point, comma
}

// findDecimalMark sets the file's decimal mark, if this row or one to come shows it.
func (row *Row) findDecimalMark(column string, q Quantity) error {
	r := row.reader
	shows := func(row *Row) bool {
		r.decimal = row.decimalMark()
		if q == Whole {
			r.decimal = cmp.Or(r.decimal, decimalMarkOfCount(row.Text(column)))
		}
		return r.decimal != ""
	}
	if shows(row) {
		return nil
	}
	return r.LookAhead(shows)
}

// decimalMark returns the first decimal mark that one of the row's numbers shows, or "".
func (row *Row) decimalMark() string {
	for _, column := range row.reader.numeric {
		text := strings.TrimSpace(strings.TrimSuffix(row.Text(column), "%"))
		if mark := decimalMarkOf(text); mark != "" {
			return mark
		}
	}
	return ""
}

// decimalMarkOf returns the decimal mark that a number shows its file to use, or "".
func decimalMarkOf(text string) string {
	switch {
	case ambiguous.MatchString(text):
		return ""
	case ungrouped.MatchString(text) && strings.Contains(text, ","), pointGrouped.MatchString(text):
		return comma
	case ungrouped.MatchString(text) && strings.Contains(text, "."), commaGrouped.MatchString(text):
		return point
	default:
		return ""
	}
}

// decimalMarkOfCount returns the decimal mark that a count such as 2.048 shows by having the other one between its thousands, or "".
func decimalMarkOfCount(text string) string {
	if !ambiguous.MatchString(text) || strings.HasSuffix(text, "000") {
		return ""
	}
	_, otherMark := marksOf(text)
	return otherMark
}

// asJSON spells an ungrouped number as JSON does. It moves the point by the exponent, so that no digit is rounded.
func asJSON(text string, percent bool) string {
	mantissa, power, _ := strings.Cut(strings.ToLower(strings.TrimPrefix(text, "+")), "e")
	whole, fraction, _ := strings.Cut(strings.Replace(mantissa, ",", ".", 1), ".")
	exponent := atoi(power)
	if percent {
		exponent -= 2
	}
	if whole == "" || whole == "-" {
		whole += "0"
	}
	number := strings.TrimSuffix(whole+"."+fraction, ".")
	if exponent != 0 {
		number += "e" + strconv.Itoa(exponent)
	}
	return number
}

// hasLostDigits reports whether a number of 10^power or more is written to under ten digits.
func hasLostDigits(number string, power int) bool {
	m := scientific.FindStringSubmatch(number)
	if m == nil {
		return false
	}
	fraction, exponent := m[1], atoi(m[2])
	return exponent >= power && len(fraction) < 9
}

func (row *Row) lostDigits(column string) error {
	return row.Errorf("%s: %s has lost its last digits: format the column as a whole number, and save it again", column, row.Text(column))
}

// atoi reads digits that a pattern has matched. It returns 0 if there are none.
func atoi(digits string) int {
	n, _ := strconv.Atoi(digits)
	return n
}
