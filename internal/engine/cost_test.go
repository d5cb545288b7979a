package engine_test

import (
	"fmt"
	"runtime"
	"testing"
	"time"

	"github.com/availd/availd/internal/codec"
	"github.com/availd/availd/internal/engine"
	"github.com/availd/availd/internal/record"
)

// A steadyFeed sends the same message each second, and moves its records to that second.
type steadyFeed struct {
	engine  *engine.Engine
	message []byte
	reader  codec.Reader
	record  record.Record
	second  int64
}

func (f *steadyFeed) next(tb testing.TB) {
	f.second++
	f.engine.Tick(time.Unix(f.second, 0))
	for f.reader.Reset(f.message, nil); f.reader.Scan(); {
		err := f.reader.Decode(&f.record)
		f.record.Second = f.second
		if outcome, _ := f.engine.Take(&f.record, f.second); err != nil || outcome != record.Accepted {
			tb.Fatal(outcome, err)
		}
	}
}

func TestAHealthyRecordAllocatesNothing(t *testing.T) {
	const counters = `{"conn":"vc-17","ts":1766300000,"sent":8000,"lost":3,"blocks":8,"secb":0}` + "\n"
	for keys, message := range map[string]string{
		"method: i357":                      counters + `{"ts":1,"event":"heartbeat"}`,
		"continuity_check: true":            `{"conn":"a","ts":"2025-12-21T06:53:20.4Z","event":"pm","sent":128,"lost":0}`,
		"method: i357, bidirectional: true": counters + `{"dir":"rev",` + counters[1:],
		"method: x147-thresholds":           counters,
		"method: x147-flr":                  counters,
		"method: y1563":                     counters,
		"method: g826":                      counters,
		"method: x137":                      `{"conn":"a","ts":1,"bits":9600,"bits_offered":9600}`,
		"method: e550":                      `{"conn":"a","ts":1,"setups":50,"setup_failures":0}`,
		"method: x147-status":               `{"conn":"a","ts":1,"event":"active"}`,
		"method: x147-loopback":             `{"conn":"a","ts":1,"event":"loopback","ok":true}`,
	} {
		f := steadyFeed{engine: engine.New(policyOf(t, "profiles: {default: {"+keys+"}}")), message: []byte(message), second: epoch}
		// One run is a minute, so that an allocation in every block would show.
		allocations := testing.AllocsPerRun(10, func() {
			for range 60 {
				f.next(t)
			}
		})
		if allocations != 0 {
			t.Errorf("%s: %v allocations a minute", keys, allocations)
		}
	}
}

// BenchmarkRecord decodes and judges the records of 200,000 healthy connections.
func BenchmarkRecord(b *testing.B) {
	const connections = 200_000
	f := steadyFeed{second: epoch}
	for i := range connections {
		f.message = fmt.Appendf(f.message, `{"conn":"vc-%d","ts":1766300000,"sent":8000,"lost":3,"blocks":8,"secb":0}`+"\n", i)
	}
	before := heap()
	f.engine = engine.New(policyOf(b, ""))
	for range 20 {
		f.next(b)
	}
	held := heap() - before

	for b.Loop() {
		f.next(b)
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*connections), "ns/record")
	b.ReportMetric(float64(held)/connections, "B/connection")
}

func heap() uint64 {
	runtime.GC()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return stats.HeapAlloc
}
