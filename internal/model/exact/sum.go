package exact

import (
	"math/big"
	"math/bits"

	"github.com/availd/availd/internal/model/pack"
)

// A Sum adds up counters in 128 bits, which no block of 64-bit counters can overflow.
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

// AddSum adds t to s.
func (s *Sum) AddSum(t Sum) {
	s.Add(t.lo)
	s.hi += t.hi
}

// Halves returns the high and the low 64 bits of s.
func (s Sum) Halves() (hi, lo uint64) { return s.hi, s.lo }

// SumOfHalves undoes Halves.
func SumOfHalves(hi, lo uint64) Sum { return Sum{hi, lo} }

// Int returns s as a number without bounds.
func (s Sum) Int() *big.Int { return s.times(1) }

// Float returns s as a float, which may be rounded.
func (s Sum) Float() float64 { return float64(s.hi)*(1<<64) + float64(s.lo) }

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
