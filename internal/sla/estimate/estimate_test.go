package estimate

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/availd/availd/internal/model/timeline"
)

const hour = 3600

func near(got, want, tolerance float64) bool { return math.Abs(got-want) <= tolerance }

// The figures of X.137 (1997) Tables A.2 and A.3: z, and then U, L, Ea(N) and E0(N) at errors of 10%, 5% and 1%.
var sprtTables = [][13]float64{
	{0.85, 39, 6, 161.3, 143.7, 52, 8, 243.2, 216.6, 81, 12, 413.3, 368.1},
	{0.80, 19, 4, 51.5, 45.3, 25, 5, 74.5, 65.1, 40, 7, 122.7, 101.4},
	{0.75, 13, 3, 27.4, 22.3, 17, 4, 39.3, 32.5, 26, 6, 63.9, 52.2},
	{0.70, 9, 2, 17.1, 14.4, 12, 3, 24.5, 20.1, 19, 5, 40.1, 32.3},
	{0.65, 7, 2, 12.1, 10.2, 10, 3, 17.3, 13.9, 15, 4, 27.9, 22.2},
	{0.60, 6, 2, 9.2, 7.4, 8, 3, 13.3, 10.8, 12, 4, 21.0, 16.3},
	{0.55, 5, 2, 7.4, 6.1, 6, 2, 10.0, 7.7, 10, 4, 16.5, 13.0},
	{0.50, 4, 2, 5.8, 4.9, 6, 2, 8.6, 6.5, 8, 3, 13.0, 10.1},
	{0.45, 4, 2, 5.4, 4.3, 5, 2, 7.0, 5.4, 7, 3, 10.9, 8.4},
	{0.40, 3, 2, 4.0, 3.7, 4, 2, 5.6, 4.8, 6, 3, 8.8, 7.2},
	{0.35, 3, 2, 3.9, 3.4, 4, 2, 5.5, 4.3, 5, 3, 7.0, 5.7},
	{0.30, 2, 2, 2.6, 2.8, 3, 2, 4.1, 3.7, 5, 3, 6.5, 5.2},
	{0.25, 2, 2, 2.6, 2.6, 3, 2, 3.7, 3.3, 4, 3, 5.4, 4.6},
	{0.20, 2, 2, 2.4, 2.5, 2, 2, 2.7, 2.8, 4, 3, 5.0, 4.1},
	{0.15, 2, 2, 2.4, 2.3, 2, 2, 2.5, 2.7, 3, 3, 3.7, 3.7},
	{0.10, 1, 1, 1.0, 1.0, 2, 2, 2.4, 2.4, 3, 3, 3.7, 3.7},
}

func TestSPRTGivesTablesA2AndA3(t *testing.T) {
	for _, row := range sprtTables {
		for i, risk := range []float64{0.10, 0.05, 0.01} {
			test, printed := NewSPRT(row[0], risk), row[1+4*i:]
			u, l := test.Shortest()
			if float64(u) != printed[0] || float64(l) != printed[1] {
				t.Errorf("z %v, error %v: U/L is %d/%d, printed %v", row[0], risk, u, l, printed[:2])
			}
			for want, outcomes := range map[Decision][]bool{Unavailable: slices.Repeat([]bool{true}, 100), Available: make([]bool, 100)} {
				if got, n := test.Run(outcomes); got != want || int64(n) != map[Decision]int64{Unavailable: u, Available: l}[want] {
					t.Errorf("z %v, error %v: %s after %d of a kind", row[0], risk, got, n)
				}
			}

			ea, e0, exact := test.Expected()
			for k, got := range []float64{ea, e0} {
				want, tolerance := printed[2+k], 0.04
				if want > 100 { // the table has an approximation there
					tolerance = 0.09
				}
				if !exact || !near(got, want, tolerance*want) {
					t.Errorf("z %v, error %v: %v attempts (exact: %t), printed %v", row[0], risk, got, exact, want)
				}
			}
		}
	}
}

func TestExpectedAttemptsAreThoseOfTrials(t *testing.T) {
	const trials = 20_000
	test, dice, total := NewSPRT(0.8, 0.01), rand.New(rand.NewPCG(1, 1)), 0
	for range trials {
		attempts := 0
		for failures := 0; test.decide(attempts, failures) == Continue; attempts++ {
			if dice.Float64() < 0.8 {
				failures++
			}
		}
		total += attempts
	}
	// The table's approximation, 101.4, is out by five times this tolerance.
	if _, e0, _ := test.Expected(); !near(e0, float64(total)/trials, 1.4) {
		t.Errorf("expected %v, but trials took %v", e0, float64(total)/trials)
	}
	if _, _, exact := NewSPRT(0.8999, 0.01).Expected(); exact {
		t.Error("a test of a hundred million attempts was worked out one by one")
	}
}

func TestPhaseOneGivesTableA1(t *testing.T) {
	for p, printed := range map[float64]float64{
		0.1: 0.0001, 0.2: 0.002, 0.3: 0.008, 0.4: 0.026, 0.5: 0.063, 0.6: 0.130, 0.7: 0.240, 0.8: 0.410,
	} {
		if got := PhaseOneFails(p, TestAttempts); !near(got, printed, min(0.00051, printed/4)) {
			t.Errorf("%v: %v, printed %v", p, got, printed)
		}
	}
	for p, least := range map[float64]float64{0.9: 0.65, 0.95: 0.81, 0.99: 0.96, 0.999: 0.996} {
		if got := PhaseOneFails(p, TestAttempts); got <= least || got > least+0.01 {
			t.Errorf("%v: %v, printed as over %v", p, got, least)
		}
	}
}

func TestSeriesGivesAnnexB(t *testing.T) {
	nationalA, internationalA, typeB := Model{0.005, 1200 * hour}, Model{0.005, 1600 * hour}, Model{0.01, 800 * hour}
	for want, m := range map[string]Model{
		"98.5% 436 h": Series(nationalA, internationalA, nationalA),
		"97.5% 300 h": Series(nationalA, typeB, typeB),
	} {
		if got := fmt.Sprintf("%.1f%% %.0f h", 100*m.Availability(), m.MTBO/hour); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestParallelPartsFailTogether(t *testing.T) {
	// Both are down 1/100 × 1/50 of the time, and the first repair, of 1 h or 2 h, ends that in 2/3 h.
	m := Parallel(FromTimes(99*hour, hour), FromTimes(98*hour, 2*hour))
	if !near(m.Unavailability, 1.0/5000, 1e-15) || !near(m.MTTR(), 2400, 1e-6) || !near(m.MTBO, 4999*2400, 1e-3) {
		t.Errorf("got %+v, MTTR %v", m, m.MTTR())
	}
}

var tableA1 = []FaultMode{{1, 2, 0.2}, {0.4, 3, 0.22}, {0.2, 4, 0.3}, {0.1, 6, 0.4}, {0.05, 10, 0.5}}

func TestInaccessibilityGivesTableA1(t *testing.T) {
	i := Mean(tableA1, HoursPerYear)
	// The printed 15.90 is the sum of five terms that were each cut to two decimals.
	if !near(i.Sum(), 15.90e-5, 0.02e-5) || !near(i.Total*HoursPerYear, 0.40, 0.005) || !near(i.Partial*HoursPerYear, 0.99, 0.005) {
		t.Errorf("got %+v", i)
	}
	if !i.TotalMet() || !i.PartialMet() || Mean(tableA1, HoursPerYear-1).TotalMet() || Mean(tableA1, 8700).PartialMet() {
		t.Error("a verdict is on the wrong side of its objective")
	}
	// B-6: a complete fault is felt C/R times as long. By B-5, one of 40% is felt 1 + 0.4 × 0.8/0.2 times.
	if felt := Instantaneous(tableA1[:2], 1, 0.2); !near(felt.Total, 0.4*5, 1e-12) || !near(felt.Partial, 0.264*2.6, 1e-12) {
		t.Errorf("got %+v", felt)
	}
}

// erlangByDefinition is (Aⁿ/n!) / Σ Aᵏ/k!, with exponents to spare.
func erlangByDefinition(n int, traffic float64) *big.Float {
	term, sum := new(big.Float).SetPrec(200).SetInt64(1), new(big.Float).SetPrec(200).SetInt64(1)
	for k := 1; k <= n; k++ {
		sum.Add(sum, term.Quo(term.Mul(term, big.NewFloat(traffic)), big.NewFloat(float64(k))))
	}
	return term.Quo(term, sum)
}

func TestErlangIsStable(t *testing.T) {
	for _, c := range []struct {
		n, k    int
		traffic float64
	}{{30, 6, 20}, {10, 10, 5}, {10, 0, 5}, {100_000, 1000, 99_000}, {100_000, 1, 1e11}, {100_000, 50_000, 49_000}} {
		before, after := erlangByDefinition(c.n, c.traffic), erlangByDefinition(c.n-c.k, c.traffic)
		wantAfter, _ := after.Float64()
		wantLost, _ := after.Quo(after.Sub(after, before), before.Sub(big.NewFloat(1), before)).Float64()
		if _, got, lost := CircuitFailure(c.n, c.k, c.traffic); !near(got, wantAfter, 1e-9*wantAfter) || !near(lost, wantLost, 1e-9*wantLost) {
			t.Errorf("%+v: got %v and %v, want %v and %v", c, got, lost, wantAfter, wantLost)
		}
	}
}

func officeHours() (office []timeline.Range) {
	for day := range int64(400) {
		if day%7 < 5 {
			office = append(office, timeline.Range{From: day*24*hour + 8*hour, To: day*24*hour + 18*hour})
		}
	}
	return office
}

func TestAPlanFavoursNoHourOrSaysSo(t *testing.T) {
	var hours [24]float64
	for seed := range uint64(40) {
		times, moved, err := Plan(officeHours(), 300, seed)
		if err != nil || moved > 0 {
			t.Fatal(moved, err)
		}
		for _, at := range times {
			hours[at/hour%24] += 1.0 / (40 * 300)
		}
	}
	for h := 8; h < 18; h++ {
		if !near(hours[h], 0.1, 0.015) {
			t.Errorf("hour %d has %.3f of the tests", h, hours[h])
		}
	}
	if _, moved, _ := Plan(officeHours(), 550, 1); moved == 0 {
		t.Error("a crowded plan claims to be even")
	}
}

func TestAPlanKeepsItsDistanceAndItsHours(t *testing.T) {
	office := officeHours()
	for _, c := range []struct {
		service []timeline.Range
		most    int
	}{{office, 2 * len(office)}, {[]timeline.Range{{From: 0, To: 700 * hour}}, 100}} {
		open := timeline.NewMask(slices.Clone(c.service))
		for _, n := range []int{1, c.most / 3, c.most} {
			times, _, err := Plan(c.service, n, uint64(n))
			if err != nil || len(times) != n {
				t.Fatal(len(times), err)
			}
			for i, at := range times {
				if open.Within(timeline.Range{From: at, To: at + TestSeconds}) != TestSeconds || i > 0 && at-times[i-1] < MinSpacing {
					t.Fatalf("test %d of %d is at %d", i, n, at)
				}
				share := float64(open.Within(timeline.Range{To: at})) / float64(open.Within(timeline.All))
				if !near(share*float64(n), float64(i)+0.5, 1.5) {
					t.Fatalf("test %d of %d is at %v of the service time", i, n, share)
				}
			}
		}
		if _, _, err := Plan(c.service, c.most+1, 1); err == nil || !strings.Contains(err.Error(), fmt.Sprint("at most ", c.most)) {
			t.Errorf("got %v", err)
		}
	}
}
