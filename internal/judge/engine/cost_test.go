package engine_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/wire/codec"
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

func TestAMessageAllocatesNoMoreForMoreRecords(t *testing.T) {
	e, second := engine.New(policyOf(t, "")), int64(epoch)
	var message []byte
	for i := range 1000 {
		message = fmt.Appendf(message, `{"conn":"vc-%d","ts":##########,"sent":8000,"lost":3}`+"\n", i)
	}
	var messages [][]byte
	for i := range 31 {
		messages = append(messages, bytes.ReplaceAll(message, []byte("##########"), fmt.Append(nil, epoch+i)))
	}
	take := func() {
		e.Tick(time.Unix(second, 0))
		e.TakeMessage(messages[second-epoch], "a", time.Unix(second, 0), func(*engine.Result) {})
		second++
	}
	for range 20 {
		take()
	}
	if allocations := testing.AllocsPerRun(10, take); allocations > 1 { // its source
		t.Errorf("%v allocations for 1,000 records", allocations)
	}
}

// A message is decoded in batches, and its connections are guessed.
func TestAMessageEqualsItsRecordsOneByOne(t *testing.T) {
	dice, policy := rand.New(rand.NewPCG(3, 57)), policyOf(t, "")
	batched, plain := engine.New(policy), engine.New(policy)
	formats := []string{`{"conn":"vc %d","ts":%d,"sent":9,"lost":%d}`, `m,conn=vc\ %d sent=9i,lost=%[3]di %[2]d`, `{"conn":"\u0076c %d","ts":%d,"sent":9,"lost":%d}`}
	arrival := dice.Perm(150)
	for second := int64(epoch); second < epoch+60; second++ {
		order := slices.Clone(arrival[:min(100+second-epoch, 150)])
		switch (second - epoch) % 4 {
		case 2: // as they arrived, but for some that are silent, and one that comes twice
			order = slices.DeleteFunc(order, func(int) bool { return dice.IntN(5) == 0 })
			order = slices.Insert(order, 20, order[20])
		case 3:
			dice.Shuffle(len(order), reflect.Swapper(order))
		}
		var message []byte
		var got, want []record.Outcome
		for _, id := range order {
			line := fmt.Appendf(nil, formats[dice.IntN(len(formats))]+"\n", id, second-dice.Int64N(5), id%2)
			if second > epoch && dice.IntN(50) == 0 {
				line = line[1+len(line)/2:]
			}
			message = append(message, line...)

			var in codec.Reader
			var r record.Record
			outcome := record.Invalid
			in.Reset(line, []byte("a"))
			if in.Scan() && in.Decode(&r) == nil {
				outcome, _ = plain.Take(&r, second)
			}
			want = append(want, outcome)
		}
		batched.TakeMessage(message, "a", time.Unix(second, 0), func(res *engine.Result) { got = append(got, res.Outcome) })
		if !slices.Equal(got, want) || !reflect.DeepEqual(save(batched), save(plain)) {
			t.Fatalf("second %d: got %v, want %v, or the states differ", second-epoch, got, want)
		}
	}
}
