package codec

import (
	"errors"
	"math"
	"math/bits"

	"github.com/availd/availd/internal/model/record"
)

// A decimal is a JSON number, read exactly: float64 would blur a large counter
// and move a timestamp in nanoseconds across a second.
type decimal struct {
	whole, fraction []byte // the digits as written
	point           int    // how many of them stand before the point, once the exponent is applied
	negative        bool
}

// parseDecimal reads a number as JSON writes it, but allows leading zeros.
func parseDecimal(text []byte) (d decimal, ok bool) {
	text, d.negative = cutEither(text, '-', '-')
	d.whole, text = cutDigits(text)
	if len(d.whole) == 0 {
		return d, false
	}
	d.point = len(d.whole)

	text, hasFraction := cutEither(text, '.', '.')
	if hasFraction {
		d.fraction, text = cutDigits(text)
		if len(d.fraction) == 0 {
			return d, false
		}
	}

	text, hasExponent := cutEither(text, 'e', 'E')
	if !hasExponent {
		return d, len(text) == 0
	}
	exponent, ok := parseExponent(text)
	d.point += exponent
	return d, ok
}

// parseExponent reads what follows the e of a number.
func parseExponent(text []byte) (exponent int, ok bool) {
	negative := len(text) > 0 && text[0] == '-'
	text, _ = cutEither(text, '+', '-')
	digits, rest := cutDigits(text)
	for _, c := range digits {
		exponent = min(exponent*10+int(c-'0'), 2*MaxLine) // this is past any digit that a line can hold
	}
	if negative {
		exponent = -exponent
	}
	return exponent, len(digits) > 0 && len(rest) == 0
}

// cutEither removes the first byte of text if that is a or b.
func cutEither(text []byte, a, b byte) (rest []byte, found bool) {
	if len(text) == 0 {
		return text, false
	}
	if text[0] == a || text[0] == b {
		return text[1:], true
	}
	return text, false
}

// isDigit needs only one comparison, because a byte below '0' wraps round.
func isDigit(c byte) bool { return c-'0' <= 9 }

func cutDigits(text []byte) (digits, rest []byte) {
	n := 0
	for n < len(text) && isDigit(text[n]) {
		n++
	}
	return text[:n], text[n:]
}

func (d *decimal) len() int { return len(d.whole) + len(d.fraction) }

// isNegative is false for -0.
func (d *decimal) isNegative() bool { return d.negative && !d.zeroFrom(0) }

// digit returns the digit at an index. There are zeros without end on both sides of those that are written.
func (d *decimal) digit(i int) uint64 {
	switch {
	case i < 0 || i >= d.len():
		return 0
	case i < len(d.whole):
		return uint64(d.whole[i] - '0')
	default:
		return uint64(d.fraction[i-len(d.whole)] - '0')
	}
}

// digits returns the number that the digits [from, to) spell, if it fits.
func (d *decimal) digits(from, to int) (n uint64, ok bool) {
	for i := max(from, 0); i < to; i++ {
		if i >= d.len() && n == 0 {
			break // only zeros are left, and a large exponent would make them many
		}
		hi, lo := bits.Mul64(n, 10)
		n = lo + d.digit(i)
		if hi != 0 || n < lo {
			return math.MaxUint64, false
		}
	}
	return n, true
}

// zeroFrom reports whether all digits from i on are 0.
func (d *decimal) zeroFrom(i int) bool {
	n, _ := d.digits(i, d.len())
	return n == 0
}

var (
	errNotNumber = errors.New("is not a number")
	errNegative  = errors.New("is negative")
	errFraction  = errors.New("is not a whole number")
	errOverflow  = errors.New("overflows 64 bits")
	errNotRatio  = errors.New("is not between 0 and 1")
)

// maxDigits is the number of digits that cannot overflow 64 bits.
const maxDigits = 19

// parseDigits is the short way for nearly every number: digits alone, too few to overflow.
func parseDigits(text []byte) (n uint64, ok bool) {
	for _, c := range text {
		if !isDigit(c) {
			return 0, false
		}
		n = n*10 + uint64(c-'0')
	}
	return n, 0 < len(text) && len(text) <= maxDigits
}

// parseCount reads a whole number that is not negative. 2048.0 and 2e3 are whole.
func parseCount(text []byte) (uint64, error) {
	if n, ok := parseDigits(text); ok {
		return n, nil
	}
	d, ok := parseDecimal(text)
	if !ok {
		return 0, errNotNumber
	}
	n, fits := d.digits(0, d.point)
	switch {
	case d.isNegative():
		return 0, errNegative
	case !fits:
		return 0, errOverflow
	case !d.zeroFrom(d.point):
		return 0, errFraction
	}
	return n, nil
}

// parseWholePart reads a number that is not negative, and drops its fraction.
func parseWholePart(text []byte) (uint64, error) {
	n, err := parseCount(text)
	if errors.Is(err, errFraction) {
		d, _ := parseDecimal(text)
		n, _ = d.digits(0, d.point)
		return n, nil
	}
	return n, err
}

const million = record.SentOfARatio

// parseMillionths reads a ratio from 0 to 1, and rounds halves to even.
func parseMillionths(text []byte) (uint64, error) {
	d, ok := parseDecimal(text)
	if !ok {
		return 0, errNotNumber
	}
	end := d.point + 6
	n, _ := d.digits(0, end)
	exceedsOneByFraction := n == million && !d.zeroFrom(end)
	if d.isNegative() || n > million || exceedsOneByFraction {
		return 0, errNotRatio
	}
	roundsUp := d.digit(end) >= 5
	isHalf := d.digit(end) == 5 && d.zeroFrom(end+1)
	if isHalf {
		roundsUp = n%2 == 1
	}
	if roundsUp {
		n++
	}
	return n, nil
}
