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

var (
	plain = regexp.MustCompile(`^[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d{1,3})?$`)
	// One mark before three digits may be a decimal one, or stand between thousands.
	eitherWay    = regexp.MustCompile(`^[1-9]\d{0,2}[.,]\d{3}$`)
	commaGrouped = regexp.MustCompile(`^[1-9]\d{0,2}(,\d\d)*(,\d{3})+(\.\d*)?$`)
	pointGrouped = regexp.MustCompile(`^[1-9]\d{0,2}(\.\d{3})+(,\d*)?$`)
	spaceGrouped = regexp.MustCompile(`^[1-9]\d{0,2}([ '’\x{a0}\x{202f}\x{2009}]\d{3})+([.,]\d*)?$`)
	groupSpaces  = strings.NewReplacer(" ", "", "'", "", "’", "", "\u00a0", "", "\u202f", "", "\u2009", "")
)

// A Quantity is what a column of numbers holds, which can settle how they are written.
type Quantity uint8

// The quantities.
const (
	Any   Quantity = iota
	Whole          // 2.048 can only be two thousand and forty-eight
	Share          // from 0 to 1, so 1.000 and 12.500% have no thousands
)

// decimalMark returns the one that a number shows its file to use, or "".
func decimalMark(text string) string {
	switch {
	case eitherWay.MatchString(text):
		return ""
	case plain.MatchString(text) && strings.Contains(text, ","), pointGrouped.MatchString(text):
		return "comma"
	case plain.MatchString(text) && strings.Contains(text, "."), commaGrouped.MatchString(text):
		return "point"
	}
	return ""
}

// learnDecimal notes the decimal mark, if one of the row's numbers shows it.
func (row *Row) learnDecimal(c *Conventions) bool {
	for _, column := range row.reader.numeric {
		c.Decimal = cmp.Or(c.Decimal, decimalMark(strings.TrimSpace(strings.TrimSuffix(row.Text(column), "%"))))
	}
	return c.Decimal != ""
}

// inPercent reports whether a heading says that the shares under it are in percent.
func inPercent(heading string) bool {
	heading = strings.ToLower(heading)
	return strings.Contains(heading, "%") || strings.Contains(heading, "percent") || strings.Contains(heading, "pct")
}

// Decimal returns the cell of a column as JSON writes a number. It reads 0.4,
// 0,4, 40%, 4e-1 and 1 200. An error that is no *RowError ends the file.
func (row *Row) Decimal(column string, q Quantity) (string, error) {
	cell := row.Text(column)
	r := row.reader
	text, percent := strings.CutSuffix(cell, "%")
	percent = percent || q == Share && r.Has(column) && inPercent(r.Headings[r.columns[column]])
	if !percent && cell != "" && strings.Trim(cell, "0123456789") == "" {
		return cell, nil
	}
	text = strings.TrimSpace(text)
	if r.conventions.Decimal == "" {
		r.conventions.Decimal = decimalMark(text)
	}

	switch {
	case eitherWay.MatchString(text):
		thousands, err := row.hasThousands(column, text, q)
		if err != nil {
			return "", err
		}
		if thousands {
			text = text[:len(text)-4] + text[len(text)-3:]
		}
	case plain.MatchString(text):
	case commaGrouped.MatchString(text):
		text = strings.ReplaceAll(text, ",", "")
	case pointGrouped.MatchString(text):
		text = strings.ReplaceAll(text, ".", "")
	case spaceGrouped.MatchString(text):
		text = groupSpaces.Replace(text)
	default:
		return "", row.Errorf("%s: %.40q is not a number", column, cell)
	}
	if percent && q == Whole {
		return "", row.Errorf("%s: %.40q is a percentage, not a count", column, cell)
	}
	number := asJSON(text, percent)
	if q == Whole && hasLostDigits(number, 11) { // where spreadsheets begin to round
		return "", row.lostDigits(column)
	}
	return number, nil
}

var scientific = regexp.MustCompile(`^\d(?:\.(\d*))?e(\d+)$`)

// hasLostDigits reports whether a number of 10^power or more is written to under ten digits.
func hasLostDigits(number string, power int) bool {
	m := scientific.FindStringSubmatch(number)
	return m != nil && atoi(m[2]) >= power && len(m[1]) < 9
}

func (row *Row) lostDigits(column string) error {
	return row.Errorf("%s: %s has lost its last digits: format the column as a whole number, and save it again", column, row.Text(column))
}

func (row *Row) hasThousands(column, text string, q Quantity) (bool, error) {
	r, mark := row.reader, map[byte]string{',': "comma", '.': "point"}[text[len(text)-4]]
	c := &r.conventions
	switch {
	case q == Share:
		return false, nil
	case c.Decimal != "":
	case r.separator == ',' && mark == "point":
		return false, nil
	case q == Whole && (r.separator == ',' || !strings.HasSuffix(text, "000")):
		c.Decimal = map[string]string{"comma": "point", "point": "comma"}[mark]
	default:
		settles := func(row *Row) bool { return row.learnDecimal(c) || q == Whole && row.groups(column, c) }
		if !settles(row) {
			if err := r.lookAhead(settles); err != nil {
				return false, err
			}
		}
		if c.Decimal == "" {
			return false, fmt.Errorf("%s:%d: %s: %s could be a thousand times more or less, and no other number shows which: add --decimal point or --decimal comma",
				r.Name, row.Line, column, text)
		}
	}
	return mark != c.Decimal, nil
}

// groups notes the decimal mark if a count such as 2.048 shows the other one to stand between thousands.
func (row *Row) groups(column string, c *Conventions) bool {
	if text := row.Text(column); eitherWay.MatchString(text) && !strings.HasSuffix(text, "000") {
		c.Decimal = map[byte]string{',': "point", '.': "comma"}[text[len(text)-4]]
	}
	return c.Decimal != ""
}

// Numeric tells r which columns hold numbers, so that one can show how to read another.
func (r *Reader) Numeric(columns ...string) { r.numeric = slices.Clone(columns) }

// asJSON takes a plain number.
func asJSON(text string, percent bool) string {
	mantissa, power, _ := strings.Cut(strings.ToLower(strings.TrimPrefix(text, "+")), "e")
	whole, fraction, _ := strings.Cut(strings.Replace(mantissa, ",", ".", 1), ".")
	exponent, _ := strconv.Atoi(power) // none is 0
	if percent {
		exponent -= 2
	}
	if whole == "" || whole == "-" {
		whole += "0"
	}
	if text = strings.TrimSuffix(whole+"."+fraction, "."); exponent != 0 {
		text += "e" + strconv.Itoa(exponent)
	}
	return text
}

// Number is Decimal for a finite number that is not negative.
func (row *Row) Number(column string, q Quantity) (float64, error) {
	text, err := row.Decimal(column, q)
	if err != nil {
		return 0, err
	}
	n, err := strconv.ParseFloat(text, 64)
	switch {
	case err != nil || n < 0:
		return 0, row.Errorf("%s: %.40s is negative or too large", column, row.Text(column))
	case q == Whole && (n != math.Trunc(n) || n > 1<<53):
		return 0, row.Errorf("%s: %.40s is not a whole number of at most 2^53", column, row.Text(column))
	}
	return math.Abs(n), nil
}
