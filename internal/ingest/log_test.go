package ingest_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/availd/availd/internal/ingest"
	"github.com/availd/availd/internal/ingest/ingesttest"
	"github.com/availd/availd/internal/model/record"
)

func TestTheNamesThatCollectorsAndOperatorsRelyOn(t *testing.T) {
	log := ingest.Log{Partition: "east"}
	want := []string{"availd.in.east", "availd.in.east.>", "availd.tick.east", "availd.config.east"}
	if log.Stream() != "AVAILD_IN_east" || !slices.Equal(log.Subjects(), want) {
		t.Errorf("the stream %s takes %v", log.Stream(), log.Subjects())
	}
}

func TestASourceMustFitInASubject(t *testing.T) {
	longest := strings.Repeat("a", record.MaxName)
	for _, name := range []string{"probe", "probe-1.example.org", longest} {
		ingesttest.Check(t, ingest.CheckSource(name))
	}
	for _, name := range []string{"", ".a", "a.", "a..b", "a b", "a\n", "a*", ">", longest + "a"} {
		if ingest.CheckSource(name) == nil {
			t.Errorf("%q is accepted", name)
		}
	}
}

func TestANewLogTakesAQuarterOfASmallServer(t *testing.T) {
	bus := ingesttest.Connect(t, ingesttest.StartServer(t, ingesttest.SizeRequired)) // Its account has 256 MiB.
	stream, err := ingest.Log{Partition: "main"}.Open(t.Context(), bus, ingest.Retention{MaxAge: time.Hour})
	ingesttest.Check(t, err)
	if size := stream.CachedInfo().Config.MaxBytes; size < 60<<20 || size > 64<<20 {
		t.Errorf("it takes %d bytes", size)
	}
}

func TestOpeningALogAgainLeavesItsLimits(t *testing.T) {
	bus, log := ingesttest.NewBus(t), ingest.Log{Partition: "main"}
	_, err := log.Open(t.Context(), bus, ingest.Retention{MaxAge: time.Hour, MaxBytes: 4 << 20})
	ingesttest.Check(t, err)
	stream, err := log.Open(t.Context(), bus, ingest.Retention{MaxAge: time.Minute, MaxBytes: 1 << 20})
	ingesttest.Check(t, err)
	if cfg := stream.CachedInfo().Config; cfg.MaxAge != time.Hour || cfg.MaxBytes != 4<<20 {
		t.Errorf("it keeps %v and %d bytes", cfg.MaxAge, cfg.MaxBytes)
	}
}

func TestPartitionsAreListedInOrderAndWithoutOtherStreams(t *testing.T) {
	bus := ingesttest.NewBus(t)
	ingesttest.OpenLogs(t, bus, "west", "east")
	ingesttest.Rewrite(t, bus, jetstream.StreamConfig{Name: "FOREIGN", Subjects: []string{"availd.tick.foreign"}})
	names, err := bus.Partitions(t.Context())
	ingesttest.Check(t, err)
	if !slices.Equal(names, []string{"east", "west"}) {
		t.Errorf("got %v", names)
	}
}
