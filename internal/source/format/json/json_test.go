package json_test

import (
	"strings"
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

func TestObjectsAsScriptsWriteThem(t *testing.T) {
	sourcetest.Expect(t, json.Format, format.Options{}, `{
  "conn": "a", "ts": "2026-03-01T01:00:00+0100",
  "sent": "10",
  "lost": " 1"
},
{"conn": "a",
 "ts": "Sun Mar  1 00:00:01 UTC 2026", "event": "loopback", "ok": "True"}
{"conn":"a","timestamp":1772323202,"sent":10,"lost":0},
{"conn":"a","ts":1772323203,
{"conn":"a","ts":1772323204,"sent":"many","lost":"0"}`,
		`1: {"conn":"a","ts":1772323200,"sent":10,"lost":1}`,
		`6: {"conn":"a","ts":1772323201,"event":"loopback","ok":true}`,
		`8: {"conn":"a","ts":1772323202,"sent":10,"lost":0}`,
		`9: malformed JSON: unexpected EOF`,
		`10: sent: "many" is not a number`)
}

func TestObjectsWithAStatusAndNoName(t *testing.T) {
	sourcetest.ExpectStatuses(t, json.Format, format.Options{}, `{"time":"2026-03-01 00:00:00","online":true,"host":"a"}
{"date":"2026-03-01","time":"00:00:05","status":"timeout","host":"b"}`, "f 0:active 5:inactive\nnote: …add --map conn=host…")
}

func TestObjectsThatSayNothingAreExplainedOnce(t *testing.T) {
	for object, note := range map[string]string{
		`{"start":"2026-03-01T00:00:00Z","end":"2026-03-01T00:00:05Z"}`: "it seems to be a list of outages…--map start=1 --map end=2 -",
		`{"time":"2026-03-01T00:00:00Z","monitor":{"status":"up"}}`:     `what stands inside the object "monitor" is not read…`,
	} {
		got := sourcetest.Statuses(t, json.Format, sourcetest.File(object+"\n"+object, format.Options{}))
		start, end, _ := strings.Cut(note, "…")
		if strings.Count(got, "note: "+start) != 1 || !strings.Contains(got, end) {
			t.Errorf("%s gives %s", object, got)
		}
	}
}
