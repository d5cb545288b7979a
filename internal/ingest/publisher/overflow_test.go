package publisher

import (
	"testing"

	"github.com/availd/availd/internal/ingest"
	"github.com/availd/availd/internal/ingest/ingesttest"
	"github.com/availd/availd/internal/model/record"
)

func event(kind record.Event, second int64) *record.Record {
	return &record.Record{Conn: []byte("pvc-1"), Second: second, Seconds: 1, Event: kind}
}

func TestADroppedStatusIsUnknownUntilTheLastOneIsRestated(t *testing.T) {
	var o overflow
	var b batcher
	o.drop(event(record.EventInactive, 10), &b)
	o.drop(event(record.EventActive, 20), &b)
	wantLines(t, string(b.cut(ingest.MaxMessage, always)), jsonOf(event(record.EventUnknown, 10)))
	o.end(&b)
	wantLines(t, string(b.cut(ingest.MaxMessage, always)), jsonOf(event(record.EventActive, 20)))
	ingesttest.WantError(t, o.total.asError(), "2 records, from 1970-01-01T00:00:10Z to 1970-01-01T00:00:21Z")
}

func TestARetirementIsNeverDroppedAndNoStatusFollowsIt(t *testing.T) {
	var o overflow
	var b batcher
	inactive, retire := event(record.EventInactive, 10), event(record.EventRetire, 20)
	o.drop(inactive, &b)
	o.drop(retire, &b)
	o.end(&b)
	wantLines(t, string(b.cut(ingest.MaxMessage, always)), jsonOf(event(record.EventUnknown, 10), inactive, retire))
}
