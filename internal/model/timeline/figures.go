package timeline

import "iter"

// Totals are the seconds in each judged state, and the outages among them.
// The totals of several connections add up to their group's (X.147 Annex E).
type Totals struct {
	Available, Unavailable, Idle int64
	Outages                      int64
	Partial                      float64 // the available seconds, each weighted by the share that it denied
}

// Add adds u to t.
func (t *Totals) Add(u Totals) {
	t.Available += u.Available
	t.Unavailable += u.Unavailable
	t.Idle += u.Idle
	t.Outages += u.Outages
	t.Partial += u.Partial
}

// Observed returns the seconds that were judged.
func (t Totals) Observed() int64 { return t.Available + t.Unavailable + t.Idle }

// AR returns the availability ratio (I.357 §4.4.1). Like each figure, it is
// not ok if it has no denominator.
func (t Totals) AR() (ratio float64, ok bool) {
	return quotient(t.Available, t.Available+t.Unavailable)
}

// UR returns the unavailability ratio (I.357 B.1).
func (t Totals) UR() (ratio float64, ok bool) {
	return quotient(t.Unavailable, t.Available+t.Unavailable)
}

// MTBO returns the mean time between outages (I.357 §4.4.2).
func (t Totals) MTBO() (seconds float64, ok bool) { return quotient(t.Available, t.Outages) }

// MTTR returns the mean time to restoral (X.147 §7.5.3).
func (t Totals) MTTR() (seconds float64, ok bool) { return quotient(t.Unavailable, t.Outages) }

// OutageIntensity returns the outages for each available second (I.357 B.2).
func (t Totals) OutageIntensity() (perSecond float64, ok bool) {
	return quotient(t.Outages, t.Available)
}

func quotient(n, d int64) (float64, bool) {
	if d == 0 {
		return 0, false
	}
	return float64(n) / float64(d), true
}

// A Meter adds up spans that come in order.
type Meter struct {
	Totals
	Down bool // an outage is under way
}

// Measure counts the seconds of s that are not excluded, and returns how many
// those are. Like all time that is not available, excluded time ends no outage.
func (m *Meter) Measure(s Span, excluded Mask) (seconds int64) {
	seconds = s.Seconds() - excluded.Within(Range{s.Start, s.End})
	switch {
	case seconds == 0:
	case s.State == Idle:
		m.Idle += seconds
	case s.State == Available:
		m.Available += seconds
		m.Partial += s.Denied * float64(seconds)
		m.Down = false
	case s.State == Unavailable:
		m.Unavailable += seconds
		if !m.Down {
			m.Outages++
		}
		m.Down = !s.EndsOutage
	}
	return seconds
}

// An Outage is a stretch of unavailable time with no available time inside it.
type Outage struct {
	Start, End int64
	Seconds    int64 // less than End − Start if other time lies inside
	Cause      Cause
	Open       bool // no available time follows among the spans
}

// Outages yields the outages among spans, which must come in order. Excluded time neither counts in an outage nor ends one.
func Outages(spans iter.Seq[Span], excluded Mask) iter.Seq[Outage] {
	return func(yield func(Outage) bool) {
		var m Meter
		var o Outage
		for s := range spans {
			seconds := m.Measure(s, excluded)
			if seconds > 0 && s.State == Unavailable {
				counted := excluded.trim(Range{s.Start, s.End})
				if o.Seconds == 0 {
					o.Start, o.Cause = counted.From, s.Cause
				}
				o.End, o.Seconds = counted.To, o.Seconds+seconds
			}
			if !m.Down && o.Seconds > 0 {
				if !yield(o) {
					return
				}
				o = Outage{}
			}
		}
		if o.Seconds > 0 {
			o.Open = true
			yield(o)
		}
	}
}
