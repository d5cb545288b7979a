package report

import (
	"iter"
	"slices"
	"time"

	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/calendar"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/history"
)

// A Query selects time and connections, and says how to write the answer.
type Query struct {
	From, To int64 // 0 leaves that end to the records
	By       calendar.Period
	Zone     *time.Location
	history.Filter
	Names  []string // if there are any, no other is selected
	Output Output
	Spans  bool // list the timelines in place of the figures

	AsMeasured bool // leave the journal out
}

// An Output names a format. Package encode writes each.
type Output string

// The outputs.
const (
	Text Output = "text"
	JSON Output = "json"
	CSV  Output = "csv"
	HTML Output = "html"
)

// A QueryError is a fault of the query, rather than of whoever answers it.
type QueryError struct{ error }

// selects reports whether the name of a connection or a path is one that q asks for.
func (q Query) selects(name string) bool {
	matches := q.Match == "" || q.Match.Matches(name)
	listed := q.Names == nil || slices.Contains(q.Names, name)
	return matches && listed
}

// groupsOf yields the groups whose rows a rule's connections add to. A query by name has
// no such rows, and a query for one group has only its own: the others would repeat the same figures.
func (q Query) groupsOf(rule *profile.Rule) iter.Seq[string] {
	return func(yield func(string) bool) {
		if q.Names != nil {
			return
		}
		for name := range rule.Groups {
			wanted := q.Group == "" || q.Group == profile.GroupAll || q.Group == name
			if wanted && !yield(name) {
				return
			}
		}
	}
}

// resolve takes each end that q leaves open from the records.
func (q Query) resolve(covered timeline.Range) timeline.Range {
	switch {
	case q.From == 0 && q.To == 0:
		return covered
	case q.From == 0 && covered.From == 0:
		return timeline.Range{From: q.To, To: q.To}
	case q.From == 0:
		return timeline.Range{From: min(covered.From, q.To), To: q.To}
	case q.To == 0:
		return timeline.Range{From: q.From, To: max(covered.To, q.From)}
	default:
		return timeline.Range{From: q.From, To: q.To}
	}
}
