// Package exact compares counters with thresholds without rounding or overflow.
package exact

import (
	"cmp"
	"fmt"
	"math/big"
	"math/bits"
	"regexp"
)

// A Ratio is an exact threshold. Den is above 0.
type Ratio struct{ Num, Den uint64 }

// ratioSyntax keeps out what big.Rat would read besides: signs, other bases,
// and exponents too large to compute.
var ratioSyntax = regexp.MustCompile(`^(\d*\.?\d+(?:[eE][-+]?\d\d?)?) *(?:(%)|/ *(\d*\.?\d+))?$`)

// ParseRatio reads a ratio that is written as 1/1024, 10% or 0.1.
func ParseRatio(text string) (Ratio, error) {
	match := ratioSyntax.FindStringSubmatch(text)
	if match == nil {
		return Ratio{}, fmt.Errorf("%q is not a threshold: write it as 1/1024, 10%% or 0.1", text)
	}
	number, percentSign, divisor := match[1], match[2], match[3]

	r, _ := new(big.Rat).SetString(number) // ratioSyntax has checked it
	den := big.NewRat(1, 1)
	if percentSign != "" {
		den.SetInt64(100)
	} else if divisor != "" {
		den.SetString(divisor)
	}
	if den.Sign() == 0 {
		return Ratio{}, fmt.Errorf("%q divides by zero", text)
	}
	r.Quo(r, den)
	if !r.Num().IsUint64() || !r.Denom().IsUint64() {
		return Ratio{}, fmt.Errorf("%q has too many digits: use at most 19", text)
	}
	return Ratio{r.Num().Uint64(), r.Denom().Uint64()}, nil
}

func (r Ratio) String() string { return fmt.Sprintf("%d/%d", r.Num, r.Den) }

// Float returns the ratio as a float, which may be rounded. Use it to show a ratio, and not to compare one.
func (r Ratio) Float() float64 { return float64(r.Num) / float64(r.Den) }

// ExceededBy reports whether n/d is above r. With d = 0 it exceeds nothing.
func (r Ratio) ExceededBy(n, d uint64) bool { return d != 0 && r.compare(n, d) > 0 }

// ExceededBySums is ExceededBy for sums that may have outgrown 64 bits.
func (r Ratio) ExceededBySums(n, d Sum) bool { return !d.Zero() && r.compareSums(n, d) > 0 }

// ReachedBySums reports whether n/d is r or more. With d = 0 it reaches nothing.
func (r Ratio) ReachedBySums(n, d Sum) bool { return !d.Zero() && r.compareSums(n, d) >= 0 }

// compare returns the sign of n/d − r.
func (r Ratio) compare(n, d uint64) int {
	leftHi, leftLo := bits.Mul64(n, r.Den)
	rightHi, rightLo := bits.Mul64(d, r.Num)
	if leftHi != rightHi {
		return cmp.Compare(leftHi, rightHi)
	}
	return cmp.Compare(leftLo, rightLo)
}

func (r Ratio) compareSums(n, d Sum) int {
	if n.hi == 0 && d.hi == 0 {
		return r.compare(n.lo, d.lo)
	}
	return n.times(r.Den).Cmp(d.times(r.Num))
}
