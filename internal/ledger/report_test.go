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
				answer, err := report.New(q, history.ReplayBook(r.config.Contract, nil), r.engine.Summary().Covered)
				check(b, err)
				for v := range r.engine.Views(0, connections) {
					check(b, answer.Add(&history.Connection{View: v, Archive: r.ledger}))
				}
				check(b, encode.For(q.Output).Write(b.Context(), io.Discard, answer))
			}
			took := b.Elapsed() / time.Duration(b.N*connections)
			if perConnection == 0 {
				perConnection = took
			}
			b.ReportMetric(float64(took)/float64(perConnection), "×first/connection")
		})
	}
}
