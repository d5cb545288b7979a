package publisher

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"github.com/availd/availd/internal/ingest"
	"github.com/availd/availd/internal/model/record"
)

func cc(conn string, second int64, seq int) *record.Record {
	return &record.Record{Conn: []byte(conn), Second: second, Seconds: 1, Event: record.EventCC, Order: record.Order{Seq: uint64(seq)}}
}

func TestADirectionsSecondStaysInOneMessage(t *testing.T) {
	var b batcher
	for seq := range 5 {
		for conn := range 20 {
			b.add(cc(fmt.Sprint("vc-", conn), 7, seq))
		}
	}
	b.add(&record.Record{Second: 7, Seconds: 1, Event: record.EventHeartbeat})

	const limit = 600
	var last []byte
	lines := 0
	for b.size > 0 {
		last = b.cut(limit, always)
		if len(last) > limit {
			t.Fatalf("%d bytes", len(last))
		}
		lines += bytes.Count(last, []byte("\n"))
		for conn := range 20 {
			if n := bytes.Count(last, fmt.Appendf(nil, `"vc-%d"`, conn)); n != 0 && n != 5 {
				t.Fatalf("%d of the 5 records of vc-%d are in\n%s", n, conn, last)
			}
		}
	}
	if lines != 101 || !bytes.HasSuffix(last, []byte(`"heartbeat"}`+"\n")) {
		t.Errorf("%d lines, ending in %s", lines, last)
	}
}

func TestASecondThatDoesNotFitIsCutBetweenRecords(t *testing.T) {
	var b, whole batcher
	for seq := range 30 {
		b.add(cc("a", 7, seq))
		whole.add(cc("a", 7, seq))
	}
	var all []byte
	for b.size > 0 {
		message := b.cut(200, always)
		all = append(all, message...)
		if len(message) > 200 || !bytes.HasSuffix(message, []byte("}\n")) {
			t.Fatalf("got %q", message)
		}
	}
	want := whole.cut(ingest.MaxMessage, always)
	if !bytes.Equal(all, want) {
		t.Errorf("got\n%s", all)
	}
}

func TestASlowFeedsSecondWaitsOneSecond(t *testing.T) {
	var b batcher
	b.add(cc("ahead", 1e9, 0))
	var sent []string
	for age := 1; age <= 25; age++ {
		b.add(cc("stuck", 7, age))
		b.age()
		message := b.cut(ingest.MaxMessage, b.settled)
		if message != nil {
			sent = append(sent, fmt.Sprint(bytes.Count(message, []byte("\n")), " records at ", age))
		}
	}
	if got := strings.Join(sent, ", "); got != "12 records at 11, 11 records at 22" {
		t.Error(got)
	}
}
