package statement

import (
	"bufio"
	"io"
	"slices"
	"time"

	"github.com/availd/availd/internal/sla/credit"
)

// A Listing is a settlement as JSON gives it. Amounts are texts, so that no reader rounds them.
type Listing struct {
	Name     string            `json:"name"`
	Kind     string            `json:"kind"`
	Labels   map[string]string `json:"labels,omitempty"`
	Contract string            `json:"contract"`
	Provider string            `json:"provider,omitempty"`
	Customer string            `json:"customer,omitempty"`
	Method   string            `json:"method"`

	From        time.Time `json:"from"`
	To          time.Time `json:"to"`
	SettledFrom time.Time `json:"settled_from"`
	SettledTo   time.Time `json:"settled_to"`

	Downtime     int64    `json:"downtime_seconds"`
	Outages      int64    `json:"outages"`
	Availability float64  `json:"availability_ratio"`
	Measured     *float64 `json:"measured_availability_ratio"`
	Observed     *float64 `json:"observed_ratio"`
	Unobserved   int64    `json:"unobserved_seconds"`
	Excluded     int64    `json:"excluded_seconds"`

	Charge   *string `json:"charge"`
	Credit   string  `json:"credit"`
	Capped   bool    `json:"capped"`
	Currency string  `json:"currency"`
	ClaimBy  *string `json:"claim_by"`

	Terms      []TermListing   `json:"terms"`
	OutageList []OutageListing `json:"outage_list"`
	Exclusions []RemarkListing `json:"exclusions"`
	Warnings   []RemarkListing `json:"warnings"`
}

// A TermListing is what one term pays.
type TermListing struct {
	Measure credit.Measure `json:"measure"`
	Each    credit.Each    `json:"each"`
	Amount  credit.Number  `json:"amount"` // exact, so it may be a fraction
	Cases   []CaseListing  `json:"cases"`
}

// A CaseListing is a term applied to one period, day or outage.
type CaseListing struct {
	From   time.Time     `json:"from"`
	To     time.Time     `json:"to"`
	Value  *float64      `json:"value"`
	Step   *credit.Step  `json:"step"`
	Times  credit.Number `json:"then_times,omitzero"`
	Capped bool          `json:"capped"`
	Amount credit.Number `json:"amount"`
	Text   string        `json:"text"`
}

// An OutageListing is an outage, taken whole.
type OutageListing struct {
	Start   time.Time       `json:"start"`
	End     time.Time       `json:"end"`
	Seconds int64           `json:"seconds"`
	Within  int64           `json:"seconds_in_period"`
	Counts  bool            `json:"counts"`
	Notes   []RemarkListing `json:"notes,omitempty"`
}

// A RemarkListing is an exclusion, a note or a warning.
type RemarkListing struct {
	Start  time.Time `json:"start"`
	End    time.Time `json:"end"`
	Source string    `json:"source,omitempty"`
	Code   string    `json:"code,omitempty"`
	Reason string    `json:"reason,omitempty"`
	Text   string    `json:"text,omitempty"`
	Ticket string    `json:"ticket,omitempty"`
	Author string    `json:"author,omitempty"`
	Hidden *int64    `json:"unavailable_seconds,omitempty"`
}

func utc(second int64) time.Time { return time.Unix(second, 0).UTC() }

func ratio(part, whole int64) *float64 {
	if whole == 0 {
		return nil
	}
	return new(float64(part) / float64(whole))
}

// Listing returns s as JSON gives it.
func (s *Settlement) Listing() *Listing {
	t := s.Terms
	l := &Listing{
		Name: s.Name, Kind: "connection", Labels: s.Labels, Contract: t.Name, Provider: t.Provider, Customer: t.Customer, Method: s.Method,
		From: utc(s.Cycle[0]), To: utc(s.Cycle[1]), SettledFrom: utc(s.Service[0]), SettledTo: utc(s.Service[1]),
		Downtime: s.Downtime, Outages: s.Counted, Availability: s.Availability.Float(), Unobserved: s.Unobserved, Excluded: s.Excluded,
		Measured: ratio(s.Measured.Available, s.Measured.Available+s.Measured.Unavailable),
		Observed: ratio(s.Measured.Observed(), s.Measured.Observed()+s.Unobserved),
		Credit:   s.Amount(), Capped: s.Capped, Currency: t.Code,
		OutageList: make([]OutageListing, len(s.Outages)), Exclusions: []RemarkListing{}, Warnings: []RemarkListing{},
	}
	if s.IsPath {
		l.Kind = "path"
	}
	if charge := s.Reckoning.Charge; !charge.IsZero() {
		l.Charge = new(charge.Rounded(t.Decimals))
	}
	if day := s.ClaimBy(); day != "" {
		l.ClaimBy = &day
	}
	for i := range t.Credits {
		l.Terms = append(l.Terms, s.termListing(&t.Credits[i], &s.Reckoning.Terms[i]))
	}
	s.listRemarks(l)
	return l
}

func (s *Settlement) termListing(term *credit.Term, result *credit.TermResult) TermListing {
	l := TermListing{Measure: term.Measure, Each: term.Each, Amount: result.Sum, Cases: make([]CaseListing, len(result.Cases))}
	for i := range result.Cases {
		c := &result.Cases[i]
		l.Cases[i] = CaseListing{From: utc(c.From), To: utc(c.To), Step: c.Step, Times: c.Times, Capped: c.Capped, Amount: c.Amount, Text: s.Explain(term, c)}
		if !c.Value.IsZero() {
			l.Cases[i].Value = new(c.Value.Float())
		}
	}
	return l
}

func (s *Settlement) listRemarks(l *Listing) {
	reason := func(r Remark) RemarkListing {
		return RemarkListing{Start: utc(r.At[0]), End: utc(r.At[1]), Source: r.Kind, Reason: r.Text, Ticket: r.Ticket, Author: r.Author}
	}
	for i := range s.Outages {
		o := &s.Outages[i]
		l.OutageList[i] = OutageListing{Start: utc(o.Start), End: utc(o.End), Seconds: o.Seconds, Within: o.Within, Counts: !o.TooShort}
		for _, note := range s.NotesOn(o) {
			l.OutageList[i].Notes = append(l.OutageList[i].Notes, reason(note))
		}
	}
	for i, e := range s.Exclusions {
		if s.ListsExclusion(i) {
			listed := reason(e)
			listed.Hidden = &s.Hidden[i]
			l.Exclusions = append(l.Exclusions, listed)
		}
	}
	for _, alert := range s.alerts() {
		l.Warnings = append(l.Warnings, RemarkListing{Start: l.SettledFrom, End: l.SettledTo, Code: "unsettled", Text: alert})
	}
	for _, w := range s.Warnings {
		l.Warnings = append(l.Warnings, RemarkListing{Start: utc(w.At[0]), End: utc(w.At[1]), Code: w.Kind, Text: w.Text})
	}
}

// WriteJSON writes s as one object, with a settlement on each line.
func (s *Statement) WriteJSON(w io.Writer) error {
	type total struct {
		Contract string `json:"contract"`
		Credit   string `json:"credit"`
		Currency string `json:"currency"`
	}
	head := struct {
		Incomplete bool       `json:"incomplete,omitempty"`
		Errors     []string   `json:"errors,omitempty"`
		Period     string     `json:"period"`
		AsOf       *time.Time `json:"as_of,omitempty"`
		Revision   int        `json:"revision,omitempty"`
		Earlier    []Summary  `json:"earlier,omitempty"`
		Totals     []total    `json:"totals"`
	}{Incomplete: len(s.Faults) > 0, Errors: s.Faults, Period: s.Period, Totals: []total{}}
	if s.AsOf != 0 {
		head.AsOf = new(utc(s.AsOf))
	}
	if s.Closing != nil {
		head.Revision, head.Earlier = s.Closing.Revision, s.Closing.Earlier
	}
	for _, t := range s.Totals() {
		head.Totals = append(head.Totals, total{t.Terms.Name, t.Amount, t.Terms.Code})
	}

	out := bufio.NewWriterSize(w, 64<<10) // A failure stays in it.
	start := marshal(&head)
	_, _ = out.Write(append(start[:len(start)-1], `,"settlements":[`...))
	separator := "\n  "
	for some := range slices.Chunk(s.Settlements, 1024) {
		for _, line := range mapInHalves(some, func(one **Settlement) []byte { return marshal((*one).Listing()) }) {
			_, _ = out.WriteString(separator)
			_, _ = out.Write(line)
			separator = ",\n  "
		}
	}
	_, _ = out.WriteString("]}\n")
	return out.Flush()
}
