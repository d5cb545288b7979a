package statement

import (
	"fmt"
	"slices"
	"strings"

	"github.com/availd/availd/internal/sla/credit"
)

// sections returns those of one circuit.
func (s *Settlement) sections() []Section {
	all := []Section{
		s.overview(),
		tableSection("Outages", s.outageTable()),
		tableSection("Excluded time", s.exclusionTable()),
		tableSection("Warnings", s.warningTable()),
		{Title: "Reckoning", Level: 3, Text: s.Steps()},
	}
	return slices.DeleteFunc(all, func(section Section) bool { return section.Table != nil && section.Table.Rows == nil })
}

func tableSection(title string, table *Table) Section {
	return Section{Title: title, Level: 3, Table: table.withoutEmptyColumns()}
}

// alerts says why s's credit may be wrong, beside the warnings of its evidence.
func (s *Settlement) alerts() (alerts []string) {
	if s.CycleCharge().IsZero() && s.Terms.NeedsCharge() {
		alerts = append(alerts, "Neither this circuit nor its contract has a charge, so a share of the charge pays nothing.")
	}
	if s.Undecided {
		alerts = append(alerts, "The last seconds that were measured still await their verdict.")
	}
	if s.Terms.NeedsQuality() {
		alerts = append(alerts, s.qualityAlerts()...)
	}
	return alerts
}

func (s *Settlement) qualityAlerts() (alerts []string) {
	var covered int64
	for _, figures := range s.Quality {
		if figures != nil {
			covered = max(covered, figures.Seconds)
		}
	}
	if covered == 0 {
		return []string{"No loss or delay was measured, so the terms about those pay nothing."}
	}
	if wanted := s.Measured.Available + s.Unobserved; 10*covered < 9*wanted {
		alerts = append(alerts, fmt.Sprintf("Loss and delay were measured for only %s of %s, and the terms about those go by that time alone.", credit.Duration(covered), credit.Duration(wanted)))
	}
	if s.IsNearAStep {
		alerts = append(alerts, "A percentile of the delay lies within 2% of a step's bound. It is known only that finely, so its exact value might pay otherwise.")
	}
	return alerts
}

func percent(part, whole int64) string {
	if whole == 0 {
		return "none"
	}
	return credit.Availability.Show(credit.Fraction(part, whole))
}

func (s *Settlement) overview() Section {
	section := Section{Title: "Circuit " + s.Name, Level: 2, Alerts: s.alerts(), Text: []string{"Method: " + s.Method}}
	if s.IsPath {
		section.Title = "Path " + s.Name
	}
	add := func(name, value string) {
		if value != "" {
			section.Facts = append(section.Facts, Fact{name, value})
		}
	}
	add("Labels", s.LabelText())
	add("Contract", s.Terms.Name)
	add("Period", s.between(s.Cycle))
	if s.Service != s.Cycle {
		add("Settled part", s.between(s.Service))
	}
	add("Downtime", credit.Duration(s.Downtime))
	add("Outages that count", fmt.Sprint(s.Counted))
	add("Availability by the contract", credit.Availability.Show(s.Availability))
	add("Availability as measured", percent(s.Measured.Available, s.Measured.Available+s.Measured.Unavailable))
	observed := percent(s.Measured.Observed(), s.Measured.Observed()+s.Unobserved)
	if s.Unobserved > 0 {
		observed += fmt.Sprintf(" (%s was not observed, and earns no credit)", credit.Duration(s.Unobserved))
	}
	add("Observed", observed)
	if s.Excluded > 0 {
		add("Excluded", credit.Duration(s.Excluded)+", such as maintenance or time outside the hours of service")
	}
	if f := s.Quality[0]; f != nil {
		add("Loss and delay cover", credit.Duration(f.Seconds)+" of available time")
	}
	add("Credit", s.Amount()+" "+s.Terms.Code)
	add("Last day to claim", s.ClaimBy())
	return section
}

// Fate says whether an outage counts, and why not or how far.
func (s *Settlement) Fate(o *credit.Outage) string {
	fate := "yes"
	switch {
	case o.TooShort:
		return "no: shorter than " + credit.Duration(s.Terms.MinOutage)
	case o.Within < o.Seconds:
		fate = credit.Duration(o.Within) + " of it, which lies in this period"
	}
	if between := o.End - o.Start - o.Seconds; between > 0 {
		fate += fmt.Sprintf("; %s between its start and its end was unobserved, idle or excluded", credit.Duration(between))
	}
	paysEach := slices.ContainsFunc(s.Terms.Credits, func(t credit.Term) bool { return t.Each == credit.EachOutage })
	if paysEach && !o.EndsHere {
		fate += "; as one outage it pays in the period in which it ends"
	}
	return fate
}

// Words returns a remark's text, with its ticket.
func (r Remark) Words() string {
	if r.Ticket == "" {
		return r.Text
	}
	return strings.TrimSpace(r.Text + " (ticket " + r.Ticket + ")")
}

func (s *Settlement) outageTable() *Table {
	table := &Table{Headings: []string{"Start", "End", ">Unavailable", "Counts", "Notes"}}
	for i := range s.Outages {
		o := &s.Outages[i]
		end := s.clock(o.End)
		if o.Open {
			end += ", or later"
		}
		var notes []string
		for _, note := range s.NotesOn(o) {
			notes = append(notes, note.Words())
		}
		table.Rows = append(table.Rows, []string{s.clock(o.Start), end, credit.Duration(o.Seconds), s.Fate(o), strings.Join(notes, "; ")})
	}
	return table
}

// ListsExclusion reports whether the exclusion of an index is worth a line: it touches the settled time, and hid downtime if it is routine.
func (s *Settlement) ListsExclusion(i int) bool {
	e := &s.Exclusions[i]
	return e.At.Time().Overlaps(s.Service.Time()) && (s.Hidden[i] > 0 || !e.Routine)
}

func (s *Settlement) exclusionTable() *Table {
	table := &Table{Headings: []string{"Start", "End", ">Downtime left out", "Reason", "Source"}}
	for i, e := range s.Exclusions {
		source := e.Kind
		if e.Author != "" {
			source += ", by " + e.Author
		}
		if s.ListsExclusion(i) {
			table.Rows = append(table.Rows, []string{s.clock(e.At[0]), s.clock(e.At[1]), credit.Duration(s.Hidden[i]), e.Words(), source})
		}
	}
	return table
}

func (s *Settlement) warningTable() *Table {
	table := &Table{Headings: []string{"From", "To", "Kind", "Why the figures may mislead"}}
	for _, w := range s.Warnings {
		table.Rows = append(table.Rows, []string{s.clock(w.At[0]), s.clock(w.At[1]), w.Kind, w.Text})
	}
	return table
}

// Steps tells the reckoning, a sentence or two to each step.
func (s *Settlement) Steps() (steps []string) {
	t, charge := s.Terms, s.CycleCharge()
	switch {
	case charge.IsZero():
	case s.Service == s.Cycle:
		steps = append(steps, fmt.Sprintf("The charge for the period is %s.", t.Show(charge)))
	default:
		steps = append(steps, fmt.Sprintf("The charge for the period is %s. %s of its %s are settled, so the charge for that part is %s.",
			t.Show(charge), credit.Duration(s.Service.Time().Seconds()), credit.Duration(s.Cycle.Time().Seconds()), t.Show(s.Reckoning.Charge)))
	}
	steps = append(steps, fmt.Sprintf("The downtime is %d s of %s s, so the availability is %s.", s.Downtime, s.Length.Shown(0, 2), credit.Availability.Show(s.Availability)))
	for i, result := range s.Reckoning.Terms {
		for _, c := range result.Cases {
			steps = append(steps, fmt.Sprintf("Term %d: %s", i+1, s.Explain(&t.Credits[i], &c)))
		}
		if result.Cases == nil {
			steps = append(steps, fmt.Sprintf("Term %d: no %s earns anything.", i+1, t.Credits[i].Each))
		}
	}
	if s.Capped {
		steps = append(steps, fmt.Sprintf("That makes %s, which is more than the cap of %s.", t.Show(s.Sum), t.ShowPay(t.Cap)))
	} else if s.Sum.Sign() > 0 {
		steps = append(steps, fmt.Sprintf("That makes %s, which is within the cap.", t.Show(s.Sum)))
	}
	return append(steps, fmt.Sprintf("The credit is %s %s.", s.Amount(), t.Code))
}

// Explain tells how a term applies to one period, day or outage.
func (s *Settlement) Explain(term *credit.Term, c *credit.Case) string {
	t := s.Terms
	subject := "the " + term.Measure.Words()
	switch term.Each {
	case credit.EachOutage:
		subject += " of the outage that began at " + s.clock(c.From)
	case credit.EachDay:
		subject += " on " + s.clock(c.From)[:len("2006-01-02")]
	default:
	}
	if c.Value.IsZero() {
		return subject + " was not measured, so nothing is due."
	}
	text := subject + " is " + term.Measure.Show(c.Value)
	if term.Measure.IsPercentile() {
		text += " (to within 2%)"
	}
	if c.Step != nil {
		text += fmt.Sprintf(", which is %s, and pays %s", term.ShowStep(c.Step), t.ShowPay(c.Step.Pay))
	}
	if c.Times.Sign() > 0 {
		text += fmt.Sprintf("; the rate adds %s × %s", c.Times.Shown(0, 4), t.ShowPay(term.Then.Pay))
	}
	switch {
	case c.Step == nil && c.Times.Sign() == 0:
		return text + ", for which nothing is due."
	case c.Capped:
		return fmt.Sprintf("%s. The term's cap of %s leaves %s.", text, t.ShowPay(term.Cap), t.Show(c.Amount))
	default:
		return fmt.Sprintf("%s. That earns %s.", text, t.Show(c.Amount))
	}
}
