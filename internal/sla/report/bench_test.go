package report_test

import (
	"fmt"
	"io"
	"testing"
	"time"

	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/contract"
	"github.com/availd/availd/internal/sla/encode"
	"github.com/availd/availd/internal/sla/history"
	"github.com/availd/availd/internal/sla/history/historytest"
	"github.com/availd/availd/internal/sla/journal"
	"github.com/availd/availd/internal/sla/report"
)

// BenchmarkAMonthWithALargeBook gives the time of a month's report with 100,000 entries, and with as many rows of an inventory, as ratios to its time without.
func BenchmarkAMonthWithALargeBook(b *testing.B) {
	const count, day = 100_000, 24 * 3600
	month := historytest.Range(0, 31*day)
	rule := &profile.Rule{Profile: profile.NewOpen(profile.DefaultName)}
	rules := historytest.Demanding(99)
	conns := make([]history.Connection, count)
	var entries []*journal.Entry
	var inventory []contract.Circuit
	for i := range conns {
		c, down := &conns[i], month.From+day+int64(i)
		c.Name, c.Rule = fmt.Sprintf("line-%06d", i), rule
		c.Timelines[timeline.Network].Append(timeline.Span{Start: month.From, End: down, State: timeline.Available})
		c.Timelines[timeline.Network].Append(timeline.Span{Start: down, End: down + 600, State: timeline.Unavailable, Cause: "cut"})
		c.Timelines[timeline.Network].Append(timeline.Span{Start: down + 600, End: month.To, State: timeline.Available})
		kind := []journal.Kind{journal.Exclude, journal.Note}[i%2]
		entries = append(entries, &journal.Entry{ID: fmt.Sprint("j", i), Kind: kind, Name: c.Name, From: down, To: down + 300, Reason: "our power cut", Author: "noc"})
		inventory = append(inventory, contract.Circuit{Name: c.Name, Rule: contract.Rule{Objectives: rules[0].Objectives, Labels: map[string]string{"carrier": "north"}}})
	}
	books := []*history.Book{
		history.NewBook(contract.New(rules, nil, nil), new(journal.Journal), nil),
		history.NewBook(contract.New(rules, nil, nil), journal.Of(entries...), nil),
		history.NewBook(contract.New(rules, nil, nil, inventory...), new(journal.Journal), nil),
	}
	took := make([]time.Duration, len(books))
	for b.Loop() {
		for i, book := range books {
			began := time.Now()
			if err := writeMonth(b, book, conns, month); err != nil {
				b.Fatal(err)
			}
			took[i] += time.Since(began)
		}
	}
	b.ReportMetric(float64(took[1])/float64(took[0]), "entries/plain")
	b.ReportMetric(float64(took[2])/float64(took[0]), "inventory/plain")
}

func writeMonth(b *testing.B, book *history.Book, conns []history.Connection, month timeline.Range) error {
	r, err := report.New(report.Query{Zone: time.UTC, Output: report.JSON}, book, month)
	for i := 0; err == nil && i < len(conns); i++ {
		err = r.Add(&conns[i])
	}
	if err == nil {
		err = r.Settle(b.Context(), nil)
	}
	if err != nil {
		return err
	}
	return encode.For(report.JSON).Write(b.Context(), io.Discard, r)
}
