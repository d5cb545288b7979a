package report

import (
	"errors"
	"fmt"
	"iter"
	"net/url"
	"slices"
	"strconv"
	"time"

	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/calendar"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/history"
)

// Params are a query as a user writes it, in flags or in a URL.
type Params struct {
	From, To, Period, By, Match, Name, Group, Output string
	Spans                                            bool
}

// fields binds the parameters of a report's URL to the fields of p that hold text.
func (p *Params) fields() map[string]*string {
	return map[string]*string{
		"from": &p.From, "to": &p.To, "period": &p.Period, "by": &p.By,
		"match": &p.Match, "name": &p.Name, "group": &p.Group, "output": &p.Output,
	}
}

// ParamsOf reads the parameters of a URL. It leaves Spans to the caller, since that can be misspelt.
func ParamsOf(query url.Values) Params {
	var p Params
	for name, field := range p.fields() {
		*field = query.Get(name)
	}
	return p
}

// Values returns p as the parameters of a URL.
func (p Params) Values() url.Values {
	query := url.Values{"spans": {strconv.FormatBool(p.Spans)}}
	for name, field := range p.fields() {
		if *field != "" {
			query.Set(name, *field)
		}
	}
	return query
}

// A Query selects time and connections, and says how to write the answer.
type Query struct {
	From, To int64 // 0 leaves that end to the records
	By       calendar.Period
	Zone     *time.Location
	history.Filter
	Names  []string // if there are any, no other is selected
	Output Output
	Spans  bool // list the timelines in place of the figures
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

// Parse checks p. Dates and periods are in zone.
func (p Params) Parse(zone *time.Location, now time.Time) (Query, error) {
	q := Query{Zone: zone, Filter: history.Filter{Match: profile.Glob(p.Match), Group: p.Group}, Output: Output(p.Output), Spans: p.Spans}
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
	switch {
	case from != nil:
		err = fmt.Errorf("from: %w", from)
	case to != nil:
		err = fmt.Errorf("to: %w", to)
	case period != nil:
		err = fmt.Errorf("period: %w", period)
	case by != nil:
		err = fmt.Errorf("by: %w", by)
	case !slices.Contains([]Output{Text, JSON, CSV, HTML}, q.Output):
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
