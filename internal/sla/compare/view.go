package compare

import (
	"cmp"
	"slices"

	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/statement"
)

// An Outage is an unbroken stretch in which one side has a connection down, cut to the compared time.
type Outage struct {
	timeline.Range
	Excluded Excluded // by its own side
	Other    View
}

// A View says what a side has for the seconds of the other side's outage. Each second is counted once, under the first of these that fits.
type View struct {
	Down       int64
	Excluded   Excluded
	Available  int64
	Idle       int64
	Unobserved int64
	NotListed  int64 // the side is a list, or it lacks the connection
}

// Excluded is some excluded time, and the reasons for it.
type Excluded struct {
	Seconds int64
	Reasons []string
}

// A witness answers what one side has for any time of one connection.
type witness struct {
	down            timeline.Mask
	isStatement     bool
	available, idle timeline.Mask
	excluded        timeline.Mask
	exclusions      []statement.Remark
}

// newWitness takes an account, which is nil if the side lacks the connection, and its outages in the compared time.
func newWitness(a *account, outages []timeline.Range) *witness {
	w := &witness{down: timeline.NewMask(slices.Clone(outages))}
	if a == nil || a.settlement == nil {
		return w
	}
	spans := a.settlement.Timeline()
	w.isStatement = true
	w.available = timeline.MaskOf(spans, timeline.Available)
	w.idle = timeline.MaskOf(spans, timeline.Idle)
	w.excluded = a.settlement.Circuit.Excluded()
	w.exclusions = a.settlement.Exclusions
	return w
}

func (w *witness) view(outage timeline.Range) View {
	v := View{Down: w.down.Within(outage)}
	if !w.isStatement {
		v.NotListed = outage.Seconds() - v.Down
		return v
	}
	for _, notDown := range w.down.Complement(outage) {
		w.addExcluded(&v.Excluded, notDown)
		for _, rest := range w.excluded.Complement(notDown) {
			v.Available += w.available.Within(rest)
			v.Idle += w.idle.Within(rest)
		}
	}
	v.Unobserved = outage.Seconds() - v.Down - v.Excluded.Seconds - v.Available - v.Idle
	return v
}

// addExcluded adds to sum the time that w excludes of r.
func (w *witness) addExcluded(sum *Excluded, r timeline.Range) {
	seconds := w.excluded.Within(r)
	if seconds == 0 {
		return
	}
	sum.Seconds += seconds
	for _, e := range w.exclusions {
		if !e.At.Time().Overlaps(r) {
			continue
		}
		reason := cmp.Or(e.Words(), e.Kind)
		if reason != "" && !slices.Contains(sum.Reasons, reason) {
			sum.Reasons = append(sum.Reasons, reason)
		}
	}
}

// describe says of each of w's own outages what the other side has for that time.
func (w *witness) describe(outages []timeline.Range, other *witness) []Outage {
	described := make([]Outage, len(outages))
	for i, o := range outages {
		described[i] = Outage{Range: o, Other: other.view(o)}
		w.addExcluded(&described[i].Excluded, o)
	}
	return described
}
