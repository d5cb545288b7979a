package ledger

import (
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"reflect"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/availd/availd/internal/model/quality"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/encode"
	"github.com/availd/availd/internal/sla/history"
	"github.com/availd/availd/internal/sla/report"
)

const probed = "profiles: {default: {method: y1563}}"

// probe sends one probe of a line of 20 ms with a few of jitter, a rare spike and a rare loss.
func (r *rig) probe(dice *rand.Rand, conn []byte, second int64, withDelay bool) {
	rec := record.Record{Conn: conn, Second: second, Seconds: 1}
	rec.Counts.Put(record.Sent, 1)
	rec.Counts.Put(record.Received, min(dice.Uint64N(200), 1))
	check(r, rec.Counts.Derive())
	delay := 20 + 5*dice.ExpFloat64()
	if dice.IntN(100) == 0 {
		delay += 300 * dice.Float64()
	}
	if withDelay {
		rec.Delays = record.Delays{Given: true, List: []time.Duration{time.Duration(1000*delay) * time.Microsecond}[:rec.Counts.N[record.Received]]}
	}
	if outcome, err := r.engine.Take(&rec, second); outcome != record.Accepted {
		r.Fatal(outcome, err)
	}
}

// probeFor probes the connection "a" for some seconds from the epoch, and commits after each step.
func (r *rig) probeFor(seconds, step int64) {
	dice := rand.New(rand.NewPCG(1, 18))
	for second := range seconds {
		r.probe(dice, []byte("a"), epoch+second, true)
		if second%step == step-1 {
			r.commit()
		}
	}
}

func (r *rig) bins(w quality.Width, within timeline.Range) (list []quality.Bin) {
	v, _ := r.engine.View("a")
	bins, err := (&history.Connection{View: v, Archive: r.ledger}).Bins(r.Context(), record.Forward, w, within)
	check(r, err)
	for b := range bins {
		list = append(list, quality.Bin{Observed: b.Observed, Figures: b.Clone()})
	}
	return list
}

func TestStoredBinsAreThoseThatWereInMemoryAndMinutesExpire(t *testing.T) {
	const length = 2*day + 1000
	stored, unstored := newRig(t, probed), newRig(t, probed)
	stored.probeFor(length, 2500)
	unstored.probeFor(length, 2*length)
	for _, w := range []quality.Width{quality.Minute, quality.Quarter} {
		for _, within := range []timeline.Range{timeline.All, {From: epoch + day + 1000, To: epoch + day + 9000}} {
			got, want := stored.bins(w, within), unstored.bins(w, within)
			// The ledger drops minutes only at a commit, so it may have a few more.
			if len(want) == 0 || len(got) < len(want) || len(got) > len(want)+60 || !reflect.DeepEqual(got[len(got)-len(want):], want) {
				t.Errorf("of width %d in %v, the ledger has %d bins, and memory %d", w, within, len(got), len(want))
			}
		}
	}
	if minutes := len(stored.bins(quality.Minute, timeline.All)); minutes < 24*60 || minutes > 27*60 {
		t.Errorf("%d minutes are kept", minutes)
	}
}

func TestACommitThatIsRepeatedStoresNoBinTwice(t *testing.T) {
	r := newRig(t, probed)
	r.probeFor(4000, day)
	want := r.bins(quality.Quarter, timeline.All)
	cp, _ := Take(time.Unix(epoch, 0), nil, r.engine)
	check(t, r.ledger.Commit(t.Context(), cp))
	r.commit()
	if got := r.bins(quality.Quarter, timeline.All); len(got) != 5 || !reflect.DeepEqual(got, want) {
		t.Errorf("got %d bins", len(got))
	}
}

// BenchmarkQualityMemory gives the bytes that a connection's delays add at one probe a second, at the fullest moment of a quarter.
func BenchmarkQualityMemory(b *testing.B) {
	const connections = 2000
	heap := func(withDelay bool) float64 {
		var before, after runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&before)
		r, dice := newRig(b, probed), rand.New(rand.NewPCG(1, 18))
		for second := range int64(899) {
			for i := range connections {
				r.probe(dice, fmt.Append(nil, i), epoch+second, withDelay)
			}
		}
		runtime.GC()
		runtime.ReadMemStats(&after)
		runtime.KeepAlive(r)
		return float64(after.HeapAlloc-before.HeapAlloc) / connections
	}
	for b.Loop() {
		b.ReportMetric(heap(true)-heap(false), "bytes/connection")
	}
}

// BenchmarkQualityYear gives the size of a year's bins in the ledger, and the time of their graph.
func BenchmarkQualityYear(b *testing.B) {
	r := newRig(b, probed)
	r.probeFor(365*day, 3*3600)
	file, err := os.Stat(r.path)
	check(b, err)
	for b.Loop() {
		accounts, err := r.report(report.Query{Zone: time.UTC}, []string{"a"}).Accounts(b.Context(), report.Detail{Cells: 1, GraphCells: 365})
		check(b, err)
		if cells := len(accounts[0].Graphs[0].Cells); cells != 365 {
			b.Fatal(cells, "cells")
		}
	}
	b.ReportMetric(float64(file.Size())/1e6, "MB/year")
}

// BenchmarkQualityMonth writes a month's report on 1,000 connections, whose rows in the ledger are copies of one's.
func BenchmarkQualityMonth(b *testing.B) {
	r := newRig(b, probed)
	r.probeFor(31*day, 3*3600)
	_, err := r.ledger.writer.ExecContext(b.Context(), `WITH RECURSIVE copies(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM copies WHERE n < 1000)
		INSERT INTO bins SELECT 'line-' || n, dir, width, start, until, crc, data FROM bins, copies WHERE width = 900 ORDER BY until, n`)
	check(b, err)
	var names []string
	for i := range 1000 {
		names = append(names, fmt.Sprint("line-", i+1))
	}
	for b.Loop() {
		check(b, encode.For(report.JSON).Write(b.Context(), io.Discard, r.report(report.Query{Zone: time.UTC}, names)))
	}
}

// report starts one in which the engine's first connection stands under each of some names.
func (r *rig) report(q report.Query, names []string) *report.Report {
	answer, err := report.New(q, history.ReplayBook(r.config.Contract, nil), r.engine.Summary().Covered)
	check(r, err)
	v := slices.Collect(r.engine.Views(0, 1))[0]
	for _, v.Name = range names {
		check(r, answer.Add(&history.Connection{View: v, Archive: r.ledger}))
	}
	check(r, answer.Settle(r.Context(), nil))
	return answer
}
