package report

import (
	"fmt"

	"github.com/availd/availd/internal/sla/statement"
)

// clock gives a second in the zone of a circuit's contract.
func (r *Report) clock(c circuit, second int64) string {
	return statement.Clock(second, r.terms.Rule(c.name).Credits.Zone)
}

// doubtsOfClaim returns the warnings that only a statement of credits has. Each is about something that a reader would take to be otherwise.
func (r *Report) doubtsOfClaim(c circuit, e *statement.Circuit, now int64) (doubts []statement.Remark) {
	rule, service := r.terms.Rule(c.name), e.Service.Time()
	add := func(code string, from int64, format string, args ...any) {
		doubts = append(doubts, statement.Remark{At: statement.Range{max(from, service.From), service.To}, Kind: code, Text: fmt.Sprintf(format, args...)})
	}
	const day = 24 * 3600
	if conn := c.conn; conn != nil && conn.Retired && rule.Life.Until == 0 {
		if last, _ := conn.Latest(); last.To+day < service.To {
			add("retired", last.To, "it was retired after %s, but has no until, so it is settled as if it had stayed in service", r.clock(c, last.To))
		}
	}
	for _, version := range rule.Credits.Versions {
		if service.From < version.Since && version.Since < service.To {
			add("terms", version.Since, "the contract changed at %s, and those terms apply only from the next period on", r.clock(c, version.Since))
		}
	}
	if days := (e.Cycle.Time().Seconds() + day/2) / day; days < 28 || days > 31 {
		add("terms", service.From, "a change of cycle_day makes this period %d days long, for the charge of one period", days)
	}
	if n := len(e.Spans); n > 0 && now < service.To && e.Spans[n-1].At[1] > now+day {
		add("clock", now, "its records reach to %s, which lies in the future, and that time counts too", r.clock(c, e.Spans[n-1].At[1]))
	}
	return doubts
}

// WithoutContract returns the names of the selected circuits that no statement has.
func (r *Report) WithoutContract() (names []string) {
	for _, c := range r.circuits() {
		if r.terms.Rule(c.name).Credits == nil {
			names = append(names, c.name)
		}
	}
	return names
}
