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

// CycleOf returns the cycle of a contract that b names.
func (b Billing) CycleOf(c *credit.Contract) timeline.Range {
	if b.Holding != 0 {
		return c.Cycle(c.MonthHolding(b.Holding))
	}
	return c.Cycle(b.Month)
}

// Service returns the part of a cycle to settle for a circuit with the given life, and the terms. Those are in force at the
// cycle's start or, if that is later, when the circuit or its contract began. They are nil if there is nothing to settle.
func (b Billing) Service(c *credit.Contract, cycle timeline.Range, since, until int64) (timeline.Range, *credit.Terms) {
	since = max(since, c.Versions[0].Since)
	service := timeline.Range{From: max(cycle.From, since, b.Part[0]), To: min(cycle.To, cmp.Or(until, cycle.To), cmp.Or(b.Part[1], cycle.To))}
	if service.Seconds() <= 0 {
		return service, nil
	}
	return service, c.TermsAt(max(cycle.From, since))
}
