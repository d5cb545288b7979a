package engine

import (
	"cmp"
	"iter"
	"slices"

	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/pack"
	"github.com/availd/availd/internal/model/quality"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/timeline"
)

// A View is a snapshot of a connection. Any goroutine may read it.
type View struct {
	ID           int // its number in the engine
	Name         string
	Rule         *profile.Rule
	Timelines    [timeline.NumPerspectives]timeline.Timeline
	Quality      [record.Reverse + 1]*quality.Series // for each direction that has loss or delay
	Retired      bool
	RetiredAt    int64 // the second from which it was last retired, though it may have come back since; 0 if it never was
	LastObserved int64 // a Unix second; 0 if it is retired
	FirstHeard   int64 // the first second that it observed or, without any, that it has a warning for; 0 if there is neither
	Patience     int64 // seconds of silence that its feed explains
	// Blind says that it cannot be judged at present, whether or not records come: its status is unknown, say.
	Blind bool
	// Unheard says that all its records so far were refused or ignored, so that it has nothing but warnings.
	Unheard bool

	Troubled    bool // it is unavailable, or was in the last five minutes of log time
	Unavailable bool
	Since       int64          // if it is unavailable
	Cause       timeline.Cause // of its latest outage, if it is troubled
	Long        timeline.Range // the outage that has reached LongOutage, while it lasts and for two minutes more

	doubts      []doubt
	twoWays     bool
	resolutions []resolution
	eras        []era
	judges      []Judge
}

// Pack saves or loads all of v but its Rule, for another daemon.
func (v *View) Pack(c *pack.Codec) {
	pack.Text(c, &v.Name)
	pack.Bools(c, &v.Retired, &v.Troubled, &v.Unavailable, &v.Blind, &v.Unheard, &v.twoWays)
	pack.Ints(c, &v.LastObserved, &v.Patience, &v.Since, &v.Long.From, &v.Long.To)
	pack.Text(c, &v.Cause)
	for p := range v.Timelines {
		v.Timelines[p].Pack(c)
	}
	if !c.Loading() && len(v.eras) == 0 {
		pack.Len(c, 0) // no judges
	} else {
		packJudges(c, &v.judges)
	}
	packDoubts(c, &v.doubts)
	packEras(c, &v.eras, len(v.judges))
	if c.Since(2) {
		packResolutions(c, &v.resolutions)
		pack.Ints(c, &v.FirstHeard)
	}
	if c.Since(3) {
		pack.Ints(c, &v.RetiredAt)
	}
	packEach(c, &v.Quality)
}

// Warnings returns the warnings that touch r, in order of time.
func (v *View) Warnings(r timeline.Range) (warnings []Warning) {
	for i := range v.doubts {
		if w := &v.doubts[i]; w.Overlaps(r) {
			warnings = append(warnings, w.warning(v.twoWays))
		}
	}
	slices.SortStableFunc(warnings, func(a, b Warning) int { return cmp.Compare(a.From, b.From) })
	return warnings
}

// DropWarnings takes out of v the warnings for which drop returns true. Copies of v keep theirs.
func (v *View) DropWarnings(drop func(Warning) bool) {
	v.doubts = slices.DeleteFunc(slices.Clone(v.doubts), func(w doubt) bool { return drop(w.warning(v.twoWays)) })
}

// Doubted reports whether a warning that could hide an outage touches a second of r that is not excluded.
func (v *View) Doubted(r timeline.Range, excluded timeline.Mask) bool {
	return slices.ContainsFunc(v.doubts, func(w doubt) bool {
		touched := w.Intersect(r)
		return w.hidesOutage() && touched.Seconds() > 0 && excluded.Within(touched) < touched.Seconds()
	})
}

// An Era is a range of time, and the profile that judged it.
type Era struct {
	timeline.Range
	Judge
}

// Eras cuts r wherever the profile changed, and returns the parts in order. There is at least one.
func (v *View) Eras(r timeline.Range) (eras []Era) {
	for _, e := range v.eras {
		if e.until <= r.From {
			continue
		}
		eras = append(eras, Era{timeline.Range{From: r.From, To: min(e.until, r.To)}, v.judges[e.judge]})
		r.From = e.until
		if r.From >= r.To {
			return eras
		}
	}
	return append(eras, Era{r, judgeOf(v.Rule.Profile)})
}

// Perspectives yields the network perspective, and then the service perspective if v's method has that, or an earlier one had.
func (v *View) Perspectives(yield func(timeline.Perspective) bool) {
	hasService := v.Rule.Profile.Service || !v.Timelines[timeline.Service].Empty()
	if yield(timeline.Network) && hasService {
		yield(timeline.Service)
	}
}

// Policy returns the judging configuration in force.
func (e *Engine) Policy() *profile.Policy { return e.policy }

// Len returns the number of connections. They are numbered from 0, in order of arrival.
func (e *Engine) Len() int { return e.conns.len }

// Views yields a snapshot of each of the connections [from, to), but for those that have had nothing but a retire.
func (e *Engine) Views(from, to int) iter.Seq[View] {
	return func(yield func(View) bool) {
		for c := range e.conns.between(from, to) {
			if c.known && !yield(e.view(c)) {
				return
			}
		}
	}
}

// Names yields the names of the connections numbered [from, to).
func (e *Engine) Names(from, to int) iter.Seq[string] {
	return func(yield func(string) bool) {
		for c := range e.conns.between(from, to) {
			if !yield(c.name) {
				return
			}
		}
	}
}

// View returns a snapshot of the named connection, unless it is unknown or has had nothing but a retire.
func (e *Engine) View(name string) (v View, ok bool) {
	if c := e.conns.find([]byte(name)); c != nil && c.known {
		return e.view(c), true
	}
	return v, false
}

// patience returns for how many seconds c may be silent before it counts as unobserved.
// That allows for a record that comes after its interval, for the feed's usual pace, and for a slow collector.
func (c *connection) patience() int64 {
	const slack = 30
	p := c.rule.Profile
	if p.Samples && c.live {
		return slack + p.Lateness + max(c.fwd.holding().Limit, c.fwd.holding().Usual)
	}
	return slack + p.Lateness + max(min(p.MaxSeconds, 600), 2*p.Grain, int64(c.fwd.usual))
}

// blind reports whether nothing can be said of c at present, although it may be heard from.
func (c *connection) blind() bool {
	p := c.rule.Profile
	first := int64(0)
	for d := range c.directions {
		if d.stateIsUnknown() {
			return true
		}
		first = max(first, d.first)
	}
	// Verdicts trail the records by a run, or by the blocks that wait for a poll. If they trail by more, none are coming.
	trail := c.observed() - max(c.timelines[timeline.Network].End(), first)
	return trail > c.patience()+p.Run+(pollPatience+1)*p.Grain
}

// stateIsUnknown reports whether the state that d holds until its next record is unobserved.
func (d *direction) stateIsUnknown() bool {
	switch p := d.profile(); {
	case p.Samples:
		return d.seen != 0 && d.holding().State == timeline.Unobserved
	case d.latch != nil:
		lostInHole := d.latch.status == record.NoStatus && p.Memoryless // a block method goes on by its counters
		return lostInHole || d.latch.status == record.Unknown
	default:
		return false
	}
}

func (e *Engine) view(c *connection) View {
	v := View{
		ID: int(c.id), Name: c.name, Rule: c.rule, Timelines: c.timelines,
		Retired: !c.live, RetiredAt: c.floor, LastObserved: max(c.observed()-1, 0), Patience: c.patience(), Blind: c.blind(),
		Troubled: e.troubled(c), doubts: c.allDoubts(), twoWays: c.twin != nil, judges: e.judges,
	}
	if c.past != nil {
		v.eras, v.resolutions = c.eras, slices.Clone(c.resolutions)
		for dir, recorder := range c.recorders {
			if recorder != nil {
				v.Quality[dir] = recorder.Series()
			}
		}
	}
	v.Unheard = c.observed() == 0 && c.fwd.meter == nil && c.timelines[timeline.Network].Empty()
	v.FirstHeard = c.fwd.first
	if v.FirstHeard == 0 && len(v.doubts) > 0 {
		v.FirstHeard = v.doubts[0].From
	}
	if v.Troubled {
		v.Long, v.Cause = e.longOutage(c), c.cause
	}
	if c.unavailable {
		v.Unavailable, v.Since = true, c.began
	}
	return v
}
