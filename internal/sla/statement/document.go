package statement

import (
	"fmt"
	"iter"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/availd/availd/internal/sla/credit"
)

// A Section is one part of a statement as people read it. Text, HTML and PDF show the same sections.
// Its texts may hold whatever users have written, so each format must escape them.
type Section struct {
	Title  string
	Level  int      // 1 for the statement itself, 2 for a contract or a circuit, and 3 for a part of a circuit
	Alerts []string // are what a reader must not miss
	Facts  []Fact
	Text   []string // paragraphs
	Table  *Table
}

// A Fact is a short name and its value.
type Fact struct{ Name, Value string }

// A Table has a cell for each heading in each row. A heading that starts with ">" is that of figures.
type Table struct {
	Headings []string
	Rows     [][]string
}

// withoutEmptyColumns changes t, and returns it.
func (t *Table) withoutEmptyColumns() *Table {
	for column := len(t.Headings) - 1; column >= 0; column-- {
		if slices.ContainsFunc(t.Rows, func(row []string) bool { return row[column] != "" }) {
			continue
		}
		t.Headings = slices.Delete(t.Headings, column, column+1)
		for i := range t.Rows {
			t.Rows[i] = slices.Delete(t.Rows[i], column, column+1)
		}
	}
	return t
}

// Sections yields all of s, in order.
func (s *Statement) Sections() iter.Seq[Section] {
	return func(yield func(Section) bool) {
		emit := func(sections ...Section) bool {
			return !slices.ContainsFunc(sections, func(section Section) bool { return !yield(section) })
		}
		if !emit(s.opening()) || !emit(s.revision()...) {
			return
		}
		for i, total := range s.Totals() {
			if !emit(contractSection(total, s.zones[i])) {
				return
			}
		}
		for _, settlement := range s.Settlements {
			if !emit(settlement.sections()...) {
				return
			}
		}
		emit(Section{Title: "How to read this statement", Level: 2, Text: []string{
			"An outage is time in which a circuit was unavailable. It lasts until the circuit is next seen to be available. A period or an outage ends just before the time that is given as its end.",
			"Downtime is the time of the outages that count, within the period, without excluded time such as agreed maintenance. The contract's availability is what remains of the period after the downtime.",
			"The availability as measured is another figure: it takes every outage, and only the time that was observed and in use. Time that was not observed earns no credit.",
			"All amounts are worked out exactly. Each circuit's credit is rounded once, at the end, with a half rounded up. A figure that ends in … has more digits than are shown.",
		}})
	}
}

func (s *Statement) opening() Section {
	section := Section{Title: "Statement of service credits, " + s.Period, Level: 1}
	for _, fault := range s.Faults {
		section.Alerts = append(section.Alerts, "This statement is incomplete: "+fault+".")
	}
	if s.AsOf != 0 {
		section.Alerts = append(section.Alerts, "The period has not ended. These figures are those so far, at "+Clock(s.AsOf, time.UTC)+".")
	}
	if s.AsMeasured {
		section.Alerts = append(section.Alerts, "These figures are as measured: the journal's exclusions and imports are left out.")
	}
	for i := range s.Contracts {
		for _, party := range []Fact{{"Provider", s.Contracts[i].Provider}, {"Customer", s.Contracts[i].Customer}} {
			if party.Value != "" && !slices.Contains(section.Facts, party) {
				section.Facts = append(section.Facts, party)
			}
		}
	}
	if s.Closing != nil {
		section.Facts = append(section.Facts, Fact{"Closed", fmt.Sprint("revision ", s.Closing.Revision)})
	}
	if s.Signer != "" {
		section.Facts = append(section.Facts, Fact{"Signed by", s.Signer + ". This is a copy of the signed file, which availd verify checks."})
	}
	if s.Selection != "" {
		section.Facts = append(section.Facts, Fact{"Selection", s.Selection})
	}
	for _, total := range s.Totals() {
		section.Facts = append(section.Facts, Fact{"Credit under " + total.Terms.Name, total.Amount + " " + total.Terms.Code})
	}
	if len(s.Settlements) == 0 {
		section.Text = []string{"No circuit has a contract for this period. Either none was selected, or no rule gives a contract to the names that were."}
		return section
	}
	section.Table = &Table{Headings: []string{"Circuit", "Contract", ">Downtime", ">Availability", ">Unobserved", ">Credit", "Claim by", "Warnings"}}
	for _, c := range s.Settlements {
		warnings := ""
		if len(c.alerts())+len(c.Warnings) > 0 {
			warnings = "see below"
		}
		section.Table.Rows = append(section.Table.Rows, []string{
			c.Name, c.Terms.Name, credit.Duration(c.Downtime), credit.Availability.Show(c.Availability), credit.Duration(c.Unobserved),
			c.Amount() + " " + c.Terms.Code, c.ClaimBy(), warnings,
		})
	}
	section.Table = section.Table.withoutEmptyColumns()
	return section
}

func (s *Statement) revision() []Section {
	if s.Closing == nil || s.Closing.Revision < 2 {
		return nil
	}
	section := Section{Title: fmt.Sprint("What has changed since revision ", s.Closing.Revision-1), Level: 2}
	now := map[subject]Summary{}
	for _, summary := range s.Summaries() {
		now[summary.subject()] = summary
	}
	for _, earlier := range s.Closing.Earlier {
		section.Text = append(section.Text, fmt.Sprintf("%s: %s.", earlier.Name, Difference(earlier, now[earlier.subject()])))
	}
	if section.Text == nil {
		section.Text = []string{"No circuit's credit, downtime or observed time has changed, but some details have, such as a note or the signature."}
	}
	return []Section{section}
}

func contractSection(total Total, zone *time.Location) Section {
	t := total.Terms
	section := Section{Title: "Contract " + t.Name, Level: 2}
	since := ""
	if t.Since != 0 {
		since = Clock(t.Since, zone)
	}
	for _, fact := range []Fact{{"Provider", t.Provider}, {"Customer", t.Customer}, {"Terms in force since", since}, {"Time zone", t.Zone}, {"Circuits", fmt.Sprint(total.Circuits)}, {"Credit", total.Amount + " " + t.Code}} {
		if fact.Value != "" {
			section.Facts = append(section.Facts, fact)
		}
	}
	if t.MinOutage > 0 {
		section.Text = append(section.Text, fmt.Sprintf("An outage counts if it lasts at least %s in all, without its excluded time.", credit.Duration(t.MinOutage)))
	}
	if t.PeriodLength > 0 {
		section.Text = append(section.Text, fmt.Sprintf("For its availability, a whole period is taken to last %s.", credit.Duration(t.PeriodLength)))
	}
	for i := range t.Credits {
		section.Text = append(section.Text, fmt.Sprintf("Term %d. %s", i+1, t.ShowTerm(&t.Credits[i])))
	}
	if !t.Cap.IsZero() {
		section.Text = append(section.Text, fmt.Sprintf("A circuit's credit for one period is at most %s.", t.ShowPay(t.Cap)))
	}
	return section
}

// Clock gives a time as a statement does.
func Clock(second int64, zone *time.Location) string {
	return time.Unix(second, 0).In(zone).Format("2006-01-02 15:04:05 -07:00")
}

func (s *Settlement) clock(second int64) string { return Clock(second, s.Zone) }

func (s *Settlement) between(r Range) string { return s.clock(r[0]) + " to " + s.clock(r[1]) }

// LabelText returns c's labels in one line.
func (c *Circuit) LabelText() string {
	var pairs []string
	for _, key := range slices.Sorted(maps.Keys(c.Labels)) {
		pairs = append(pairs, key+": "+c.Labels[key])
	}
	return strings.Join(pairs, ", ")
}
