package web

import (
	"cmp"
	"fmt"
	"net/http"
	"net/url"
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
	Orders                  []option
	Order                   rank.Order

	Range                timeline.Range
	Rows                 []*report.Account
	Columns              columns
	First, Last, Matches int64
	Previous, Next       string
}

// A tile is a count at the top of the page, which links to those that it counts.
type tile struct {
	Label, Class, Link, Paths string
	Count                     int64
	Chosen, Alarm             bool
}

// LinkTo returns the address of a row's page, over the range of this one.
func (p *fleetPage) LinkTo(a *report.Account) string {
	query := url.Values{"name": {a.Name}}
	if period := p.query.Get("period"); period != "" && period != p.defaultPeriod().String() {
		query.Set("period", currentName(period))
	}
	if a.Path != nil {
		return "path?" + query.Encode()
	}
	return "connection?" + query.Encode()
}

// SortedBy returns the address of the first page in another order.
func (p *fleetPage) SortedBy(order rank.Order) string {
	return p.link("sort", string(order), "page", "")
}

// currentName turns a kind of period, such as "week", into the name of the current one, such as "this-week".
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

	page.fillTiles(ranking, census)
	page.fillPaging(ranking, census)
	page.Groups = groupOptions(census.Group, ranking.Groups)
	page.Range = f.soFar(census.Period.Kind)
	// The ranking holds the rows of all earlier pages too.
	earlier := min(census.Limit-pageRows, len(ranking.Worst))
	if ranks := ranking.Worst[earlier:]; len(ranks) > 0 {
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
	if !anyChosen(p.States) {
		return c, fmt.Errorf("state: there is no %q", c.Condition)
	}
	c.Order = rank.Order(p.query.Get("sort"))
	p.Order = c.Order
	p.Orders = options(string(c.Order), string(rank.ByUrgency), "Urgency", string(rank.ByLoss), "Loss", string(rank.ByDelay), "Delay")
	if !anyChosen(p.Orders) {
		return c, fmt.Errorf("sort: %q is neither loss nor delay", c.Order)
	}
	kind, err := calendar.ParsePeriod(cmp.Or(p.query.Get("period"), p.defaultPeriod().String()))
	if err != nil {
		return c, fmt.Errorf("period: %w", err)
	}
	p.Periods = options(kind.String(), "15m", "These 15 minutes", "hour", "This hour", "day", "Today", "week", "This week",
		"month", "This month", "quarter", "This quarter", "year", "This year", "total", "All time")
	number, err := strconv.Atoi(cmp.Or(p.query.Get("page"), "1"))
	if err != nil || number < 1 || number > maxPage {
		return c, fmt.Errorf("page: %q is not from 1 to %d", p.query.Get("page"), maxPage)
	}
	c.Labels, err = labelsParam(p.query)
	if err != nil {
		return c, err
	}
	c.Period = running.Current(kind, p.Now, p.Clock.Zone)
	c.Limit = number * pageRows
	return c, nil
}

// fillTiles shows how many are in each kind of trouble, and how many there are in all.
func (p *fleetPage) fillTiles(ranking *rank.Ranking, census rank.Census) {
	for _, c := range []standing.Condition{standing.Unavailable, standing.Unobserved, standing.Maintenance} {
		t := tile{
			Label: c.String(), Class: c.String(), Link: p.link("state", c.String(), "page", ""),
			Count: int64(ranking.Counts[c]), Chosen: census.Condition == c.String(),
		}
		t.Alarm = c == standing.Unavailable && t.Count > 0
		if c == standing.Maintenance {
			t.Label = "in maintenance"
		}
		if paths := ranking.Paths[c]; paths > 0 {
			t.Paths = display.Count(paths, "path")
		}
		p.Tiles = append(p.Tiles, t)
	}

	var notRetired int64
	for _, n := range ranking.Counts[:standing.Retired] {
		notRetired += int64(n)
	}
	p.Tiles = append(p.Tiles, tile{Label: "in all", Link: p.link("state", "", "page", ""), Count: notRetired})
}

// fillPaging says which rows are shown, and links to the pages on either side.
func (p *fleetPage) fillPaging(ranking *rank.Ranking, census rank.Census) {
	p.First = int64(census.Limit - pageRows + 1)
	p.Last = int64(len(ranking.Worst))
	p.Matches = int64(ranking.Matches)

	number := census.Limit / pageRows
	lastPage := (ranking.Matches + pageRows - 1) / pageRows
	if number > 1 {
		p.Previous = p.link("page", strconv.Itoa(min(number-1, lastPage)))
	}
	if number < lastPage {
		p.Next = p.link("page", strconv.Itoa(number+1))
	}
}

// fillRows reads the history of only those connections and paths that are shown.
func (p *fleetPage) fillRows(r *http.Request, ranks []rank.Rank) error {
	q := report.Query{From: p.Range.From, To: p.Range.To, Zone: p.Clock.Zone}
	for _, rank := range ranks {
		q.Names = append(q.Names, rank.Name)
	}
	accounts, err := p.accounts(r, q, report.Detail{Cells: theme.SmallStrip})
	for _, rank := range ranks {
		if a := findAccount(accounts, rank.Name, rank.Path, timeline.Network); a != nil {
			p.Rows = append(p.Rows, a)
			p.Columns.add(a.Figures)
		}
	}
	return err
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
