package web

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"time"

	"github.com/availd/availd/internal/model/calendar"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/journal"
	"github.com/availd/availd/internal/sla/report"
	"github.com/availd/availd/internal/sla/theme"
)

const (
	pageOutages    = 100 // the most that the page lists
	pageExclusions = 100
	graphCells     = 240
	pagePeriods    = 1000  // the most rows that its table may be asked to have
	allTime        = "all" // a period that only this page knows
)

// A subjectPage shows one connection or one path.
type subjectPage struct {
	*frame
	*report.Account
	Range                     timeline.Range
	By                        calendar.Period
	From, To                  string // the values of the form's fields
	Ranges, Bys, Perspectives []option
	Circuit                   circuit
	Credit                    *creditPanel // nil without a contract
	Journal                   entryList
	Directions                []direction
	Columns                   columns // of the table of periods
}

func (rt *routes) subjectPage(w http.ResponseWriter, r *http.Request, f *frame) error {
	name := f.query.Get("name")
	isPath := r.URL.Path == "/path" // a path and a connection may have the same name
	present := f.view.Contract.PresentName(name)
	if !isPath && present != name {
		redirect(w, "connection"+f.link("name", present))
		return nil
	}
	page := &subjectPage{frame: f}
	perspective, err := page.read()
	if err != nil {
		return badRequest{err}
	}
	q := report.Query{From: page.Range.From, To: page.Range.To, By: page.By, Zone: f.Clock.Zone, Names: []string{name}}
	accounts, err := f.accounts(r, q, report.Detail{Cells: theme.LargeStrip, Outages: pageOutages, GraphCells: graphCells})
	if err != nil {
		return err
	}
	for _, a := range accounts {
		if (a.Path != nil) == isPath {
			page.Perspectives = append(page.Perspectives, options(perspective.String(), a.Perspective.String(), a.Perspective.String())...)
		}
	}
	page.Account = findAccount(accounts, name, isPath, perspective)
	if page.Account == nil {
		switch {
		case page.Perspectives != nil:
			return notFound{fmt.Errorf("%q has no %s perspective", name, perspective)}
		case isPath:
			return notFound{fmt.Errorf("the configuration has no path %q", name)}
		default:
			return notFound{fmt.Errorf("no connection %q has reported", name)}
		}
	}
	page.Directions = directionsOf(page.Account, page.Range, f.Clock)
	for _, period := range page.Periods {
		page.Columns.add(period.Figures)
	}
	page.Circuit = circuitOf(page.Account, f.view.Contract)
	page.Credit = f.creditPanel(r, name, isPath)
	page.Journal = f.entries(journal.Selection{Names: allNames(f.view, name)})
	rt.offerForms(w, r, f)
	f.Title = name
	theme.Render(w, pages, "subject", page)
	return nil
}

// read takes the query, and fills the controls that show it.
func (p *subjectPage) read() (perspective timeline.Perspective, err error) {
	if p.Range, err = p.readRange(); err != nil {
		return 0, err
	}
	if p.By, err = p.readBy(); err != nil {
		return 0, err
	}
	text := p.query.Get("perspective")
	switch text {
	case "", timeline.Network.String():
	case timeline.Service.String():
		perspective = timeline.Service
	default:
		return 0, fmt.Errorf("perspective: %q is neither network nor service", text)
	}

	// These two serve only to read the form, so the page's links do not carry them.
	p.query.Del("from_was")
	p.query.Del("to_was")

	p.From = p.Clock.Format(localTime, p.Range.From)
	// A range that ends now has no end in the form, so that it goes on growing.
	if p.query.Get("to") != "" || p.Range.To < p.Now {
		p.To = p.Clock.Format(localTime, p.Range.To)
	}
	p.Bys = options(p.query.Get("by"), "", "To suit", "15m", "15 minutes", "hour", "Hour", "day", "Day", "week", "Week", "month", "Month", "quarter", "Quarter", "year", "Year")
	p.Ranges = options(p.query.Get("period"), "this-hour", "This hour", "today", "Today", "yesterday", "Yesterday", "this-week", "This week",
		"this-month", "This month", "last-month", "Last month", "this-year", "This year", allTime, "All time")
	for i := range p.Ranges {
		p.Ranges[i].Value = p.link("period", p.Ranges[i].Value, "from", "", "to", "", "by", "")
	}
	return perspective, nil
}

// readRange takes the range that is asked for. Without an end it runs up to now, and with only an end it starts at the first record.
func (p *subjectPage) readRange() (timeline.Range, error) {
	params := report.Params{From: p.timeParam("from"), To: p.timeParam("to"), Period: p.query.Get("period"), Output: "html"}
	if params.Period == allTime {
		return p.soFar(calendar.Total), nil
	}
	q, err := params.Parse(p.Clock.Zone, time.Unix(p.Now, 0))
	if err != nil {
		return timeline.Range{}, err
	}
	r := p.soFar(p.defaultPeriod())
	if q.To != 0 {
		r = timeline.Range{From: min(p.soFar(calendar.Total).From, q.To-1), To: q.To}
	}
	r.From = cmp.Or(q.From, r.From)
	if r.Seconds() <= 0 {
		return r, errors.New("from is past the latest record: give an end too")
	}
	return r, nil
}

func (p *subjectPage) timeParam(name string) string {
	return timeField(p.query.Get(name), p.query.Get(name+"_was"), p.Clock)
}

// readBy takes the period that is asked for, or else the shortest that gives a table of a few dozen rows.
func (p *subjectPage) readBy() (calendar.Period, error) {
	fits := func(by calendar.Period, rows int) bool {
		for range by.Split(p.Range, p.Clock.Zone) {
			rows--
			if rows < 0 {
				return false
			}
		}
		return true
	}
	if text := p.query.Get("by"); text != "" {
		by, err := calendar.ParsePeriod(text)
		if err != nil {
			return 0, fmt.Errorf("by: %w", err)
		}
		if !fits(by, pagePeriods) {
			return 0, fmt.Errorf("by: %s cuts the range into more than %d periods: choose a longer one, or use availd report", by, pagePeriods)
		}
		return by, nil
	}
	for _, by := range []calendar.Period{calendar.QuarterHour, calendar.Hour, calendar.Day, calendar.Week, calendar.Month, calendar.Year} {
		if fits(by, 36) {
			return by, nil
		}
	}
	return calendar.Total, nil
}

func unix(second int64) string { return strconv.FormatInt(second, 10) }

// Over returns the address of this page for another range.
func (p *subjectPage) Over(r timeline.Range) string {
	return p.link("from", unix(r.From), "to", unix(r.To), "period", "", "by", "")
}

// Around returns the address of a close look at an outage.
func (p *subjectPage) Around(o report.Outage) string {
	margin := max(o.End-o.Start, 30)
	return p.Over(timeline.Range{From: o.Start - margin, To: o.End + margin})
}

// Earlier returns the address of the outages that are not listed, if there are any.
func (p *subjectPage) Earlier() string {
	if int(p.Outages) <= len(p.Latest) {
		return ""
	}
	return p.Over(timeline.Range{From: p.Range.From, To: p.Latest[len(p.Latest)-1].Start})
}

// LatestExclusions returns the exclusions that the page lists, newest first.
func (p *subjectPage) LatestExclusions() []report.Exclusion {
	return latest(p.Exclusions, pageExclusions)
}

// HasTickets reports whether any exclusion that the page lists has a ticket.
func (p *subjectPage) HasTickets() bool {
	return slices.ContainsFunc(p.LatestExclusions(), func(x report.Exclusion) bool { return x.Ticket != "" })
}

// OutageForm returns the form that excludes or annotates an outage.
func (p *subjectPage) OutageForm(kind journal.Kind, o report.Outage) *entryForm {
	form := p.RangeForm(kind)
	form.From, form.To = p.Clock.Format(localTime, o.Start), p.Clock.Format(localTime, o.End)
	form.FromWas, form.ToWas = unix(o.Start), unix(o.End)
	return form
}

// RangeForm returns the form that excludes or annotates any range.
func (p *subjectPage) RangeForm(kind journal.Kind) *entryForm {
	return &entryForm{Kind: kind, Name: p.Name, Back: p.back}
}

// Axis returns the times at each quarter of the timeline.
func (p *subjectPage) Axis() (labels []string) {
	layout := time.TimeOnly
	if days := p.Range.Seconds() / (24 * 3600); days > 60 {
		layout = "2 Jan 2006"
	} else if days > 0 {
		layout = "2 Jan 15:04"
	}
	for quarter := range int64(5) {
		labels = append(labels, p.Clock.Format(layout, p.Range.From+p.Range.Seconds()*quarter/4))
	}
	return labels
}

// Statement returns the address of the statement of the month in which the range ends.
func (p *subjectPage) Statement() string {
	return "statement?" + url.Values{"name": {p.Name}, "period": {p.monthName(min(p.Range.To-1, p.Now))}}.Encode()
}

// CSV returns the address of the page's figures, or of its spans, as CSV.
func (p *subjectPage) CSV(spans bool) string {
	query := url.Values{"name": {p.Name}, "from": {unix(p.Range.From)}, "to": {unix(p.Range.To)}, "output": {"csv"}}
	if spans {
		query.Set("spans", "true")
	} else {
		query.Set("by", p.By.String())
	}
	return "." + ReportPath + "?" + query.Encode()
}
