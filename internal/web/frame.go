package web

import (
	"html/template"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/availd/availd/internal/model/calendar"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/node/fleet"
	"github.com/availd/availd/internal/sla/report"
	"github.com/availd/availd/internal/sla/standing"
	"github.com/availd/availd/internal/sla/theme"
	"github.com/availd/availd/internal/source"
	"github.com/availd/availd/internal/wire/display"
)

// A frame is what every page knows. All pages lie at the top level and link to
// each other by relative addresses, so that a proxy can put them under any path.
type frame struct {
	Title, Section string
	Now            int64
	Clock          theme.Clock
	Unready        string // why the daemon is not ready; empty if it is
	Sources        source.Status
	Still          bool   // the page does not refresh itself
	Editor         string // the login for which the page has forms; empty if it has none

	back  string // the address to which a form returns
	query url.Values
	view  *fleet.View // nil on a page about a problem that came before the fleet was looked at
}

// Faults returns why the page is incomplete, if it is.
func (f *frame) Faults() []string {
	if f.view == nil {
		return nil
	}
	return slices.Concat(f.view.Faults, f.view.Misplaced())
}

// Script returns the JavaScript that refreshes a page while it is open, and shows the values of its graphs.
func (*frame) Script() template.JS { return template.JS(script) }

// Detail says what is known of a standing beside its condition.
func (f *frame) Detail(s standing.Standing) string {
	var parts []string
	if s.Since != 0 {
		parts = append(parts, "for "+display.RoughLength(max(f.Now-s.Since, 0)))
	}
	cause := display.Name(string(s.Cause))
	if s.Condition == standing.Unavailable {
		parts = append(parts, cause)
	} else if cause != "" {
		parts = append(parts, "down: "+cause)
	}
	if s.Silent != 0 {
		parts = append(parts, "unobserved for "+display.RoughLength(s.Silent))
	}
	return strings.Join(parts, " · ")
}

// PageOf returns the address of the page of a path, or else of a connection.
func (f *frame) PageOf(name string) string {
	query := url.Values{"name": {name}}.Encode()
	if f.view.Contract.Path(name) != nil {
		return "path?" + query
	}
	return "connection?" + query
}

// LabelFields returns the values of a form's fields for labels: those that are selected, and an empty one for another.
func (f *frame) LabelFields() []string { return append(withoutEmpty(f.query["label"]), "") }

// link returns the address of this page with some parameters changed, given as names and values. An empty value drops one.
func (f *frame) link(changes ...string) string {
	query := maps.Clone(f.query)
	for i := 0; i < len(changes); i += 2 {
		query.Set(changes[i], changes[i+1])
	}
	for name, values := range query {
		query[name] = withoutEmpty(values)
	}
	return "?" + query.Encode()
}

func withoutEmpty(values []string) []string {
	return slices.DeleteFunc(slices.Clone(values), func(value string) bool { return value == "" })
}

// onlyOldRecords reports whether there are records, but none of this month, as when old files are loaded.
func (f *frame) onlyOldRecords() bool {
	return f.view.Covered.To != 0 && f.view.Covered.To <= calendar.Month.Holding(f.Now, f.Clock.Zone).From
}

// defaultPeriod is the period that a page shows unless told otherwise.
func (f *frame) defaultPeriod() calendar.Period {
	if f.onlyOldRecords() {
		return calendar.Total
	}
	return calendar.Month
}

// soFar returns the part of a current period that the daemon could have seen.
func (f *frame) soFar(p calendar.Period) timeline.Range {
	if f.onlyOldRecords() && p == calendar.Total {
		return f.view.Covered
	}
	current := p.Holding(f.Now, f.Clock.Zone)
	r := timeline.Range{From: max(current.From, f.view.Covered.From), To: max(f.Now, f.view.Covered.To)}
	if f.view.Covered.To == 0 || r.From >= r.To {
		r.From = r.To - 1 // a page needs at least a second to draw
	}
	return r
}

// accounts answers a query for a page.
func (f *frame) accounts(r *http.Request, q report.Query, detail report.Detail) ([]*report.Account, error) {
	answer, err := f.view.Report(r.Context(), q)
	if err != nil {
		return nil, err
	}
	detail.Now = f.Now
	return answer.Accounts(r.Context(), detail)
}

// findAccount returns the account of a connection or a path from a perspective, or nil.
func findAccount(accounts []*report.Account, name string, isPath bool, p timeline.Perspective) *report.Account {
	for _, a := range accounts {
		if a.Name == name && (a.Path != nil) == isPath && a.Perspective == p {
			return a
		}
	}
	return nil
}
