package web

import (
	"cmp"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strconv"

	"github.com/availd/availd/internal/model/calendar"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/rank"
	"github.com/availd/availd/internal/sla/report"
	"github.com/availd/availd/internal/sla/running"
	"github.com/availd/availd/internal/sla/standing"
	"github.com/availd/availd/internal/sla/theme"
	"github.com/availd/availd/internal/wire/display"
)

const (
	pageRows = 50
	maxPage  = 1_000_000
)

// A fleetPage is the counts, and one page of the table.
type fleetPage struct {
	*frame
	Tiles                   []tile
	Search                  string
	Groups, States, Periods []option

	Range                timeline.Range
	Rows                 []*report.Account
	First, Last, Matches int64
	Previous, Next       string
}

type tile struct {
	Label, Class, Link, Paths string
	Count                     int64
	Chosen, Alarm             bool
}

// LinkTo returns the address of a row's page, over the range of this one.
func (p *fleetPage) LinkTo(a *report.Account) string {
	query := url.Values{"name": {a.Name}}
	if period := p.query.Get("period"); period != "" && period != p.usual().String() {
		query.Set("period", currentName(period))
	}
	if a.Path != nil {
		return "path?" + query.Encode()
	}
	return "connection?" + query.Encode()
}

func currentName(period string) string {
	switch period {
	case calendar.Total.String():
		return allTime
	case calendar.Day.String():
		return "today"
	}
	return "this-" + period
}

func (rt *routes) fleetPage(w http.ResponseWriter, r *http.Request, f *frame) error {
	page := &fleetPage{frame: f, Search: f.query.Get("q"), States: options(f.query.Get("state"), "", "Any")}
	census, err := page.census()
	if err != nil {
		return badRequest{err}
	}
	ranking, err := f.view.Rank(r.Context(), census)
	if err != nil {
		return err
	}
	if ranking.Fleet == 0 && len(f.view.Faults) == 0 {
		return rt.emptyPage(w, r, f)
	}

	page.count(ranking, census)
	page.Range = f.soFar(census.Period.Kind)
	if ranks := ranking.Worst[min(census.Limit-pageRows, len(ranking.Worst)):]; len(ranks) > 0 {
		if err := page.fillRows(r, ranks); err != nil {
			return err
		}
	}
	f.Title = "Fleet"
	theme.Render(w, pages, "fleet", page)
	return nil
}

// census reads the query, and fills the lists that show it.
func (p *fleetPage) census() (rank.Census, error) {
	c := rank.Census{Now: p.Now, Search: p.Search, Group: p.query.Get("group"), Condition: p.query.Get("state")}
	for condition := range standing.NumConditions {
		p.States = append(p.States, options(c.Condition, condition.String(), condition.String())...)
	}
	if !slices.ContainsFunc(p.States, func(o option) bool { return o.Chosen }) {
		return c, fmt.Errorf("state: there is no %q", c.Condition)
	}
	kind, err := calendar.ParsePeriod(cmp.Or(p.query.Get("period"), p.usual().String()))
	if err != nil {
		return c, fmt.Errorf("period: %w", err)
	}
	p.Periods = options(kind.String(), "15m", "These 15 minutes", "hour", "This hour", "day", "Today", "week", "This week",
		"month", "This month", "quarter", "This quarter", "year", "This year", "total", "All time")
	number, err := strconv.Atoi(cmp.Or(p.query.Get("page"), "1"))
	if err != nil || number < 1 || number > maxPage {
		return c, fmt.Errorf("page: %q is not from 1 to %d", p.query.Get("page"), maxPage)
	}
	c.Period, c.Limit = running.Current(kind, p.Now, p.Clock.Zone), number*pageRows
	return c, nil
}

func (p *fleetPage) count(ranking *rank.Ranking, census rank.Census) {
	var all int64
	for _, n := range ranking.Counts[:standing.Retired] {
		all += int64(n)
	}
	for _, c := range []standing.Condition{standing.Unavailable, standing.Unobserved, standing.Maintenance} {
		n := int64(ranking.Counts[c])
		p.Tiles = append(p.Tiles, tile{
			Label: c.String(), Class: c.String(), Link: p.link("state", c.String(), "page", ""), Count: n,
			Chosen: census.Condition == c.String(), Alarm: c == standing.Unavailable && n > 0,
		})
		if paths := ranking.Paths[c]; paths > 0 {
			p.Tiles[len(p.Tiles)-1].Paths = display.Count(paths, "path")
		}
	}
	p.Tiles[len(p.Tiles)-1].Label = "in maintenance"
	p.Tiles = append(p.Tiles, tile{Label: "in all", Link: p.link("state", "", "page", ""), Count: all})
	p.Groups = groupOptions(census.Group, ranking.Groups)

	number, pages := census.Limit/pageRows, (ranking.Matches+pageRows-1)/pageRows
	p.First, p.Last, p.Matches = int64(census.Limit-pageRows+1), int64(len(ranking.Worst)), int64(ranking.Matches)
	if number > 1 {
		p.Previous = p.link("page", strconv.Itoa(min(number-1, pages)))
	}
	if number < pages {
		p.Next = p.link("page", strconv.Itoa(number+1))
	}
}

// fillRows reads the history of those few that are shown.
func (p *fleetPage) fillRows(r *http.Request, ranks []rank.Rank) error {
	q := report.Query{From: p.Range.From, To: p.Range.To, Zone: p.Clock.Zone}
	for _, rank := range ranks {
		q.Names = append(q.Names, rank.Name)
	}
	accounts, err := p.accounts(r, q, report.Detail{Cells: theme.SmallStrip})
	for _, rank := range ranks {
		if a := find(accounts, rank.Name, rank.Path, timeline.Network); a != nil {
			p.Rows = append(p.Rows, a)
		}
	}
	return err
}

func (f *frame) accounts(r *http.Request, q report.Query, detail report.Detail) ([]*report.Account, error) {
	answer, err := f.view.Report(r.Context(), q)
	if err != nil {
		return nil, err
	}
	detail.Now = f.Now
	return answer.Accounts(r.Context(), detail)
}

func find(accounts []*report.Account, name string, path bool, p timeline.Perspective) *report.Account {
	for _, a := range accounts {
		if a.Name == name && (a.Path != nil) == path && a.Perspective == p {
			return a
		}
	}
	return nil
}

// emptyPage shows the command that sends some records.
func (rt *routes) emptyPage(w http.ResponseWriter, r *http.Request, f *frame) error {
	rejects, err := f.view.Rejects(r.Context())
	if err != nil {
		return err
	}
	f.Title = "No records yet"
	theme.Render(w, pages, "empty", struct {
		*frame
		Flags   string
		Rejects int
	}{f, rt.publishFlags, len(rejects)})
	return nil
}
