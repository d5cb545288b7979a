package codec

import (
	"reflect"
	"strings"
	"testing"

	"github.com/availd/availd/internal/model/record"
)

var flatRecords = []string{
	`{"conn":"vc-17","ts":1766300000,"sent":8000,"lost":3,"blocks":8,"secb":0}`,
	`{"conn": 17, "ts": 1766300000123, "received": 0, "site": "Zürich", "seq": 4, "dir": "rev"}` + "\r",
	`{"ts":"2025-12-21T06:53:20.4Z","ts":5,"event":"heartbeat","source":"a","seconds":30}`,
	`{"conn":"a","ts":5,"delay_ms":0.0123455,"sent":1,"lost":0}`,
	`{"conn":"a","ts":5,"sent":4,"lost":0,"delay_ms":[],"delay_ms": [27.09, 21,59999.9999995,60000.1]}`,
}

func TestPlainRecordsAreFlat(t *testing.T) {
	for _, text := range flatRecords {
		var d decoder
		d.begin(nil, new(record.Record))
		if !d.flat([]byte(text)) {
			t.Error(text)
		}
	}
}

func requireFlatIsFaithful(t *testing.T, text []byte) {
	var short, long decoder
	var got, want record.Record
	short.begin(nil, new(record.Record))
	short.flat([]byte(flatRecords[len(text)%len(flatRecords)])) // whose prefixes it remembers
	short.begin(nil, &got)
	long.begin(nil, &want)
	if !short.flat(text) {
		return
	}
	if err := long.object(text); err != nil || !reflect.DeepEqual(short.complete(), long.complete()) || !reflect.DeepEqual(got, want) {
		t.Fatalf("%q gives %+v, but in full %+v, %v", text, got, want, err)
	}
}

func TestFlatIsFaithfulAfterAnyOneEdit(t *testing.T) {
	edits := append(strings.Split("\"\\{}[]:, \t\r\x00\xff01-.en", ""), "", "99999999999999999999", "null")
	for _, text := range flatRecords {
		for i := range len(text) {
			requireFlatIsFaithful(t, []byte(text[:i]))
			for _, edit := range edits {
				requireFlatIsFaithful(t, []byte(text[:i]+edit+text[i:]))
				requireFlatIsFaithful(t, []byte(text[:i]+edit+text[i+1:]))
			}
		}
	}
}

func FuzzFlat(f *testing.F) {
	for _, text := range flatRecords {
		f.Add([]byte(text))
	}
	f.Fuzz(requireFlatIsFaithful)
}
