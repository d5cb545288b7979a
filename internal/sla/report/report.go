// Package report answers queries over timelines, and writes the answers as
// text, JSON, CSV or HTML while it works them out.
package report

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"io"
	"iter"
	"slices"
	"strconv"

	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/contract"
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

	conns   []*Connection
	paths   []contract.Path
	offered []*Connection // members of those, until Settle
	members Members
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
	r.members, r.series = NewMembers(r.paths), len(r.paths)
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
			c := &Connection{View: v, Partition: "number " + strconv.Itoa(i+1)}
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
func (r *Report) AddMember(c *Connection) error {
	if _, member := r.members[c.Name]; member {
		r.offered = append(r.offered, new(*c))
	}
	return nil
}

// Add keeps a copy of c if the query selects it.
func (r *Report) Add(c *Connection) error {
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

// Write writes the answer, once. If that fails, what has been written is incomplete.
func (r *Report) Write(ctx context.Context, w io.Writer) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	buffered := bufio.NewWriterSize(cancellingWriter{w, cancel}, 64<<10)
	out := r.query.Format.encoder(buffered, r)

	sections := []func(context.Context, encoder) error{r.writeRows, r.writeOutages}
	if r.query.Spans {
		sections = []func(context.Context, encoder) error{r.writeSpans}
	}
	for _, write := range sections {
		if err := write(ctx, out); err != nil {
			return err
		}
	}
	r.writeWarnings(out)
	out.close()
	return buffered.Flush()
}

// A cancellingWriter stops the work once nobody reads the answer.
type cancellingWriter struct {
	io.Writer
	cancel context.CancelCauseFunc
}

func (w cancellingWriter) Write(p []byte) (int, error) {
	n, err := w.Writer.Write(p)
	if err != nil {
		w.cancel(err)
	}
	return n, err
}

// The kinds of subject.
const (
	kindConnection = "connection"
	kindPath       = "path"
	kindGroup      = "group"
)

// A subject is what a line of a report is about.
type subject struct {
	kind, name  string
	perspective timeline.Perspective
}

// A history is the timeline of a connection or a path over the report's range.
type history struct {
	subject
	contract.Terms
	spans   iter.Seq[timeline.Span]
	conn    *Connection    // nil for a path
	path    *contract.Path // nil for a connection
	members []*Connection  // of that path; one that has never reported is nil
}

// eras returns who judged a range of h. For a path that is nobody.
func (h *history) eras(r timeline.Range) []engine.Era {
	if h.conn == nil {
		return []engine.Era{{Range: r}}
	}
	return h.conn.Eras(r)
}

// each visits the connections, and then the paths.
func (r *Report) each(ctx context.Context, visit func(*history)) error {
	for _, c := range r.conns {
		terms := r.terms.Terms(c.Name)
		for p := range c.Perspectives {
			spans, err := c.Spans(ctx, p, r.span)
			if err := cmp.Or(context.Cause(ctx), err); err != nil {
				return err
			}
			visit(&history{subject{kindConnection, c.Name, p}, terms, spans, c, nil, nil})
		}
	}
	for i := range r.paths {
		path := &r.paths[i]
		spans, err := r.members.Spans(ctx, path, r.span)
		if err := cmp.Or(context.Cause(ctx), err); err != nil {
			return err
		}
		var members []*Connection
		for _, name := range path.Members() {
			members = append(members, r.members[name])
		}
		visit(&history{subject{kindPath, path.Name, timeline.Network}, r.terms.Terms(path.Name), slices.Values(spans), nil, path, members})
	}
	return nil
}
