package report

import (
	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/contract"
	"github.com/availd/availd/internal/sla/journal"
	"github.com/availd/availd/internal/sla/theme"
)

// A Sink is given the lines of a report: rows, outages and exclusions in that order, or else spans; and then warnings.
// It must keep none of them, since their memory may be used again.
type Sink interface {
	Row(*Row)
	Outage(*Outage)
	Exclusion(*Exclusion)
	Span(*Span)
	Warning(*Warning)
}

// The kinds of subject.
const (
	KindConnection = "connection"
	KindPath       = "path"
	KindGroup      = "group"
)

// A Subject is what a line of a report is about.
type Subject struct {
	Kind, Name  string
	Perspective timeline.Perspective
}

// A Row is the figures of a subject over a period.
type Row struct {
	Subject
	timeline.Range
	Figures
	Judge  engine.Judge // the profile in force at the end of the period; zero for a path or a group
	source *source      // nil for a group
}

// Strip draws the timeline of the row's subject, or returns nil for a group.
// The row must be the one that covers the report's whole range.
func (r *Row) Strip(cells int) *theme.Strip {
	if r.source == nil {
		return nil
	}
	return r.source.strip(r.Range, cells)
}

// An Outage is a line in the list of outages. It holds no excluded time.
type Outage struct {
	Subject
	timeline.Outage
	Notes []*journal.Entry
}

// An Exclusion is a line in the list of the time that does not count. It is cut to the report's range, and may overlap another.
type Exclusion struct {
	Subject // has the network perspective
	timeline.Range
	contract.Grounds
	Unavailable int64 // the seconds of downtime that it hid
}

// A Span is a stretch in which nothing about a subject changes: not its state, its exclusion or its profile.
type Span struct {
	Subject
	timeline.Span
	Excluded bool
	Judge    engine.Judge
	Origin   string // as history.Piece has it; empty for a path, and for time that nothing observed
}

// A Warning says why the figures of a connection or a path may mislead.
type Warning struct {
	Name string
	engine.Warning
}
