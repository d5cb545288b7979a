// Package exact compares counters with thresholds without rounding or overflow.
package exact

import (
	"cmp"
	"fmt"
	"math/big"
	"math/bits"
	"regexp"

	"github.com/availd/availd/internal/model/pack"
)

// A Ratio is an exact threshold. Den is above 0.
type Ratio struct{ Num, Den uint64 }

// ratioSyntax keeps out what big.Rat would read besides: signs, other bases,
// and exponents too large to compute.
var ratioSyntax = regexp.MustCompile(`^(\d*\.?\d+(?:[eE][-+]?\d\d?)?) *(?:(%)|/ *(\d*\.?\d+))?$`)

// ParseRatio reads 1/1024, 10% or 0.1.
func ParseRatio(text string) (Ratio, error) {
	m := ratioSyntax.FindStringSubmatch(text)
	if m == nil {
		return Ratio{}, fmt.Errorf("%q is not a threshold: write it as 1/1024, 10%% or 0.1", text)
	}
	r, _ := new(big.Rat).SetString(m[1])
	den := big.NewRat(1, 1)
	if m[2] != "" {
		den.SetInt64(100)
	} else if m[3] != "" {
		den.SetString(m[3])
	}
	if den.Sign() == 0 {
		return Ratio{}, fmt.Errorf("%q divides by zero", text)
	}
	if r.Quo(r, den); !r.Num().IsUint64() || !r.Denom().IsUint64() {
		return Ratio{}, fmt.Errorf("%q has too many digits: use at most 19", text)
	}
	return Ratio{r.Num().Uint64(), r.Denom().Uint64()}, nil
}

func (r Ratio) String() string { return fmt.Sprintf("%d/%d", r.Num, r.Den) }

// Float returns r, as nearly as a float can.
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

// A Sum adds up counters without overflow.
type Sum struct{ hi, lo uint64 }

// SumOf returns the sum of the given counts.
func SumOf(counts ...uint64) (s Sum) {
	for _, n := range counts {
		s.Add(n)
	}
	return s
}

// Add adds n to s.
func (s *Sum) Add(n uint64) {
	var carry uint64
	s.lo, carry = bits.Add64(s.lo, n, 0)
	s.hi += carry
}

// Zero reports whether s is 0.
func (s Sum) Zero() bool { return s == Sum{} }

// AtLeast reports whether s is n or more.
func (s Sum) AtLeast(n uint64) bool { return s.hi > 0 || s.lo >= n }

// PackSums saves or loads sums.
func PackSums(c *pack.Codec, sums ...*Sum) {
	for _, s := range sums {
		pack.Ints(c, &s.hi, &s.lo)
	}
}

func (s Sum) times(n uint64) *big.Int {
	z := new(big.Int).SetUint64(s.hi)
	z.Lsh(z, 64).Add(z, new(big.Int).SetUint64(s.lo))
	return z.Mul(z, new(big.Int).SetUint64(n))
}
