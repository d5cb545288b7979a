package report

import (
	"context"
	"fmt"

	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/statement"
)

// isUndecided reports whether records that are still to come may change the figures of a circuit's settled time.
func (r *Report) isUndecided(c circuit, e *statement.Circuit, now int64) bool {
	service := e.Service.Time()
	for _, conn := range r.connectionsOf(c) {
		if conn.Retired || conn.Blind || conn.LastObserved == 0 {
			continue
		}
		last, state := conn.Latest()
		pending := timeline.Range{From: max(last.To, conn.FirstHeard), To: conn.LastObserved + 1}
		isHeard := now <= conn.LastObserved+conn.Patience
		if isHeard {
			pending.To = service.To
		}
		pending = pending.Intersect(service)
		if pending.Seconds() > 0 && e.Excluded().Within(pending) < pending.Seconds() {
			return true
		}
		// An outage that goes on past the end may yet become long enough to count.
		terms := r.terms.Rule(c.name).Credits.TermsAt(service.From)
		goesOn := isHeard && state == timeline.Unavailable && conn.Unavailable && conn.Since < service.To
		if goesOn && terms != nil && last.To-conn.Since < terms.MinOutage {
			return true
		}
	}
	return false
}

// restatements returns a warning for each closed statement that touches some time, and whose figures for a circuit no longer hold.
func (r *Report) restatements(ctx context.Context, c circuit, within timeline.Range) (warnings []engine.Warning, err error) {
	for _, entry := range r.book.Journal.Closings(within) {
		then, wasSettled := entry.Closed.Summary(c.name, c.path != nil)
		for _, former := range r.terms.FormerNames(c.name) {
			if !wasSettled {
				then, wasSettled = entry.Closed.Summary(former, false)
			}
		}
		then.Name = c.name
		if !wasSettled || !then.Service.Time().Overlaps(within) {
			continue
		}
		evidence, terms, err := r.evidence(ctx, c, entry.Closed.Billing)
		if err != nil {
			return nil, err
		}
		var now statement.Summary
		if terms != nil {
			now = evidence.Settle(terms, r.terms.Rule(c.name).Credits.Zone, 0).Summary()
		}
		if now != then {
			text := fmt.Sprintf("its figures have changed since revision %d of the statement for %s was closed: %s", entry.Closed.Revision, entry.Name, statement.Difference(then, now))
			warnings = append(warnings, engine.Warning{Range: then.Service.Time(), Code: statement.Restated, Text: text})
		}
	}
	return warnings, nil
}
