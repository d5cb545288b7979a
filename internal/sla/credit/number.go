package credit

import (
	"fmt"
	"math/big"
	"regexp"
	"strconv"
	"strings"
)

// A Number is exact, and never changes. The zero Number is not set, and counts as 0.
type Number struct{ rat *big.Rat }

// Whole returns n as a Number.
func Whole(n int64) Number { return Number{new(big.Rat).SetInt64(n)} }

// Fraction returns n/d. d must not be 0.
func Fraction(n, d int64) Number { return Number{big.NewRat(n, d)} }

// Of returns a Number that takes r over. It is not set if r is nil.
func Of(r *big.Rat) Number { return Number{r} }

// numberSyntax keeps out signs, other bases, exponents, and more digits than any contract has.
var numberSyntax = regexp.MustCompile(`^(\d{1,24}(?:\.\d{1,24})?|\.\d{1,24}) *(?:(%)|/ *(\d{1,24}(?:\.\d{1,24})?))?$`)

// ParseNumber reads a number that is not negative, written as 10.34, 5% or 1/30.
func ParseNumber(text string) (Number, error) {
	match := numberSyntax.FindStringSubmatch(text)
	if match == nil {
		return Number{}, fmt.Errorf("%.60q is not a number such as 10.34, 5%% or 1/30", text)
	}
	n, _ := new(big.Rat).SetString(match[1]) // numberSyntax has checked both
	divisor := big.NewRat(1, 1)
	if match[2] != "" {
		divisor.SetInt64(100)
	} else if match[3] != "" {
		divisor.SetString(match[3])
	}
	if divisor.Sign() == 0 {
		return Number{}, fmt.Errorf("%q divides by zero", text)
	}
	return Number{n.Quo(n, divisor)}, nil
}

// IsZero reports whether n is not set. JSON leaves such a number out.
func (n Number) IsZero() bool { return n.rat == nil }

var nothing = new(big.Rat)

func (n Number) value() *big.Rat {
	if n.rat == nil {
		return nothing
	}
	return n.rat
}

// Plus returns n + m.
func (n Number) Plus(m Number) Number {
	if n.Sign() == 0 && !m.IsZero() {
		return m
	}
	return Number{new(big.Rat).Add(n.value(), m.value())}
}

// Minus returns n − m.
func (n Number) Minus(m Number) Number { return Number{new(big.Rat).Sub(n.value(), m.value())} }

// Times returns n × m.
func (n Number) Times(m Number) Number { return Number{new(big.Rat).Mul(n.value(), m.value())} }

// Over returns n / m. m must not be 0.
func (n Number) Over(m Number) Number { return Number{new(big.Rat).Quo(n.value(), m.value())} }

// Compare returns the sign of n − m.
func (n Number) Compare(m Number) int { return n.value().Cmp(m.value()) }

// Sign returns that of n.
func (n Number) Sign() int { return n.value().Sign() }

// IsWhole reports whether n has no fraction.
func (n Number) IsWhole() bool { return n.value().IsInt() }

// Floor returns the greatest whole number that is not above n.
func (n Number) Floor() Number {
	return Number{new(big.Rat).SetInt(new(big.Int).Div(n.value().Num(), n.value().Denom()))}
}

// Float returns n as a float, to show it. No credit is worked out from one.
func (n Number) Float() float64 {
	f, _ := n.value().Float64()
	return f
}

// cut gives n, which is not negative, with at most so many decimals, and reports whether those are all that it has.
// Zeros at the end of all of them are left off.
func (n Number) cut(most int) (whole string, decimals []byte, isExact bool) {
	num, den := n.value().Num(), n.value().Denom()
	if num.IsUint64() && den.BitLen() <= 60 {
		// Nearly every number is this small, and long division is many times quicker than math/big.
		divisor := den.Uint64()
		rest := num.Uint64() % divisor
		for rest != 0 && len(decimals) < most {
			decimals, rest = append(decimals, '0'+byte(10*rest/divisor)), 10*rest%divisor
		}
		return strconv.FormatUint(num.Uint64()/divisor, 10), decimals, rest == 0
	}
	quotient, rest := new(big.Int).QuoRem(num, den, new(big.Int))
	for digit := new(big.Int); rest.Sign() != 0 && len(decimals) < most; {
		digit.QuoRem(rest.Mul(rest, big.NewInt(10)), den, rest)
		decimals = append(decimals, '0'+byte(digit.Uint64()))
	}
	return quotient.String(), decimals, rest.Sign() == 0
}

// withPoint puts a number together, with at least so many decimals.
func withPoint(whole string, decimals []byte, least int) string {
	for len(decimals) < least {
		decimals = append(decimals, '0')
	}
	if len(decimals) == 0 {
		return whole
	}
	return whole + "." + string(decimals)
}

// String gives n exactly: in decimals if they end, and otherwise as a fraction.
func (n Number) String() string {
	if whole, decimals, isExact := n.cut(24); isExact {
		return withPoint(whole, decimals, 0)
	}
	return n.value().String()
}

// Rounded gives n with so many decimals. A half is rounded up.
func (n Number) Rounded(places int) string {
	if whole, decimals, isExact := n.cut(places); isExact {
		return withPoint(whole, decimals, places)
	}
	return n.value().FloatString(places)
}

// Shown gives n with from least to most decimals. If it has more, they are cut off, and "…" says so.
func (n Number) Shown(least, most int) string {
	whole, decimals, isExact := n.cut(most)
	if isExact {
		return withPoint(whole, decimals, least)
	}
	return withPoint(whole, decimals, most) + "…"
}

// Share gives n in percent if those decimals end, and otherwise as a fraction.
func (n Number) Share() string {
	if text := n.Times(hundred).String(); !strings.Contains(text, "/") {
		return text + "%"
	}
	return n.String()
}

var one, hundred = Whole(1), Whole(100)

// MarshalText implements encoding.TextMarshaler.
func (n Number) MarshalText() ([]byte, error) { return []byte(n.String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (n *Number) UnmarshalText(text []byte) (err error) {
	*n, err = ParseNumber(string(text))
	return err
}
