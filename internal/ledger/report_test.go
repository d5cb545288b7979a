package ledger

import (
	"fmt"
	"io"
	"testing"
	"time"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/sla/encode"
	"github.com/availd/availd/internal/sla/history"
	"github.com/availd/availd/internal/sla/report"
)

// BenchmarkMonthReport writes a month's report in JSON, outage list included,
// from a ledger in which each connection has 100 outages.
func BenchmarkMonthReport(b *testing.B) {
	var perConnection time.Duration // of the first size
	for _, connections := range []int{10_000, 100_000} {
		b.Run(fmt.Sprint(connections), func(b *testing.B) {
			r := newRig(b, "profiles: {default: {method: x147-status}}")
			for i := range connections {
				name := fmt.Sprint("dlci-", i)
				for outage := range int64(100) {
					start := epoch + outage*25_000 + int64(i%20_000)
					r.send(name, start, record.EventInactive)
					r.send(name, start+60, record.EventActive)
				}
				r.send(name, epoch+31*day, record.EventRetire)
				r.engine.Effects()
			}
			r.commit()
			q, err := report.Params{Period: "2026-03", Output: "json"}.Parse(time.UTC, time.Now())
			check(b, err)

			for b.Loop() {
				check(b, encode.For(q.Output).Write(b.Context(), io.Discard, r.reportOfAll(q)))
			}
			took := b.Elapsed() / time.Duration(b.N*connections)
			if perConnection == 0 {
				perConnection = took
			}
			b.ReportMetric(float64(took)/float64(perConnection), "×first/connection")
		})
	}
}

// BenchmarkMonthSettlement gives the time in which a month is settled for 10,000 circuits, as a ratio to that of its report.
func BenchmarkMonthSettlement(b *testing.B) {
	const connections = 10_000
	for _, outages := range []int64{2, 100} {
		b.Run(fmt.Sprint(outages, " outages"), func(b *testing.B) {
			r := newRig(b, `
profiles: {default: {method: x147-status}}
connections: [{match: "*", contract: gold, objective: 99.9%}]
contracts:
  gold: {currency: EUR, charge: 1000, min_outage: 2m, credits: [{measure: availability, steps: [{below: 99.99%, pay: 10%}, {below: 99%, pay: 25%}]}]}`)
			for i := range connections {
				name := fmt.Sprint("dlci-", i)
				r.send(name, epoch, record.EventActive)
				for outage := range outages {
					start := epoch + 1 + outage*25_000 + int64(i)
					r.send(name, start, record.EventInactive)
					r.send(name, start+60+int64(i%300), record.EventActive)
				}
				r.send(name, epoch+31*day, record.EventActive)
				r.send(name, epoch+31*day, record.EventRetire)
			}
			r.commit()
			params := report.Params{Period: "2026-03", Output: "json"}
			q, err := params.Parse(time.UTC, time.Now())
			check(b, err)
			claim, err := params.ParseClaim(time.UTC, time.Now())
			check(b, err)

			var reporting, settling time.Duration
			for b.Loop() {
				began := time.Now()
				check(b, encode.For(q.Output).Write(b.Context(), io.Discard, r.reportOfAll(q)))
				reporting += time.Since(began)
				began = time.Now()
				s, err := r.reportOfAll(claim.Query).Statement(b.Context(), claim, epoch+40*day)
				check(b, err)
				check(b, s.WriteJSON(io.Discard))
				settling += time.Since(began)
			}
			b.ReportMetric(float64(settling)/float64(reporting), "settle/report")
		})
	}
}

func (r *rig) reportOfAll(q report.Query) *report.Report {
	answer, err := report.New(q, history.ReplayBook(r.config.Contract, nil), r.engine.Summary().Covered)
	check(r, err)
	for v := range r.engine.Views(0, r.engine.Len()) {
		check(r, answer.Add(&history.Connection{View: v, Archive: r.ledger}))
	}
	check(r, answer.Settle(r.Context(), nil))
	return answer
}
