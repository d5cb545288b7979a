package report

import (
	"errors"
	"fmt"
	"iter"
	"slices"
	"time"

	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/calendar"
	"github.com/availd/availd/internal/model/timeline"
)

// Params are a query as a user writes it, in flags or in a URL.
type Params struct {
	From, To, Period, By, Match, Name, Group, Output string
	Spans                                            bool
}

// A Query selects time and connections, and says how to write the answer.
type Query struct {
	From, To int64 // 0 leaves that end to the records
	By       calendar.Period
	Zone     *time.Location
	Filter
	Names  []string // if there are any, no other is selected
	Format *Format
	Spans  bool // list the timelines in place of the figures
}

// A QueryError is a fault of the query, rather than of whoever answers it.
type QueryError struct{ error }

// Parse checks p. Dates and periods are in zone.
func (p Params) Parse(zone *time.Location, now time.Time) (Query, error) {
	q := Query{Zone: zone, Filter: Filter{profile.Glob(p.Match), p.Group}, Spans: p.Spans}
	if p.Name != "" {
		q.Names = []string{p.Name}
	}
	var from, to, period, by error
	q.From, from = calendar.ParseTime(p.From, zone)
	q.To, to = calendar.ParseTime(p.To, zone)
	if p.Period != "" {
		var r timeline.Range
		r, period = calendar.Named(p.Period, now.Unix(), zone)
		q.From, q.To = r.From, r.To
	}
	if p.By != "" {
		q.By, by = calendar.ParsePeriod(p.By)
	}

	var err error
	switch q.Format = formats[p.Output]; {
	case from != nil:
		err = fmt.Errorf("from: %w", from)
	case to != nil:
		err = fmt.Errorf("to: %w", to)
	case period != nil:
		err = fmt.Errorf("period: %w", period)
	case by != nil:
		err = fmt.Errorf("by: %w", by)
	case q.Format == nil:
		err = fmt.Errorf("output: %q is not one of text, json, csv, html", p.Output)
	case p.Period != "" && (p.From != "" || p.To != ""):
		err = errors.New("period is a range of its own: leave from and to out")
	case p.Spans && p.By != "":
		err = errors.New("spans have no periods: leave by out")
	case q.To != 0 && q.To <= q.From:
		err = fmt.Errorf("to (%s) is not after from (%s); the end is exclusive", p.To, p.From)
	default:
		return q, nil
	}
	return q, QueryError{err}
}

// A Filter selects connections. The zero Filter takes all.
type Filter struct {
	Match profile.Glob
	Group string
}

// Takes reports whether f selects c.
func (f Filter) Takes(c *Connection) bool {
	return inGroup(c.Rule, f.Group) && (f.Match == "" || f.Match.Matches(c.Name))
}

func (q Query) selects(name string) bool {
	return (q.Match == "" || q.Match.Matches(name)) && (q.Names == nil || slices.Contains(q.Names, name))
}

// groupsOf yields those that a rule's connections count in. A name or a group would only be repeated as the whole fleet.
func (q Query) groupsOf(rule *profile.Rule) iter.Seq[string] {
	return func(yield func(string) bool) {
		for name := range rule.Groups {
			if q.Names == nil && (q.Group == "" || q.Group == profile.GroupAll || q.Group == name) && !yield(name) {
				return
			}
		}
	}
}

func inGroup(rule *profile.Rule, group string) bool {
	return group == "" || group == profile.GroupAll || group == rule.Group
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
