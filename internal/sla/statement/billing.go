package statement

import (
	"cmp"

	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/credit"
)

// A Billing says which cycle of each contract to settle. Its JSON is part of the ledger's format.
type Billing struct {
	Month   credit.Month `json:"month,omitempty"`   // in which the cycle starts
	Holding int64        `json:"holding,omitempty"` // in place of Month, a second of the cycle
	Part    Range        `json:"part,omitzero"`     // only this time is settled; an end that is 0 is open
}

// Cycle returns that of a contract, the part of it to settle for a circuit with the given life, and the terms.
// The terms are nil if there is nothing to settle.
func (b Billing) Cycle(c *credit.Contract, since, until int64) (cycle, service timeline.Range, terms *credit.Terms) {
	month := b.Month
	if b.Holding != 0 {
		month = c.MonthHolding(b.Holding)
	}
	cycle, terms = c.Cycle(month, since)
	service = timeline.Range{From: max(cycle.From, since, b.Part[0]), To: min(cycle.To, cmp.Or(until, cycle.To), cmp.Or(b.Part[1], cycle.To))}
	if service.Seconds() <= 0 {
		terms = nil
	}
	return cycle, service, terms
}
