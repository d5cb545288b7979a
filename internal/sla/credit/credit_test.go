package credit

import (
	"math/big"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/availd/availd/internal/model/timeline"
)

const hour, day = 3600, 24 * 3600

func number(t *testing.T, text string) Number {
	t.Helper()
	n, err := ParseNumber(text)
	if err != nil {
		t.Fatal(err)
	}
	return n
}

func paris(t *testing.T) *time.Location {
	zone, err := time.LoadLocation("Europe/Paris")
	if err != nil {
		t.Fatal(err)
	}
	return zone
}

func TestCyclesFollowTheCalendarOfTheirZone(t *testing.T) {
	zone := paris(t)
	c := &Contract{Zone: zone, Versions: []Terms{
		{CycleDay: 31, ClaimWithin: 30 * day},
		{CycleDay: 15, ClaimWithin: 7 * day, Since: time.Date(2026, 10, 1, 0, 0, 0, 0, zone).Unix()},
	}}
	for month, want := range map[time.Month]string{
		time.January:   "01-31 00:00 +01 to 02-28 00:00 +01, claim by 2026-03-29",
		time.February:  "02-28 00:00 +01 to 03-31 00:00 +02, claim by 2026-04-29",
		time.September: "09-30 00:00 +02 to 10-15 00:00 +02, claim by 2026-11-13",
		time.October:   "10-15 00:00 +02 to 11-15 00:00 +01, claim by 2026-11-21",
	} {
		m := MonthOf(time.Date(2026, month, 10, 0, 0, 0, 0, zone).Unix(), zone)
		cycle := c.Cycle(m)
		terms := c.TermsAt(cycle.From)
		show := func(second int64) string { return time.Unix(second, 0).In(zone).Format("01-02 15:04 -07") }
		got := show(cycle.From) + " to " + show(cycle.To) + ", claim by " + terms.ClaimBy(cycle.To, zone)
		if got != want || c.MonthHolding(cycle.From) != m || c.MonthHolding(cycle.To-1) != m {
			t.Errorf("%s: got %s, want %s", month, got, want)
		}
	}
}

func TestACreditIsRoundedOnceWithAHalfUp(t *testing.T) {
	for _, c := range [][3]string{{"EUR", "0.005", "0.01"}, {"EUR", "1.00499", "1.00"}, {"jpy", "2.5", "3"}, {"KWD", "1/3", "0.333"}, {"USD", "2.675", "2.68"}} {
		currency, err := ParseCurrency(c[0])
		if got := number(t, c[1]).Rounded(currency.Decimals); err != nil || got != c[2] {
			t.Errorf("%s %s: got %s, %v", c[1], c[0], got, err)
		}
	}
}

func TestStepsThatCanNeverApplyAreRefused(t *testing.T) {
	for _, c := range []struct {
		measure Measure
		each    Each
		steps   string
		want    string
	}{
		{Availability, EachPeriod, "below 99.99%, below 99%, at_most 98%", ""},
		{Availability, EachPeriod, "at_least 99.9%, below 99.9%", ""},
		{Availability, EachPeriod, "below 99%, below 99.99%", "step 1 (below 99%) can never apply, since a later one"},
		{Availability, EachPeriod, "below 0", "cannot be that"},
		{Downtime, EachPeriod, "at_least 600, above 600", ""},
		{Downtime, EachPeriod, "above 599, at_least 600", "step 1 (above 9 min 59 s) can never apply"},
		{Downtime, EachOutage, "at_least 60, at_least 120", "step 1 (at least 1 min) can never apply"},
		{Downtime, EachDay, "above 100000", "cannot be that"},
		{Outages, EachOutage, "at_least 2", "cannot be that"},
		{"jitter", EachOutage, "above 5", "can never apply to an outage"},
	} {
		term := Term{Measure: c.measure, Each: c.each}
		for step := range strings.SplitSeq(c.steps, ", ") {
			bound, value, _ := strings.Cut(step, " ")
			term.Steps = append(term.Steps, Step{Bound: Bound(bound), Value: number(t, value)})
		}
		err := (&Terms{MinOutage: 300}).CheckTerm(&term)
		if (err == nil) != (c.want == "") || (err != nil && !strings.Contains(err.Error(), c.want)) {
			t.Errorf("%s: got %v, want %q", c.steps, err, c.want)
		}
	}
}

// The naive model goes by minutes, since every random time is a whole one.
type minute struct {
	state    timeline.State
	excluded bool
}

func randomPay(dice *rand.Rand) Pay {
	if dice.IntN(4) == 0 {
		return Pay{Amount: Fraction(dice.Int64N(5000), 100)}
	}
	return Pay{Share: Fraction(1+dice.Int64N(10), 30+dice.Int64N(200))}
}

func randomTerms(dice *rand.Rand) *Terms {
	terms := &Terms{MinOutage: 60 * dice.Int64N(100), PeriodLength: 5 * day * dice.Int64N(2), Cap: Pay{Share: Fraction(1+dice.Int64N(4), 4)}}
	for range 1 + dice.IntN(3) {
		term := Term{Measure: Measures()[dice.IntN(3)], Each: []Each{EachPeriod, EachOutage, EachDay}[dice.IntN(3)]}
		value := func() Number {
			return map[Measure]Number{Availability: Fraction(60+dice.Int64N(41), 100), Downtime: Whole(600 * (1 + dice.Int64N(60))), Outages: Whole(1 + dice.Int64N(6))}[term.Measure]
		}
		for range dice.IntN(4) {
			term.Steps = append(term.Steps, Step{Bounds()[dice.IntN(4)], value(), randomPay(dice)})
		}
		if dice.IntN(2) == 0 {
			term.Then = &Rate{value(), value().Over(Whole(7)), randomPay(dice), []Rounding{RoundDown, RoundUp, RoundNone}[dice.IntN(3)]}
		}
		if dice.IntN(2) == 0 {
			term.Cap = randomPay(dice)
		}
		terms.Credits = append(terms.Credits, term)
	}
	return terms
}

// naiveOutages returns the seconds at which each outage that is long enough has an unavailable minute.
func naiveOutages(minutes []minute, start, minOutage int64) (outages [][]int64) {
	var open []int64
	for i, m := range append(minutes, minute{state: timeline.Available}) {
		switch {
		case m.excluded:
		case m.state == timeline.Unavailable:
			open = append(open, start+60*int64(i))
		case m.state == timeline.Available:
			if open != nil && 60*int64(len(open)) >= minOutage {
				outages = append(outages, open)
			}
			open = nil
		}
	}
	return outages
}

func naivePay(term Term, charge *big.Rat, downtime, outages int64, length *big.Rat) *big.Rat {
	if downtime == 0 {
		return new(big.Rat)
	}
	amount := func(p Pay) *big.Rat {
		return new(big.Rat).Add(p.Amount.value(), new(big.Rat).Mul(p.Share.value(), charge))
	}
	lost := new(big.Rat).Quo(big.NewRat(downtime, 1), length)
	if lost.Cmp(big.NewRat(1, 1)) > 0 {
		lost.SetInt64(1)
	}
	value := map[Measure]*big.Rat{Availability: lost.Sub(big.NewRat(1, 1), lost), Downtime: big.NewRat(downtime, 1), Outages: big.NewRat(outages, 1)}[term.Measure]
	sum := new(big.Rat)
	for _, step := range term.Steps {
		sign := value.Cmp(step.Value.value())
		if map[Bound]bool{Below: sign < 0, AtMost: sign <= 0, Above: sign > 0, AtLeast: sign >= 0}[step.Bound] {
			sum = amount(step.Pay)
		}
	}
	if r := term.Then; r != nil {
		left := new(big.Rat).Sub(value, r.After.value())
		if term.Measure == Availability {
			left.Neg(left)
		}
		for ; left.Cmp(r.Every.value()) >= 0; left.Sub(left, r.Every.value()) {
			sum.Add(sum, amount(r.Pay))
		}
		if left.Sign() > 0 {
			share := map[Rounding]*big.Rat{RoundDown: new(big.Rat), RoundUp: big.NewRat(1, 1), RoundNone: left.Quo(left, r.Every.value())}[r.Round]
			sum.Add(sum, share.Mul(share, amount(r.Pay)))
		}
	}
	if !term.Cap.IsZero() && sum.Cmp(amount(term.Cap)) > 0 {
		return amount(term.Cap)
	}
	return sum
}

func naiveCredit(terms *Terms, f *Facts, outages [][]int64) *big.Rat {
	share := big.NewRat(f.Service.Seconds(), f.Cycle.Seconds())
	charge, length := new(big.Rat).Mul(f.Charge.value(), share), big.NewRat(f.Service.Seconds(), 1)
	if terms.PeriodLength != 0 {
		length.Mul(big.NewRat(terms.PeriodLength, 1), share)
	}
	inService := func(second int64) bool { return f.Service.From <= second && second < f.Service.To }
	count := func(wanted func(second int64) bool) (downtime, touched int64) {
		for _, outage := range outages {
			before := downtime
			for _, second := range outage {
				if inService(second) && wanted(second) {
					downtime += 60
				}
			}
			touched += min(downtime-before, 1)
		}
		return downtime, touched
	}
	date := func(second int64) int { return time.Unix(second, 0).In(f.Zone).YearDay() }
	days := map[int]int64{}
	for second := f.Service.From; second < f.Service.To; second += 60 {
		days[date(second)] += 60
	}
	sum := new(big.Rat)
	for _, term := range terms.Credits {
		switch term.Each {
		case EachPeriod:
			downtime, touched := count(func(int64) bool { return true })
			sum.Add(sum, naivePay(term, charge, downtime, touched, length))
		case EachOutage:
			for _, outage := range outages {
				if inService(outage[len(outage)-1]) {
					sum.Add(sum, naivePay(term, charge, 60*int64(len(outage)), 1, length))
				}
			}
		case EachDay:
			for yearDay, seconds := range days {
				downtime, touched := count(func(second int64) bool { return date(second) == yearDay })
				sum.Add(sum, naivePay(term, charge, downtime, touched, big.NewRat(seconds, 1)))
			}
		}
	}
	if limit := charge.Mul(charge, terms.Cap.Share.value()); sum.Cmp(limit) > 0 {
		return limit
	}
	return sum
}

func TestRandomContractsAgreeWithANaiveReckoning(t *testing.T) {
	zone, paid := paris(t), 0
	start := time.Date(2026, 3, 26, 0, 0, 0, 0, zone).Unix() // The clocks change on the 29th.
	for seed := range uint64(300) {
		dice := rand.New(rand.NewPCG(seed, 19))
		f := &Facts{Zone: zone, Cycle: timeline.Range{From: start + day, To: start + 6*day - hour}, Charge: Fraction(dice.Int64N(1e6), 100)}
		f.Service = timeline.Range{From: f.Cycle.From + dice.Int64N(2)*60*dice.Int64N(2000), To: f.Cycle.To - dice.Int64N(2)*60*dice.Int64N(2000)}
		var minutes []minute
		var excluded []timeline.Range
		for len(minutes) < 7*24*60 {
			m := minute{[]timeline.State{timeline.Available, timeline.Available, timeline.Unavailable, timeline.Unavailable, timeline.Idle, timeline.Unobserved}[dice.IntN(6)], dice.IntN(8) == 0}
			span := timeline.Span{Start: start + 60*int64(len(minutes)), State: m.state}
			for range 1 + dice.IntN(300) {
				minutes = append(minutes, m)
			}
			span.End = start + 60*int64(len(minutes))
			if m.state != timeline.Unobserved {
				f.Spans = append(f.Spans, span)
			}
			if m.excluded {
				excluded = append(excluded, span.Range())
			}
		}
		f.Excluded, f.IsGone = timeline.NewMask(excluded), true
		terms := randomTerms(dice)
		got, want := terms.Reckon(f), naiveCredit(terms, f, naiveOutages(minutes, start, terms.MinOutage))
		if got.Credit.value().Cmp(want) != 0 {
			t.Errorf("seed %d: got %s, want %s", seed, got.Credit, want)
		}
		if want.Sign() > 0 && !got.Capped {
			paid++
		}
	}
	if paid < 100 {
		t.Errorf("only %d contracts paid anything below their caps", paid)
	}
}
