package web

import (
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"time"

	"github.com/availd/availd/internal/sla/report"
	"github.com/availd/availd/internal/sla/statement"
	"github.com/availd/availd/internal/sla/theme"
)

// pageSteps is the most steps of a reckoning that a page shows: a term may have one for each outage.
const pageSteps = 100

// A creditPanel is what the page of a circuit shows of its contract.
type creditPanel struct {
	Problem string                // why the current cycle could not be settled
	Faults  []string              // why its figures are incomplete
	Current *statement.Settlement // nil if the circuit is not in service in the current cycle
	Cycles  []cycleOffer
}

// A cycleOffer is the downloads of one cycle.
type cycleOffer struct {
	Title, Days, ClaimBy string
	Downloads            []download
}

// creditPanel returns that of a connection or a path, or nil if it has had no contract in this cycle or the last.
func (f *frame) creditPanel(r *http.Request, name string, isPath bool) *creditPanel {
	rule := f.view.Contract.Rule(name)
	if rule.Credits == nil {
		return nil
	}
	panel := new(creditPanel)
	clock := theme.Clock{Zone: rule.Credits.Zone}
	offer := func(title, period string, billing statement.Billing) {
		cycle := billing.CycleOf(rule.Credits)
		_, terms := billing.Service(rule.Credits, cycle, rule.Life.Since, rule.Life.Until)
		if terms == nil {
			return
		}
		panel.Cycles = append(panel.Cycles, cycleOffer{
			Title: title, Days: clock.Format(time.DateOnly, cycle.From) + " to " + clock.Format(time.DateOnly, cycle.To-1),
			ClaimBy: terms.ClaimBy(cycle.To, clock.Zone), Downloads: downloadsOf(url.Values{"name": {name}, "period": {period}}),
		})
	}
	last := rule.Credits.MonthHolding(f.Now) - 1
	offer("This cycle", report.CurrentCycle, statement.Billing{Holding: f.Now})
	offer("Last cycle", last.String(), statement.Billing{Month: last})
	if panel.Cycles == nil {
		return nil
	}

	s, err := f.settle(r, report.Params{Name: name, Period: report.CurrentCycle})
	if err != nil {
		panel.Problem = err.Error()
		return panel
	}
	panel.Faults = s.Faults
	for _, settlement := range s.Settlements {
		if settlement.Name == name && settlement.IsPath == isPath {
			panel.Current = settlement
		}
	}
	return panel
}

// Steps returns the reckoning of the current cycle. A long one loses its middle.
func (p *creditPanel) Steps() []string {
	const ending = 2 // the sum and the credit
	steps := p.Current.Steps()
	if len(steps) <= pageSteps {
		return steps
	}
	gap := fmt.Sprintf("The downloads have %d more steps here.", len(steps)-pageSteps)
	return slices.Concat(steps[:pageSteps-ending], []string{gap}, steps[len(steps)-ending:])
}

// A monthCredits is what the Statement page shows of the credits of its month and selection.
type monthCredits struct {
	*statement.Statement        // nil if there is a problem
	Problem              string // why the month could not be settled
	Downloads            []download
}

// monthCredits returns those that some parameters select, or nil if nothing has a contract.
func (f *frame) monthCredits(r *http.Request, p report.Params) *monthCredits {
	if !f.view.Contract.Settles() {
		return nil
	}
	p.By = ""
	s, err := f.settle(r, p)
	if err != nil {
		return &monthCredits{Problem: err.Error()}
	}
	p.Period, p.Output = s.Period, ""
	query := p.Values()
	query.Del("spans")
	query["label"] = withoutEmpty(query["label"])
	return &monthCredits{Statement: s, Downloads: downloadsOf(query)}
}

func (f *frame) settle(r *http.Request, p report.Params) (*statement.Statement, error) {
	claim, err := p.ParseClaim(f.Clock.Zone, time.Unix(f.Now, 0))
	if err != nil {
		return nil, err
	}
	return settle(r, f.view, claim, f.Now)
}
