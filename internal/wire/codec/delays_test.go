package codec

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/availd/availd/internal/model/record"
)

// decodeOne fills r from a line that must be valid.
func decodeOne(t *testing.T, in *Reader, line string, r *record.Record) {
	t.Helper()
	in.Reset([]byte(line), nil)
	if !in.Scan() {
		t.Fatalf("%.80s has no record", line)
	}
	if err := in.Decode(r); err != nil {
		t.Fatalf("%.80s: %v", line, err)
	}
}

func sameDelays(a, b record.Delays) bool {
	return slices.Equal(a.List, b.List) && a.Dropped == b.Dropped && a.Given == b.Given
}

func givenDelays(dropped int32, list ...time.Duration) record.Delays {
	return record.Delays{List: list, Dropped: dropped, Given: true}
}

func TestNoDelayCostsItsRecord(t *testing.T) {
	const ms = time.Millisecond
	most := slices.Repeat([]time.Duration{ms}, record.MaxDelays)
	for value, want := range map[string]record.Delays{
		`null`:               {},
		`[]`:                 givenDelays(0),
		`0`:                  givenDelays(0, 0),
		`12.345678`:          givenDelays(0, 12_345_678),
		`12.299999999999999`: givenDelays(0, 12_300_000),
		`1.5e-3`:             givenDelays(0, 1500),
		`" 12.5"`:            givenDelays(0, 12_500_000),
		`[ 3, 1.0 , "2" ]`:   givenDelays(0, 3*ms, ms, 2*ms),
		`"[3, 1]"`:           givenDelays(0, 3*ms, ms),
		`60000`:              givenDelays(0, time.Minute),
		`60000.000001`:       givenDelays(1),
		`1e999`:              givenDelays(1),
		`-1`:                 givenDelays(1),
		`"NaN"`:              givenDelays(1),
		`"[3,"`:              givenDelays(1),
		`true`:               givenDelays(1),
		`{"mean":3}`:         givenDelays(1),
		`[1,-1,null,[2],3]`:  givenDelays(3, ms, 3*ms),

		"[" + strings.Repeat("1,", record.MaxDelays+1) + "1]": givenDelays(2, most...),
		"[" + strings.Repeat("1,", 500_000) + "1]":            givenDelays(maxDropped, most...),
	} {
		var r, back record.Record
		decodeOne(t, new(Reader), `{"conn":"a","ts":5,"delay_ms":`+value+`,"sent":4,"lost":1}`, &r)
		decodeOne(t, new(Reader), string(AppendJSON(nil, &r)), &back)
		if !sameDelays(r.Delays, want) || !sameDelays(back.Delays, want) || r.Counts.N[record.Received] != 3 {
			t.Errorf("%.40s gives %.200s", value, AppendJSON(nil, &r))
		}
	}
}

func TestDelaysAreWrittenToTheNanosecond(t *testing.T) {
	dice := rand.New(rand.NewPCG(1, 2))
	r := record.Record{Conn: []byte("a"), Second: 5, Event: record.EventActive, Delays: givenDelays(0)}
	for i := range record.MaxDelays {
		r.Delays.List = append(r.Delays.List, time.Duration(dice.Int64N(int64(record.MaxDelay)>>(i%32))))
	}
	var back record.Record
	decodeOne(t, new(Reader), string(AppendJSON(nil, &r)), &back)
	if !sameDelays(r.Delays, back.Delays) {
		t.Error("the delays have changed")
	}
}

func TestEachRecordHasItsOwnDelays(t *testing.T) {
	mapped := Input{Fields: map[string]string{DelayField: "rtt"}}
	for line, in := range map[string]*Reader{
		`{"conn":"a","ts":5,"cc":1,"delay_ms":N}`: {},
		`{"conn":"a","ts":5,"cc":1,"rtt":[N]}`:    {Dialect: Dialect{Input: &mapped}},
		`m,conn=a cc=1i,delay_ms=Ni 5`:            {},
		`m,conn=a cc=1i,rtt=N.0 5`:                {Dialect: Dialect{Points: &mapped}},
	} {
		var first, second record.Record
		decodeOne(t, in, strings.Replace(line, "N", "9", 1), &first)
		memory := &first.Delays.List[0]
		decodeOne(t, in, good, &first)
		if !sameDelays(first.Delays, record.Delays{}) {
			t.Errorf("%s leaves %v in the next record", line, first.Delays)
		}
		decodeOne(t, in, strings.Replace(line, "N", "1", 1), &first)
		decodeOne(t, in, strings.Replace(line, "N", "2", 1), &second)
		if !sameDelays(first.Delays, givenDelays(0, time.Millisecond)) || !sameDelays(second.Delays, givenDelays(0, 2*time.Millisecond)) {
			t.Errorf("%s gives %v and %v", line, first.Delays, second.Delays)
		}
		if memory != &first.Delays.List[0] {
			t.Errorf("%s does not reuse the record's list", line)
		}
	}
}
