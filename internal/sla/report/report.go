// Package report answers queries over timelines. Package encode writes the answers.
package report

import (
	"context"
	"fmt"
	"strconv"

	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/contract"
	"github.com/availd/availd/internal/sla/history"
)

// The limits of one query bound the time and the memory that it can take.
const (
	MaxPeriods = 100_000
	MaxRows    = 5_000_000
	MaxYears   = 200 // of a range to which exclusions apply
)

// A Report is the answer to a query. Its life has three steps: Add and AddMember
// show it each connection, Settle ends that, and Emit, Accounts or Statement work the answer out.
// It holds only snapshots of connections, and reads their spans one connection at a time.
type Report struct {
	query   Query
	span    timeline.Range   // the query's range, with open ends taken from the records
	periods []timeline.Range // the parts of span that each have a row
	covered timeline.Range   // by the records and the imports
	book    *history.Book
	terms   *contract.Reading

	conns         []*history.Connection // those that the query selects; Settle sorts them and leaves one of each name
	paths         []contract.Path       // those that the query selects
	offered       []*history.Connection // those that Members lists, from any partition
	members       history.Members       // Settle fills this from offered
	groups        map[string]*group
	faults        []string // why the answer is incomplete
	rowsPerPeriod int
	ofRows        []Warning // were found while the rows were emitted

	// These are caches.
	cycles    map[cycleKey]timeline.Range
	readings  map[timeline.Range]*contract.Reading
	sentences map[judging]string
}

// New starts the answer to q. covered is the time that the accepted records cover.
func New(q Query, book *history.Book, covered timeline.Range) (*Report, error) {
	terms := book.Contract
	covered = covered.Union(book.Journal.Covered())
	r := &Report{query: q, book: book, covered: covered, span: q.resolve(covered), groups: map[string]*group{}}
	for period := range q.By.Split(r.span, q.Zone) {
		r.periods = append(r.periods, period)
		if len(r.periods) > MaxPeriods {
			return nil, QueryError{fmt.Errorf("by %s cuts the range into more than %d periods: choose a longer period or a shorter range", q.By, MaxPeriods)}
		}
	}
	if terms.Excludes() && r.span.Seconds() > MaxYears*366*24*3600 {
		return nil, QueryError{fmt.Errorf("schedules and maintenance are worked out for at most %d years: shorten the range with from and to", MaxYears)}
	}
	r.terms = terms.Read(r.span)
	for _, path := range terms.Paths {
		isSelected := q.selects(path.Name) && q.Labels.Fit(terms.Rule(path.Name).Labels)
		if q.Group == "" && isSelected { // no path is in a group
			r.paths = append(r.paths, path)
		}
	}
	r.members = book.Members(r.paths)
	r.rowsPerPeriod = len(r.paths)
	return r, r.makeRoom(r.rowsPerPeriod)
}

// Of starts the answer to q, and shows it the connections of engines that nobody else is using.
func Of(q Query, terms *contract.Contract, engines ...*engine.Engine) (*Report, error) {
	var covered timeline.Range
	var policy *profile.Policy
	for _, e := range engines {
		covered, policy = covered.Union(e.Summary().Covered), e.Policy()
	}
	r, err := New(q, history.ReplayBook(terms, policy), covered)
	if err != nil {
		return nil, err
	}
	for i, e := range engines {
		for v := range e.Views(0, e.Len()) {
			c := &history.Connection{View: v, Partition: "number " + strconv.Itoa(i+1)}
			if err := r.Add(c); err != nil {
				return nil, err
			}
			if err := r.AddMember(c); err != nil {
				return nil, err
			}
		}
	}
	return r, r.Settle(context.Background(), nil)
}

// Range returns the time that r is about.
func (r *Report) Range() timeline.Range { return r.span }

// Members lists the connections that r's paths are made of, and those on which the figures of others depend.
func (r *Report) Members() []string { return r.members.Names() }

// AddMember keeps a copy of c if Members lists it.
func (r *Report) AddMember(c *history.Connection) error {
	if _, member := r.members[c.Name]; member {
		r.offered = append(r.offered, new(*c))
	}
	return nil
}

// Add keeps a copy of c if the query selects it. It fails as soon as the answer would be too large.
func (r *Report) Add(c *history.Connection) error {
	if !r.query.selects(c.Name) || !r.book.Label(c) || !r.query.Takes(c) {
		return nil
	}
	r.conns = append(r.conns, new(*c))
	return r.makeRoom(len(r.conns))
}

// count adds up the rows of a connection, and makes room for it in its groups.
func (r *Report) count(c *history.Connection) {
	for p := range c.Perspectives {
		r.rowsPerPeriod++
		for name := range r.query.groupsOf(c.Rule) {
			if r.groups[name] == nil {
				r.groups[name] = new(group)
			}
			sums := &r.groups[name][p]
			if !sums.hasMembers {
				sums.hasMembers = true
				r.rowsPerPeriod++
			}
		}
	}
}

// makeRoom fails if so many rows for each period are too many.
func (r *Report) makeRoom(rowsPerPeriod int) error {
	if rowsPerPeriod*len(r.periods) > MaxRows {
		return QueryError{fmt.Errorf("the answer would have more than %d rows: narrow it with match, a longer period or a shorter range", MaxRows)}
	}
	return nil
}

// Empty reports whether r has neither a connection nor a path.
func (r *Report) Empty() bool { return len(r.conns)+len(r.paths) == 0 }

// Query returns the query that r answers.
func (r *Report) Query() Query { return r.query }
