// Package report answers queries over timelines. Package encode writes the answers.
package report

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"slices"
	"strconv"

	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/contract"
	"github.com/availd/availd/internal/sla/history"
)

// Limits of one query.
const (
	MaxPeriods = 100_000
	MaxRows    = 5_000_000
	MaxYears   = 200 // of a range to which exclusions apply
)

// A Report is the answer to a query. It is shown each connection, settled, and then written.
type Report struct {
	query   Query
	span    timeline.Range
	periods []timeline.Range
	terms   *contract.Reading

	conns   []*history.Connection
	paths   []contract.Path
	offered []*history.Connection // members of those, until Settle
	members history.Members
	faults  []string
	groups  map[string]*group
	series  int // rows in each period
}

// New starts the answer to q. covered is the time that the accepted records cover.
func New(q Query, terms *contract.Contract, covered timeline.Range) (*Report, error) {
	r := &Report{query: q, span: q.resolve(covered), groups: map[string]*group{}}
	for period := range q.By.Split(r.span, q.Zone) {
		if r.periods = append(r.periods, period); len(r.periods) > MaxPeriods {
			return nil, QueryError{fmt.Errorf("by %s cuts the range into more than %d periods: choose a longer period or a shorter range", q.By, MaxPeriods)}
		}
	}
	if terms.Excludes() && r.span.Seconds() > MaxYears*366*24*3600 {
		return nil, QueryError{fmt.Errorf("schedules and maintenance are worked out for at most %d years: shorten the range with from and to", MaxYears)}
	}
	r.terms = terms.Read(r.span)
	r.paths = slices.DeleteFunc(slices.Clone(terms.Paths), func(p contract.Path) bool { return q.Group != "" || !q.selects(p.Name) })
	r.members, r.series = history.NewMembers(r.paths), len(r.paths)
	return r, r.checkSize()
}

// Of starts the answer to q, and shows it the connections of engines that nobody else is using.
func Of(q Query, terms *contract.Contract, engines ...*engine.Engine) (*Report, error) {
	var covered timeline.Range
	for _, e := range engines {
		covered = covered.Union(e.Summary().Covered)
	}
	r, err := New(q, terms, covered)
	if err != nil {
		return nil, err
	}
	for i, e := range engines {
		for v := range e.Views(0, e.Len()) {
			c := &history.Connection{View: v, Partition: "number " + strconv.Itoa(i+1)}
			if err := cmp.Or(r.Add(c), r.AddMember(c)); err != nil {
				return nil, err
			}
		}
	}
	return r, r.Settle(context.Background(), nil)
}

// Range returns the time that r is about.
func (r *Report) Range() timeline.Range { return r.span }

// Members lists the connections that r's paths are made of.
func (r *Report) Members() []string { return r.members.Names() }

// AddMember keeps a copy of c if it is one of those.
func (r *Report) AddMember(c *history.Connection) error {
	if _, member := r.members[c.Name]; member {
		r.offered = append(r.offered, new(*c))
	}
	return nil
}

// Add keeps a copy of c if the query selects it.
func (r *Report) Add(c *history.Connection) error {
	if !r.query.selects(c.Name) || !r.query.Takes(c) {
		return nil
	}
	r.conns = append(r.conns, new(*c))
	for p := range c.Perspectives {
		r.series++
		for name := range r.query.groupsOf(c.Rule) {
			if r.groups[name] == nil {
				r.groups[name] = new(group)
			}
			if r.groups[name][p].members++; r.groups[name][p].members == 1 {
				r.series++
			}
		}
	}
	return r.checkSize()
}

func (r *Report) checkSize() error {
	if r.series*len(r.periods) > MaxRows {
		return QueryError{fmt.Errorf("the answer would have more than %d rows: narrow it with match, a longer period or a shorter range", MaxRows)}
	}
	return nil
}

// Empty reports whether r has neither a connection nor a path.
func (r *Report) Empty() bool { return len(r.conns)+len(r.paths) == 0 }

// Query returns the query that r answers.
func (r *Report) Query() Query { return r.query }

// A Sink is given rows and then outages, or else spans; and then warnings. It must keep none of them.
type Sink interface {
	Row(*Row)
	Outage(*Outage)
	Span(*Span)
	Warning(*Warning)
}

// Emit works the answer out, once, and gives out each line as soon as it is known.
// If totals is set, a row for the whole range leads those of a subject's periods.
func (r *Report) Emit(ctx context.Context, out Sink, totals bool) error {
	if r.query.Spans {
		if err := r.writeSpans(ctx, out); err != nil {
			return err
		}
	} else {
		if err := r.writeRows(ctx, out, totals); err != nil {
			return err
		}
		if err := r.writeOutages(ctx, out); err != nil {
			return err
		}
	}
	r.writeWarnings(out)
	return nil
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

// A source is the timeline of a connection or a path over the report's range.
type source struct {
	Subject
	contract.Terms
	spans   iter.Seq[timeline.Span]
	conn    *history.Connection   // nil for a path
	path    *contract.Path        // nil for a connection
	members []*history.Connection // of that path; one that has never reported is nil
}

// eras returns who judged a range of h. For a path that is nobody.
func (h *source) eras(r timeline.Range) []engine.Era {
	if h.conn == nil {
		return []engine.Era{{Range: r}}
	}
	return h.conn.Eras(r)
}

// each visits the connections, and then the paths.
func (r *Report) each(ctx context.Context, visit func(*source)) error {
	for _, c := range r.conns {
		terms := r.terms.Terms(c.Name)
		for p := range c.Perspectives {
			spans, err := c.Spans(ctx, p, r.span)
			if err := cmp.Or(context.Cause(ctx), err); err != nil {
				return err
			}
			visit(&source{Subject{KindConnection, c.Name, p}, terms, spans, c, nil, nil})
		}
	}
	for i := range r.paths {
		path := &r.paths[i]
		spans, err := r.members.Spans(ctx, path, r.span)
		if err := cmp.Or(context.Cause(ctx), err); err != nil {
			return err
		}
		var members []*history.Connection
		for _, name := range path.Members() {
			members = append(members, r.members[name])
		}
		visit(&source{Subject{KindPath, path.Name, timeline.Network}, r.terms.Terms(path.Name), slices.Values(spans), nil, path, members})
	}
	return nil
}
