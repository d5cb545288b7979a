package web

import (
	"cmp"
	"html/template"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/calendar"
	"github.com/availd/availd/internal/sla/encode"
	"github.com/availd/availd/internal/sla/theme"
)

const (
	statementLines  = 2000 // of each table; more would make a browser slow
	statementMonths = 120
	thisMonth       = "this-month"
)

// statementControls choose a statement, and are not printed with it.
type statementControls struct {
	*frame
	Name, Match, Month  string
	AsMeasured          bool
	Months, Groups, Bys []option
	Credits             *monthCredits // nil if nothing has a contract
}

// Download returns the address of the whole statement in a format.
func (c *statementControls) Download(output string) string {
	return "." + ReportPath + c.link("output", output)
}

// monthName names the month that holds a second, as the period of a report.
func (f *frame) monthName(second int64) string {
	if name := f.Clock.Format("2006-01", second); name != f.Clock.Format("2006-01", f.Now) {
		return name
	}
	return thisMonth
}

func (rt *routes) statementPage(w http.ResponseWriter, r *http.Request, f *frame) error {
	// Unless it is told otherwise, the page shows the month of the latest record.
	latest := min(cmp.Or(f.view.Covered.To, f.Now+1)-1, f.Now)
	f.query.Set("period", cmp.Or(f.query.Get("period"), f.monthName(latest)))
	params, err := reportParams(f.query)
	if err != nil {
		return err
	}
	params.Output = "html"
	q, err := params.Parse(f.Clock.Zone, time.Unix(f.Now, 0))
	if err != nil {
		return err
	}

	f.Still = true
	var controls strings.Builder
	theme.Render(&controls, pages, "controls", &statementControls{
		frame: f, Name: params.Name, Match: params.Match, Month: f.Clock.Format("2006-01", q.From), AsMeasured: params.AsMeasured,
		Months: f.months(params.Period), Groups: groupOptions(params.Group, groupsOf(f.view.Policy)),
		Bys:     options(params.By, "", "Month", "week", "Week", "day", "Day"),
		Credits: f.monthCredits(r, params),
	})
	format := encode.Statement(template.HTML(controls.String()), statementLines)
	return rt.writeReport(w, r, q, format, f.view)
}

// months lists the months from now back to the first record, and then the chosen period if it is none of them.
func (f *frame) months(chosen string) (list []option) {
	earliest := cmp.Or(f.view.Covered.From, f.Now)
	second := f.Now
	for len(list) < statementMonths {
		list = append(list, options(chosen, f.monthName(second), f.Clock.Format("January 2006", second))...)
		second = calendar.Month.Holding(second, f.Clock.Zone).From - 1 // the last of the month before
		if second < earliest {
			break
		}
	}
	list[0].Label += ", so far"
	if !anyChosen(list) {
		list = append(list, option{Value: chosen, Label: chosen, Chosen: true})
	}
	return list
}

// groupsOf lists the groups that a policy names, in order.
func groupsOf(policy *profile.Policy) []string {
	var groups []string
	for _, rule := range policy.Rules {
		if rule.Group != "" {
			groups = append(groups, rule.Group)
		}
	}
	slices.Sort(groups)
	return slices.Compact(groups)
}
