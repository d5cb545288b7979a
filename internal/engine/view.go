package engine

import (
	"iter"
	"slices"

	"github.com/availd/availd/internal/profile"
	"github.com/availd/availd/internal/timeline"
)

// A View is a snapshot of a connection. Any goroutine may read it.
type View struct {
	Name         string
	Rule         *profile.Rule
	Timelines    [timeline.NumPerspectives]timeline.Timeline
	Retired      bool
	LastObserved int64 // a Unix second; 0 if it is retired
	Patience     int64 // seconds of silence that its feed explains

	Troubled    bool // it is unavailable, or was in the last five minutes of log time
	Unavailable bool
	Since       int64          // if it is unavailable
	Cause       timeline.Cause // likewise
	Long        timeline.Range // the outage that has reached LongOutage, while it lasts and for two minutes more

	warnings []Warning
	eras     []era
	judges   []Judge
}

// WarningsAbout returns what v's warnings say of r, each text once.
func (v *View) WarningsAbout(r timeline.Range) (texts []string) {
	for _, w := range v.warnings {
		if w.From < r.To && r.From < w.To && !slices.Contains(texts, w.Text) {
			texts = append(texts, w.Text)
		}
	}
	return texts
}

// An Era is a range of time, and the profile that judged it.
type Era struct {
	timeline.Range
	Judge
}

// Eras returns those of r, in order. There is at least one.
func (v *View) Eras(r timeline.Range) (eras []Era) {
	for _, e := range v.eras {
		if e.until <= r.From {
			continue
		}
		eras = append(eras, Era{timeline.Range{From: r.From, To: min(e.until, r.To)}, v.judges[e.judge]})
		if r.From = e.until; r.From >= r.To {
			return eras
		}
	}
	return append(eras, Era{r, judgeOf(v.Rule.Profile)})
}

// Perspectives yields those that v has: that of the service if its method has
// it, or an earlier one had.
func (v *View) Perspectives(yield func(timeline.Perspective) bool) {
	if yield(timeline.Network) && (v.Rule.Profile.Service || !v.Timelines[timeline.Service].Empty()) {
		yield(timeline.Service)
	}
}

// Len returns the number of connections. They are numbered from 0, in order of arrival.
func (e *Engine) Len() int { return len(e.conns) }

// Views yields a snapshot of each of the connections [from, to), but for those that have had nothing but a retire.
func (e *Engine) Views(from, to int) iter.Seq[View] {
	return func(yield func(View) bool) {
		for _, c := range e.conns[from:to] {
			if c.known && !yield(e.view(c)) {
				return
			}
		}
	}
}

// View returns a snapshot of the named connection, if Views would.
func (e *Engine) View(name string) (v View, ok bool) {
	if c := e.byName[name]; c != nil && c.known {
		return e.view(c), true
	}
	return v, false
}

// patience allows for a record that comes after its interval, for the feed's usual pace, and for a slow collector.
func (c *connection) patience() int64 {
	p := c.rule.Profile
	return 30 + p.Lateness + max(min(p.MaxSeconds, 600), 2*p.Grain, int64(c.fwd.usual))
}

func (e *Engine) view(c *connection) View {
	v := View{
		Name: c.name, Rule: c.rule, Timelines: c.timelines,
		Retired: !c.live, LastObserved: max(c.observed()-1, 0), Patience: c.patience(), warnings: c.warnings(),
		Troubled: e.troubled(c), eras: c.eras, judges: e.judges,
	}
	if v.Troubled {
		v.Long = e.longOutage(c)
	}
	if c.unavailable {
		v.Unavailable, v.Since, v.Cause = true, c.began, c.cause
	}
	return v
}

// A Pulse is a glance at a connection, at a fraction of the cost of a View. It is valid until the engine is next used.
type Pulse struct {
	Rule              *profile.Rule
	Timelines         *[timeline.NumPerspectives]timeline.Timeline
	Retired, Troubled bool
}

// Pulse fills p from a connection, and reports whether Views would yield that.
func (e *Engine) Pulse(id int, p *Pulse) bool {
	c := e.conns[id]
	*p = Pulse{c.rule, &c.timelines, !c.live, e.troubled(c)}
	return c.known
}

// A Summary is a snapshot of a whole engine.
type Summary struct {
	Covered     timeline.Range // from the first to the last second of the accepted records
	Bridged     uint64         // seconds filled with a copy of the one before
	Connections int64          // not retired
}

// Summary returns that of e.
func (e *Engine) Summary() Summary { return Summary{e.covered, e.bridged, e.live} }
