package exact

import (
	"math"
	"math/big"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/availd/availd/internal/model/pack"
)

func TestARatioIsReadInLowestTerms(t *testing.T) {
	for text, want := range map[string]string{
		"1/1024": "1/1024", "2 / 4": "1/2", "10%": "1/10", "99.95 %": "1999/2000", ".5": "1/2", "1e-3": "1/1000", "0": "0/1", "80": "80/1", "1/2.5": "2/5",
	} {
		if got, err := ParseRatio(text); err != nil || got.String() != want {
			t.Errorf("%q: got %v, %v, want %s", text, got, err, want)
		}
	}
}

func TestABadRatioIsRefused(t *testing.T) {
	for text, want := range map[string]string{
		"": "not a threshold", "-1": "not a threshold", "0x10": "not a threshold", "1e999999": "not a threshold", "1/2%": "not a threshold",
		"1/0": "divides by zero", "1e-20": "too many digits",
	} {
		if _, err := ParseRatio(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func TestComparisonsAgreeWithBigNumbers(t *testing.T) {
	dice := rand.New(rand.NewPCG(1, 1))
	edges := []uint64{0, 1, 2, 3, 1 << 32, 1 << 63, math.MaxUint64 - 1, math.MaxUint64}
	draw := func() uint64 { return edges[dice.IntN(len(edges))] }
	total := func(a, b uint64) *big.Int {
		return new(big.Int).Add(new(big.Int).SetUint64(a), new(big.Int).SetUint64(b))
	}
	for range 20000 {
		r := Ratio{draw(), max(draw(), 1)}
		n1, n2, d1, d2 := draw(), draw(), draw(), draw()
		sign := -1 // a denominator of 0 reaches nothing
		if d := total(d1, d2); d.Sign() > 0 {
			sign = new(big.Rat).SetFrac(total(n1, n2), d).Cmp(new(big.Rat).SetFrac(total(r.Num, 0), total(r.Den, 0)))
		}
		n, d := SumOf(n1, n2), SumOf(d1, d2)
		if r.ExceededBySums(n, d) != (sign > 0) || r.ReachedBySums(n, d) != (sign >= 0) {
			t.Fatalf("(%d+%d)/(%d+%d) against %s: want the sign %d", n1, n2, d1, d2, r, sign)
		}
		if r.ExceededBy(n1, d1) != r.ExceededBySums(SumOf(n1), SumOf(d1)) {
			t.Fatalf("%d/%d against %s: counts and sums disagree", n1, d1, r)
		}
	}
}

func TestASumPast64BitsIsKeptWhole(t *testing.T) {
	sum := SumOf(math.MaxUint64, 1)
	if sum.Zero() || !sum.AtLeast(math.MaxUint64) {
		t.Errorf("%+v has wrapped", sum)
	}
	saver := pack.Saver(nil)
	PackSums(saver, &sum)
	var loaded Sum
	PackSums(pack.Loader(saver.Saved()), &loaded)
	if loaded != sum {
		t.Errorf("saved %+v, loaded %+v", sum, loaded)
	}
}
