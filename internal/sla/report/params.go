package report

import (
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strconv"
	"time"

	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/calendar"
	"github.com/availd/availd/internal/sla/history"
)

// Params are a query as a user writes it, in flags or in a URL.
type Params struct {
	From, To, Period, By, Match, Name, Group, Output string
	Labels                                           []string // each is KEY=VALUE
	Spans, AsMeasured                                bool
}

// fields binds the parameters of a report's URL to the fields of p that hold text.
func (p *Params) fields() map[string]*string {
	return map[string]*string{
		"from": &p.From, "to": &p.To, "period": &p.Period, "by": &p.By,
		"match": &p.Match, "name": &p.Name, "group": &p.Group, "output": &p.Output,
	}
}

// ParamsOf reads the parameters of a URL. It leaves Spans and AsMeasured to the caller, since those can be misspelt.
func ParamsOf(query url.Values) Params {
	p := Params{Labels: query["label"]}
	for name, field := range p.fields() {
		*field = query.Get(name)
	}
	return p
}

// Values returns p as the parameters of a URL.
func (p Params) Values() url.Values {
	query := url.Values{"spans": {strconv.FormatBool(p.Spans)}, "label": p.Labels}
	if p.AsMeasured { // An earlier daemon refuses a parameter that it does not know.
		query.Set("as_measured", "true")
	}
	for name, field := range p.fields() {
		if *field != "" {
			query.Set(name, *field)
		}
	}
	return query
}

// Parse checks p, and returns the query that it stands for. Dates and periods are in zone.
// Any error is a QueryError.
func (p Params) Parse(zone *time.Location, now time.Time) (Query, error) {
	q, err := p.parse(zone, now)
	if err != nil {
		return Query{}, QueryError{err}
	}
	return q, nil
}

func (p Params) parse(zone *time.Location, now time.Time) (q Query, err error) {
	q = Query{
		Zone: zone, Filter: history.Filter{Match: profile.Glob(p.Match), Group: p.Group},
		Output: Output(p.Output), Spans: p.Spans, AsMeasured: p.AsMeasured,
	}
	if q.Labels, err = history.ParseLabels(p.Labels); err != nil {
		return q, fmt.Errorf("label: %w", err)
	}
	if p.Name != "" {
		q.Names = []string{p.Name}
	}
	if q.From, err = calendar.ParseTime(p.From, zone); err != nil {
		return q, fmt.Errorf("from: %w", err)
	}
	if q.To, err = calendar.ParseTime(p.To, zone); err != nil {
		return q, fmt.Errorf("to: %w", err)
	}
	if p.Period != "" {
		named, err := calendar.Named(p.Period, now.Unix(), zone)
		if err != nil {
			return q, fmt.Errorf("period: %w", err)
		}
		q.From, q.To = named.From, named.To
	}
	if p.By != "" {
		if q.By, err = calendar.ParsePeriod(p.By); err != nil {
			return q, fmt.Errorf("by: %w", err)
		}
	}

	hasEnd := p.From != "" || p.To != ""
	switch {
	case !slices.Contains([]Output{Text, JSON, CSV, HTML}, q.Output):
		return q, fmt.Errorf("output: %q is not one of text, json, csv, html", p.Output)
	case p.Period != "" && hasEnd:
		return q, errors.New("period is a range of its own: leave from and to out")
	case p.Spans && p.By != "":
		return q, errors.New("spans have no periods: leave by out")
	case q.To != 0 && q.To <= q.From:
		return q, fmt.Errorf("to (%s) is not after from (%s); the end is exclusive", p.To, p.From)
	}
	return q, nil
}
