package credit

import (
	"slices"
	"time"

	"github.com/availd/availd/internal/model/calendar"
	"github.com/availd/availd/internal/model/quality"
	"github.com/availd/availd/internal/model/timeline"
)

// Facts are all that a credit follows from, beside the terms.
type Facts struct {
	Zone    *time.Location
	Cycle   timeline.Range
	Service timeline.Range // the part of the cycle that is settled, in which the circuit is in service; it is not empty
	Charge  Number         // for the whole cycle; it may not be set

	Spans    []timeline.Span // in order; they reach as far beyond Service as its outages do
	Excluded timeline.Mask
	IsGone   bool // the circuit has been retired, so its last outage will not go on

	// Quality returns the loss and delay of some time. It may be nil unless the terms need it.
	Quality func(timeline.Range) quality.Directions
}

// An Outage is one that has some seconds in the settled time. It is taken whole, also where it reaches beyond that.
type Outage struct {
	timeline.Outage
	Within   int64 // its seconds in the settled time
	TooShort bool
	EndsHere bool // it has ended in the settled time
}

// A Reckoning is a credit, and each step on the way to it. No amount in it has been rounded.
type Reckoning struct {
	Outages      []Outage
	Downtime     int64
	Counted      int64  // outages
	Length       Number // the seconds that Downtime is a share of
	Availability Number
	Charge       Number // for the settled time

	Terms  []TermResult
	Sum    Number
	Capped bool
	Credit Number

	IsNearAStep bool // a percentile lies so near a bound that its exact value might pay otherwise
}

// A TermResult is what one term pays.
type TermResult struct {
	Cases []Case // the period; or else the outages or days that pay
	Sum   Number
}

// A Case is a term applied to one period, day or outage.
type Case struct {
	timeline.Range
	Value  Number // of the measure; not set if there is no figure
	Step   *Step  // the one that pays, or nil
	Times  Number // how often the term's rate pays
	Capped bool
	Amount Number
}

// Reckon applies t, which must have passed Check, to some facts.
func (t *Terms) Reckon(f *Facts) *Reckoning {
	r := &Reckoning{Charge: f.Charge, Length: Whole(f.Cycle.Seconds())}
	if t.PeriodLength != 0 {
		r.Length = Whole(t.PeriodLength)
	}
	if f.Service != f.Cycle {
		share := Fraction(f.Service.Seconds(), f.Cycle.Seconds())
		r.Length = r.Length.Times(share)
		if !f.Charge.IsZero() {
			r.Charge = f.Charge.Times(share)
		}
	}
	w := &reckoner{terms: t, facts: f, Reckoning: r}
	w.findOutages()
	r.Availability = availability(r.Downtime, r.Length)
	for i := range t.Credits {
		result := w.apply(&t.Credits[i])
		r.Terms, r.Sum = append(r.Terms, result), r.Sum.Plus(result.Sum)
	}
	r.Credit, r.Capped = capped(r.Sum, t.Cap.limit(r.Charge))
	return r
}

func availability(downtime int64, length Number) Number {
	if downtime == 0 {
		return one
	}
	if ratio := one.Minus(Whole(downtime).Over(length)); ratio.Sign() > 0 {
		return ratio
	}
	return Whole(0)
}

func capped(amount, limit Number) (_ Number, wasCapped bool) {
	if !limit.IsZero() && amount.Compare(limit) > 0 {
		return limit, true
	}
	return amount, false
}

type reckoner struct {
	*Reckoning
	terms *Terms
	facts *Facts
	down  timeline.Mask // the unavailable seconds that are not excluded
}

func (w *reckoner) findOutages() {
	f := w.facts
	w.down = timeline.MaskOf(timeline.Outside(f.Spans, f.Excluded), timeline.Unavailable)
	for whole := range timeline.Outages(slices.Values(f.Spans), f.Excluded) {
		o := Outage{Outage: whole, TooShort: whole.Seconds < w.terms.MinOutage}
		o.Within = w.secondsIn(&o, f.Service)
		if o.Within == 0 {
			continue
		}
		mayGoOn := o.Open && o.End == f.Service.To && !f.IsGone
		o.EndsHere = o.End <= f.Service.To && !mayGoOn
		w.Outages = append(w.Outages, o)
		if !o.TooShort {
			w.Downtime += o.Within
			w.Counted++
		}
	}
}

func (w *reckoner) secondsIn(o *Outage, r timeline.Range) int64 {
	if both := r.Intersect(timeline.Range{From: o.Start, To: o.End}); both.Seconds() > 0 {
		return w.down.Within(both)
	}
	return 0
}

func (w *reckoner) apply(term *Term) (result TermResult) {
	add := func(r timeline.Range, downtime, outages int64, length Number) {
		c := Case{Range: r, Value: w.valueOf(term.Measure, r, downtime, outages, length)}
		// A step such as "below: 4h" is about time that had an outage, or else unobserved time would earn a credit.
		if _, isQuality := term.Measure.OfQuality(); downtime > 0 || (isQuality && !c.Value.IsZero()) {
			w.pay(term, &c)
		}
		if term.Each == EachPeriod || c.Amount.Sign() > 0 {
			result.Cases, result.Sum = append(result.Cases, c), result.Sum.Plus(c.Amount)
		}
	}
	switch term.Each {
	case EachPeriod:
		add(w.facts.Service, w.Downtime, w.Counted, w.Length)
	case EachOutage:
		for _, o := range w.Outages {
			if o.EndsHere && !o.TooShort {
				add(timeline.Range{From: o.Start, To: o.End}, o.Seconds, 1, w.Length)
			}
		}
	case EachDay:
		for day := range calendar.Day.Split(w.facts.Service, w.facts.Zone) {
			downtime, outages := w.countIn(day)
			add(day, downtime, outages, Whole(day.Seconds()))
		}
	}
	return result
}

// countIn returns the downtime of the counted outages within r, and how many of them have any there.
func (w *reckoner) countIn(r timeline.Range) (downtime, outages int64) {
	for i := range w.Outages {
		if seconds := w.secondsIn(&w.Outages[i], r); seconds > 0 && !w.Outages[i].TooShort {
			downtime, outages = downtime+seconds, outages+1
		}
	}
	return downtime, outages
}

// valueOf returns a measure over r. Of loss or delay in two directions it returns the worse.
func (w *reckoner) valueOf(m Measure, r timeline.Range, downtime, outages int64, length Number) (value Number) {
	switch m {
	case Availability:
		return availability(downtime, length)
	case Downtime:
		return Whole(downtime)
	case Outages:
		return Whole(outages)
	}
	measure, _ := m.OfQuality()
	for _, figures := range w.facts.Quality(r) {
		if figures == nil {
			continue
		}
		if own := Of(figures.Exact(measure)); value.IsZero() || own.Compare(value) > 0 {
			value = own
		}
	}
	return value
}

// A percentile is known to within these factors.
var leastFactor, greatestFactor = Fraction(98, 100), Fraction(102, 100)

// pay works out what a term pays for the value of c.
func (w *reckoner) pay(term *Term, c *Case) {
	value := c.Value
	if term.Measure.IsPercentile() && term.paying(value.Times(leastFactor)) != term.paying(value.Times(greatestFactor)) {
		w.IsNearAStep = true
	}
	if i := term.paying(value); i >= 0 {
		c.Step = &term.Steps[i]
		c.Amount = c.Step.Pay.of(w.Charge)
	}
	if term.Then != nil {
		c.Times = term.Then.times(term.Measure, value)
	}
	if c.Times.Sign() > 0 {
		c.Amount = c.Amount.Plus(c.Times.Times(term.Then.Pay.of(w.Charge)))
	}
	if c.Amount.Sign() > 0 {
		c.Amount, c.Capped = capped(c.Amount, term.Cap.limit(w.Charge))
	}
}
