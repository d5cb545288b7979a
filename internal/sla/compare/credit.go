package compare

import (
	"bytes"
	"encoding/json"
	"math/big"
	"slices"

	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/credit"
	"github.com/availd/availd/internal/sla/statement"
)

// A Credit is what a contract pays for a circuit by one side's outages.
type Credit struct {
	Amount   string // rounded, as in a statement
	Currency credit.Currency
	Downtime int64
	Outages  int64 // that count
}

func creditOf(s *statement.Settlement) *Credit {
	return &Credit{Amount: s.Amount(), Currency: s.Terms.Currency, Downtime: s.Downtime, Outages: s.Counted}
}

// creditUnder returns what a circuit of s would earn if it had had a list's outages, and been available at all other times.
// The terms, the exclusions and the bins of loss and delay stay the statement's.
func (s *Side) creditUnder(own *statement.Settlement, outages []timeline.Range) *Credit {
	circuit := *own.Circuit
	circuit.Spans = make([]statement.Span, 0, 2*len(outages)+1)
	add := func(from, to int64, state timeline.State) {
		if from < to {
			circuit.Spans = append(circuit.Spans, statement.Span{At: statement.Range{from, to}, State: statement.State(state)})
		}
	}
	// The spans reach beyond the settled time, so that an outage which crosses one of its ends is taken whole.
	settled := s.settled(own)
	known := timeline.All.To
	if settled.To < own.Service[1] {
		known = settled.To
	}
	var at int64
	for _, o := range outages {
		if o.To == NoEnd {
			known = min(known, max(settled.To, o.From))
		}
		add(at, min(o.From, known), timeline.Available)
		add(o.From, min(o.To, known), timeline.Unavailable)
		at = o.To
	}
	add(at, known, timeline.Available)
	return creditOf(circuit.Settle(own.Terms, own.Zone, s.Statement.AsOf))
}

// A Total is the sum of the rounded credits in one currency, by each side's outages.
type Total struct {
	Currency credit.Currency
	Amounts  [2]credit.Number
}

func totalsOf(connections []Connection) (totals []Total) {
	for i := range connections {
		for side, c := range connections[i].Credits {
			if c == nil {
				continue
			}
			at := slices.IndexFunc(totals, func(t Total) bool { return t.Currency == c.Currency })
			if at < 0 {
				at = len(totals)
				totals = append(totals, Total{Currency: c.Currency})
			}
			amount, _ := new(big.Rat).SetString(c.Amount) // a statement has written it
			totals[at].Amounts[side] = totals[at].Amounts[side].Plus(credit.Of(amount))
		}
	}
	return totals
}

// A Basis is something beside the outages that a statement's credit rests on.
type Basis string

// The bases.
const (
	Terms      Basis = "terms"
	Charges    Basis = "charges"
	Periods    Basis = "periods"
	Exclusions Basis = "exclusions"
)

// differingBases returns those in which two statements of a circuit differ. Exclusions matter only in the compared time.
func differingBases(a, b *statement.Settlement, compared timeline.Range, hasSamePeriod bool) (bases []Basis) {
	if !paySame(a.Terms, b.Terms) {
		bases = append(bases, Terms)
	}
	if a.CycleCharge().Compare(b.CycleCharge()) != 0 {
		bases = append(bases, Charges)
	}
	if !hasSamePeriod || a.Cycle != b.Cycle {
		bases = append(bases, Periods)
	}
	if !slices.Equal(a.Circuit.Excluded().Ranges(compared), b.Circuit.Excluded().Ranges(compared)) {
		bases = append(bases, Exclusions)
	}
	return bases
}

// paySame reports whether two contracts have the same rules, whatever they call themselves and the parties.
func paySame(a, b *credit.Terms) bool {
	rules := func(t credit.Terms) []byte {
		t.Name, t.Provider, t.Customer, t.Since, t.Charge = "", "", "", 0, credit.Number{}
		text, _ := json.Marshal(t) // no field of the terms can fail
		return text
	}
	return bytes.Equal(rules(*a), rules(*b))
}
