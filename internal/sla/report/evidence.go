package report

import (
	"context"
	"fmt"
	"slices"

	"github.com/availd/availd/internal/model/quality"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/contract"
	"github.com/availd/availd/internal/sla/credit"
	"github.com/availd/availd/internal/sla/history"
	"github.com/availd/availd/internal/sla/statement"
)

// reading returns the terms for the quarters of an hour that a range touches. Most circuits share a few such ranges.
func (r *Report) reading(within timeline.Range) *contract.Reading {
	within = quality.Quarter.Around(within.From).Union(quality.Quarter.Around(within.To - 1))
	if r.readings == nil || len(r.readings) > 100 {
		r.readings = map[timeline.Range]*contract.Reading{}
	}
	if r.readings[within] == nil {
		r.readings[within] = r.terms.Read(within)
	}
	return r.readings[within]
}

type cycleKey struct {
	billing  statement.Billing
	contract *credit.Contract
}

// cycle returns that of a contract. It is kept, since many circuits share it.
func (r *Report) cycle(billing statement.Billing, c *credit.Contract) timeline.Range {
	key := cycleKey{billing, c}
	if r.cycles == nil {
		r.cycles = map[cycleKey]timeline.Range{}
	}
	if _, known := r.cycles[key]; !known {
		r.cycles[key] = billing.CycleOf(c)
	}
	return r.cycles[key]
}

// Statement works the credits out, in place of Emit. r must answer the claim's query. now is the present second.
func (r *Report) Statement(ctx context.Context, claim *Claim, now int64) (*statement.Statement, error) {
	e := &statement.Evidence{Head: claim.Head}
	e.Faults, e.Contracts = r.faults, []credit.Terms{}
	indexes := map[*credit.Terms]int{}
	for _, c := range r.circuits() {
		evidence, terms, err := r.evidence(ctx, c, e.Billing)
		if err == nil && terms != nil {
			err = r.describe(ctx, c, evidence, now)
		}
		switch {
		case err != nil:
			return nil, err
		case terms == nil:
			continue
		case e.Billing.Holding != 0 && e.Billing.Part[1] > evidence.Cycle[1]:
			return nil, QueryError{fmt.Errorf("from and to lie in different cycles of the contract %s, one of which ends at %s: settle each by its period", terms.Name, r.clock(c, evidence.Cycle[1]))}
		case len(e.Circuits) == statement.MaxCircuits:
			return nil, QueryError{fmt.Errorf("a statement may have %d circuits: narrow it with match, group or label", statement.MaxCircuits)}
		}
		if _, known := indexes[terms]; !known {
			indexes[terms], e.Contracts = len(e.Contracts), append(e.Contracts, *terms)
		}
		if evidence.Service[1] > now {
			e.AsOf = now
		}
		evidence.Contract = indexes[terms]
		e.Circuits = append(e.Circuits, *evidence)
	}
	return statement.Settle(e)
}

// evidence returns all that the figures of a circuit follow from. The terms are nil if it has nothing to settle.
func (r *Report) evidence(ctx context.Context, c circuit, billing statement.Billing) (*statement.Circuit, *credit.Terms, error) {
	rule := r.terms.Rule(c.name)
	if rule.Credits == nil {
		return nil, nil, context.Cause(ctx)
	}
	cycle := r.cycle(billing, rule.Credits)
	service, terms := billing.Service(rule.Credits, cycle, rule.Life.Since, rule.Life.Until)
	if terms == nil {
		return nil, nil, nil
	}
	spans, reach, err := r.spansOfWholeOutages(ctx, c, service)
	if err != nil {
		return nil, nil, err
	}
	e := &statement.Circuit{
		Name: c.name, IsPath: c.path != nil, Charge: rule.Charge, Cycle: statement.RangeOf(cycle), Service: statement.RangeOf(service),
		Spans: make([]statement.Span, len(spans)),
	}
	for i, s := range spans {
		e.Spans[i] = statement.Span{At: statement.RangeOf(s.Range()), State: statement.State(s.State), Cause: s.Cause, EndsOutage: s.EndsOutage}
	}
	// That a circuit has gone matters only to an outage that lasts to the end. Otherwise it would change a closed statement for nothing.
	if n := len(spans); n > 0 && spans[n-1].State == timeline.Unavailable {
		e.IsGone = rule.Life.Until == service.To || (c.conn != nil && c.conn.Retired)
	}
	if r.terms.Excludes() {
		for _, x := range r.reading(reach).Exclusions(c.name) {
			e.Exclusions = append(e.Exclusions, statement.Remark{
				At: statement.RangeOf(x.Range), Kind: x.Source.String(), Text: x.Reason, Ticket: x.Ticket, Author: x.Author, Routine: x.Routine,
			})
		}
	}
	if c.conn != nil && terms.NeedsQuality() {
		e.Bins, err = packBins(ctx, c.conn, service)
	}
	return e, terms, err
}

// spansOfWholeOutages returns the spans of some time, and beyond it those of any outage that crosses one of its ends. It returns their range too.
func (r *Report) spansOfWholeOutages(ctx context.Context, c circuit, service timeline.Range) ([]timeline.Span, timeline.Range, error) {
	spans, err := r.spansOf(ctx, c, service)
	if err != nil {
		return nil, service, err
	}
	// Only available time that counts ends an outage.
	counted := slices.DeleteFunc(timeline.Outside(spans, r.reading(service).Terms(c.name).Excluded), func(s timeline.Span) bool { return s.State == timeline.Idle })
	if len(counted) == 0 || (counted[0].State == timeline.Available && counted[len(counted)-1].State == timeline.Available) {
		return spans, service, nil
	}
	all := r.covered.Union(service)
	spans, err = r.spansOf(ctx, c, all)
	if err != nil {
		return nil, service, err
	}
	reach, excluded := service, r.reading(all).Terms(c.name).Excluded
	for o := range timeline.Outages(slices.Values(spans), excluded) {
		if o.End <= service.From || o.Start >= service.To {
			continue
		}
		reach = reach.Union(timeline.Range{From: o.Start, To: o.End})
		// The first available second after it shows that it has ended.
		later := timeline.Outside(timeline.Outside(spans, timeline.NewMask([]timeline.Range{{To: o.End}})), excluded)
		if i := slices.IndexFunc(later, func(s timeline.Span) bool { return s.State != timeline.Idle }); i >= 0 && later[i].State == timeline.Available {
			reach.To = max(reach.To, later[i].Start+1)
		}
	}
	return timeline.Inside(spans, timeline.NewMask([]timeline.Range{reach})), reach, nil
}

func packBins(ctx context.Context, c *history.Connection, service timeline.Range) (packed [][]byte, err error) {
	for dir := range c.QualityDirections {
		bins, err := c.Bins(ctx, dir, quality.Quarter, service)
		if err != nil {
			return nil, err
		}
		chunk := timeline.Chunk{Data: []byte{}}
		for b := range bins {
			chunk = quality.Append(chunk, quality.Quarter, b)
		}
		packed = append(packed, chunk.Data)
	}
	return packed, nil
}

// describe adds to the evidence of a circuit what changes no figure.
func (r *Report) describe(ctx context.Context, c circuit, e *statement.Circuit, now int64) error {
	service := e.Service.Time()
	e.Labels, e.Method = r.terms.Rule(c.name).Labels, r.howMeasured(c, service)
	if c.conn != nil {
		e.Labels = c.conn.Labels()
	}
	for _, note := range r.notesWithin(service, c.name) {
		e.Notes = append(e.Notes, statement.Remark{At: statement.RangeOf(note.Range()), Text: note.Reason, Ticket: note.Ticket, Author: note.Author})
	}
	warnings, err := r.warningsOf(ctx, c, service)
	for _, w := range warnings {
		e.Warnings = append(e.Warnings, statement.Remark{At: statement.RangeOf(w.Range), Kind: string(w.Code), Text: w.Text})
	}
	e.Warnings = append(e.Warnings, r.doubtsOfClaim(c, e, now)...)
	if service.To <= now {
		e.Undecided = r.isUndecided(c, e, now)
	}
	return err
}
