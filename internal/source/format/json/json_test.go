package json_test

import (
	"testing"

	"github.com/availd/availd/internal/source/format"
	"github.com/availd/availd/internal/source/format/json"
	"github.com/availd/availd/internal/source/sourcetest"
	"github.com/availd/availd/internal/wire/codec"
)

func TestAnElementOfAnArrayIsPlacedWhereItStarts(t *testing.T) {
	sourcetest.Expect(t, json.Format, format.Options{}, `[
  {"conn": "a", "ts": 5,
   "event": "active"},
  {"conn": "a", "event": "active"}
]`,
		`2: {"conn":"a","ts":5,"event":"active"}`,
		`4: ts is missing`)
}

func TestTheInputRenamesKeys(t *testing.T) {
	options := format.Options{Input: codec.Input{DefaultConn: "dish", Fields: map[string]string{"ts": "time", "sent": "tx"}}}
	sourcetest.Expect(t, json.Format, options, `{"time":5,"tx":10,"lost":1}`,
		`1: {"conn":"dish","ts":5,"sent":10,"lost":1}`)
}

func TestLineProtocolIsAFault(t *testing.T) {
	sourcetest.Expect(t, json.Format, format.Options{}, `link,conn=a sent=1i,lost=0i 5`,
		`1: not a JSON object: a record looks like {"conn":"vc-17","ts":1766300000,"sent":8000,"lost":3}`)
}
