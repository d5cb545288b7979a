package main

import (
	"strings"
	"testing"
)

func TestTheFeedPatchesEachLine(t *testing.T) {
	f := newFeed(perMessage + 10)
	f.next, f.failing = 1772323200, true
	var messages []string
	err := f.second(func(message []byte) error {
		messages = append(messages, string(message))
		return nil
	})
	if err != nil || len(messages) != 2 || f.sent != perMessage+10 || f.next != 1772323201 {
		t.Fatalf("%d messages with %d records, and then second %d: %v", len(messages), f.sent, f.next, err)
	}
	const end = `{"conn":"vc-0002008","ts":1772323200,"sent":8000,"lost":3,"blocks":8,"secb":0}
{"conn":"vc-0002009","ts":1772323200,"sent":8000,"lost":9,"blocks":8,"secb":0}
`
	if !strings.HasSuffix(messages[1], end) {
		t.Errorf("the last message is:\n%s", messages[1])
	}
}

func TestASummaryCountsOnlyUnavailableConnections(t *testing.T) {
	var got summary
	err := got.scan(strings.NewReader(`availd_unavailable{connection="a"} 1
availd_unavailable{connection="b"} 0
availd_unavailable_seconds_total{connection="a"} 1
` + acceptedSeries + " 1.5e+06\n"))
	if want := (summary{accepted: 1_500_000, unavailable: 1}); err != nil || got != want {
		t.Errorf("got %+v and %v, want %+v", got, err, want)
	}
}

func TestQuantiles(t *testing.T) {
	samples := []sample{{resident: 5}, {resident: 1}, {resident: 4}, {resident: 2}, {resident: 3}}
	for q, want := range map[float64]float64{0: 1, 0.5: 3, 0.99: 4, 1: 5} {
		if got := quantile(samples, q, resident); got != want {
			t.Errorf("quantile %v is %v, want %v", q, got, want)
		}
	}
}
