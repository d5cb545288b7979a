package statement

import (
	"errors"
	"fmt"
	"math/big"
	"slices"
	"time"

	"github.com/availd/availd/internal/model/quality"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/credit"
)

// A Statement is evidence, and what follows from it.
type Statement struct {
	*Evidence
	Settlements []*Settlement // one for each circuit
	Signer      string        // may be set for a copy in another format, and never for the file itself

	zones []*time.Location // of each contract
}

// A Settlement is the figures and the credit of one circuit.
type Settlement struct {
	*Circuit
	*credit.Reckoning

	Terms *credit.Terms
	Zone  *time.Location

	// These are about the settled time, up to the present.
	Measured             timeline.Totals
	Unobserved, Excluded int64
	Quality              quality.Directions

	Hidden []int64 // the downtime that each of Exclusions hid in the settled time
}

// Settle works every figure out from the evidence. It fails if that is not sound.
func Settle(e *Evidence) (*Statement, error) {
	zones := make([]*time.Location, len(e.Contracts))
	for i := range e.Contracts {
		terms := &e.Contracts[i]
		err := terms.Check()
		if err == nil {
			zones[i], err = time.LoadLocation(terms.Zone)
		}
		if err != nil {
			return nil, fmt.Errorf("contract %.100q: %w", terms.Name, err)
		}
	}
	s := &Statement{Evidence: e, zones: zones}
	var last *Circuit // that was found sound
	for i := range e.Circuits {
		c := &e.Circuits[i]
		err := c.check(len(e.Contracts))
		isKnown := last != nil && last.Cycle == c.Cycle && last.Contract == c.Contract
		if err == nil && !isKnown && !credit.IsCycle(c.Cycle.Time(), zones[c.Contract]) {
			err = errors.New("its cycle is not one of its contract's")
		}
		if err != nil {
			return nil, fmt.Errorf("circuit %.200q: %w", c.Name, err)
		}
		last = c
	}
	s.Settlements = mapInHalves(e.Circuits, func(c *Circuit) *Settlement { return c.Settle(&e.Contracts[c.Contract], zones[c.Contract], e.AsOf) })
	return s, nil
}

// Settle works c's figures out under some terms. asOf is that of the Head.
func (c *Circuit) Settle(terms *credit.Terms, zone *time.Location, asOf int64) *Settlement {
	s := &Settlement{Circuit: c, Terms: terms, Zone: zone}
	facts := s.Facts()
	s.Reckoning = terms.Reckon(facts)

	past := facts.Service
	if asOf != 0 {
		past.To = max(min(past.To, asOf), past.From)
	}
	var meter timeline.Meter
	for _, span := range facts.Spans {
		if part, ok := past.Clip(span); ok {
			meter.Measure(part, facts.Excluded)
		}
	}
	s.Measured, s.Excluded = meter.Totals, facts.Excluded.Within(past)
	s.Unobserved = past.Seconds() - s.Measured.Observed() - s.Excluded
	s.Quality = facts.Quality(facts.Service)
	if len(c.Exclusions) > 0 {
		down := timeline.MaskOf(facts.Spans, timeline.Unavailable)
		for _, e := range c.Exclusions {
			s.Hidden = append(s.Hidden, max(down.Within(e.At.Time().Intersect(facts.Service)), 0))
		}
	}
	return s
}

// Facts returns what the credit follows from.
func (s *Settlement) Facts() *credit.Facts {
	f := &credit.Facts{
		Zone: s.Zone, Cycle: s.Cycle.Time(), Service: s.Service.Time(), Charge: s.CycleCharge(),
		Spans: s.Timeline(), Excluded: s.Circuit.Excluded(), IsGone: s.IsGone,
	}
	var bins [len(quality.Directions{})][]quality.Bin
	for dir, data := range s.Bins {
		for b := range quality.Bins(quality.Quarter, timeline.Chunk{Data: data}) {
			if b.Observed.From >= f.Service.To {
				break
			}
			if b.Counts(f.Service, f.Excluded) {
				bins[dir] = append(bins[dir], quality.Bin{Observed: b.Observed, Figures: b.Clone()})
			}
		}
	}
	f.Quality = func(r timeline.Range) (sums quality.Directions) {
		for dir := range s.Bins {
			sums[dir] = new(quality.Figures)
			for i := range bins[dir] {
				if b := &bins[dir][i]; b.Counts(r, timeline.Mask{}) {
					sums[dir].Merge(&b.Figures)
				}
			}
		}
		return sums
	}
	return f
}

// CycleCharge returns the charge for the whole cycle, which is not set if neither the circuit nor its contract has one.
func (s *Settlement) CycleCharge() credit.Number {
	if s.Circuit.Charge.IsZero() {
		return s.Terms.Charge
	}
	return s.Circuit.Charge
}

// Amount returns the credit, rounded once, half up, to the currency's minor unit.
func (s *Settlement) Amount() string { return s.Credit.Rounded(s.Terms.Decimals) }

// ClaimBy returns the last day to claim, or "".
func (s *Settlement) ClaimBy() string { return s.Terms.ClaimBy(s.Cycle[1], s.Zone) }

// NotesOn returns the notes that touch an outage.
func (s *Settlement) NotesOn(o *credit.Outage) []Remark {
	return slices.DeleteFunc(slices.Clone(s.Notes), func(n Remark) bool { return !n.At.Time().Overlaps(timeline.Range{From: o.Start, To: o.End}) })
}

// A Summary is the figures of a circuit that a closed statement is later held against. Its JSON is part of the ledger's format too.
type Summary struct {
	Name        string `json:"name"`
	IsPath      bool   `json:"path,omitempty"`
	Service     Range  `json:"service"`
	Unavailable int64  `json:"unavailable_seconds"`
	Unobserved  int64  `json:"unobserved_seconds"`
	Excluded    int64  `json:"excluded_seconds"`
	Downtime    int64  `json:"downtime_seconds"`
	Outages     int64  `json:"outages"`
	Credit      string `json:"credit"` // with its currency; empty if the circuit was not settled
}

// Summary returns that of s.
func (s *Settlement) Summary() Summary {
	return Summary{
		Name: s.Name, IsPath: s.IsPath, Service: s.Service, Unavailable: s.Measured.Unavailable, Unobserved: s.Unobserved, Excluded: s.Excluded,
		Downtime: s.Downtime, Outages: s.Counted, Credit: s.Amount() + " " + s.Terms.Code,
	}
}

// Summaries returns that of each circuit.
func (s *Statement) Summaries() []Summary {
	all := make([]Summary, len(s.Settlements))
	for i, settlement := range s.Settlements {
		all[i] = settlement.Summary()
	}
	return all
}

// A Total is the sum of the rounded credits of one contract.
type Total struct {
	Terms    *credit.Terms
	Circuits int
	Amount   string
}

// Totals returns one for each contract. Each circuit's credit is rounded first, as on an invoice.
func (s *Statement) Totals() []Total {
	totals, sums := make([]Total, len(s.Contracts)), make([]credit.Number, len(s.Contracts))
	for _, settlement := range s.Settlements {
		totals[settlement.Contract].Circuits++
		if settlement.Credit.Sign() > 0 {
			rounded, _ := new(big.Rat).SetString(settlement.Amount())
			sums[settlement.Contract] = sums[settlement.Contract].Plus(credit.Of(rounded))
		}
	}
	for i := range totals {
		totals[i].Terms, totals[i].Amount = &s.Contracts[i], sums[i].Rounded(s.Contracts[i].Decimals)
	}
	return totals
}
