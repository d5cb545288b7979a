package publisher

import (
	"context"
	"errors"
	"strings"
	"testing"

	"github.com/availd/availd/internal/ingest"
	"github.com/availd/availd/internal/ingest/access"
	"github.com/availd/availd/internal/ingest/ingesttest"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/wire/codec"
)

var mainOnly = []string{"main"}

func heartbeat(second, seconds int64) *record.Record {
	return &record.Record{Second: second, Seconds: seconds, Event: record.EventHeartbeat}
}

func jsonOf(records ...*record.Record) string {
	var lines []byte
	for _, r := range records {
		lines = codec.AppendJSON(lines, r)
	}
	return string(lines)
}

// stored returns all the lines in a partition's log.
func stored(t *testing.T, bus *ingest.Bus, partition string) string {
	var lines []byte
	for _, msg := range ingesttest.Messages(t, bus, ingest.Log{Partition: partition}.Stream()) {
		lines = append(lines, msg.Data...)
	}
	return string(lines)
}

func wantLines(t *testing.T, got, want string) {
	t.Helper()
	if got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

// start returns a publisher of the source "probe", to which records have been added.
func start(t *testing.T, bus *ingest.Bus, partitions []string, options Options, records ...*record.Record) *Publisher {
	options.Source = "probe"
	p, err := New(t.Context(), bus, partitions, options)
	ingesttest.Check(t, err)
	for _, r := range records {
		ingesttest.Check(t, p.Add(t.Context(), r))
	}
	return p
}

func unreachableBus(t *testing.T) *ingest.Bus {
	bus, err := ingest.Connect(ingesttest.UnreachableURL(t), access.Login{})
	ingesttest.Check(t, err)
	t.Cleanup(bus.Close)
	return bus
}

// interrupt closes p without waiting for the server, as a signal does.
func interrupt(t *testing.T, p *Publisher) error {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := p.Close(ctx)
	return err
}

func TestARecordGoesToItsPartitionAndAHeartbeatToAll(t *testing.T) {
	t.Parallel()
	bus, partitions := ingesttest.NewBus(t), []string{"east", "west"}
	ingesttest.OpenLogs(t, bus, partitions...)
	r, beat := cc("vc-1", 7, 0), heartbeat(7, 1)
	acknowledged, err := start(t, bus, partitions, Options{}, r, beat).Close(t.Context())
	if acknowledged != 3 || err != nil {
		t.Errorf("%d records are acknowledged: %v", acknowledged, err)
	}
	owner := Place(partitions, r.Conn)
	wantLines(t, stored(t, bus, partitions[owner]), jsonOf(r, beat))
	wantLines(t, stored(t, bus, partitions[1-owner]), jsonOf(beat))
}

func TestFlushReturnsOnceAllIsStoredAndCloseRefusesMore(t *testing.T) {
	t.Parallel()
	bus := ingesttest.NewBus(t)
	ingesttest.OpenLogs(t, bus, "main")
	r := cc("vc-1", 7, 0)
	p := start(t, bus, mainOnly, Options{}, r)
	ingesttest.Check(t, p.Flush(t.Context()))
	wantLines(t, stored(t, bus, "main"), jsonOf(r))

	_, err := p.Close(t.Context())
	ingesttest.Check(t, err)
	if err := p.Add(t.Context(), r); !errors.Is(err, ErrStopped) {
		t.Errorf("after Close, Add returns %v", err)
	}
}

func TestALineThatNoMessageCanHoldCostsOnlyItself(t *testing.T) {
	t.Parallel()
	bus := ingesttest.Connect(t, ingesttest.StartServer(t, ingesttest.SmallPayload))
	ingesttest.OpenLogs(t, bus, "main")
	p := start(t, bus, mainOnly, Options{})
	add := func(line string) error {
		var point codec.Point
		ingesttest.Check(t, point.Parse([]byte(line)))
		return p.AddPoint(t.Context(), []byte(line), &point)
	}
	if err := add(`ping,url=a note="` + strings.Repeat("x", 64<<10) + `" 7000000000`); !errors.Is(err, ErrTooLong) {
		t.Errorf("got %v", err)
	}
	ingesttest.Check(t, add("ping,url=a sent=1i 8000000000"))
	_, err := p.Close(t.Context())
	ingesttest.Check(t, err)
	wantLines(t, stored(t, bus, "main"), "ping,url=a sent=1i 8000000000\n")
}

func TestAPartitionWithoutALogIsNamedWhenThePublisherGivesUp(t *testing.T) {
	t.Parallel()
	p := start(t, ingesttest.NewBus(t), mainOnly, Options{}, cc("vc-1", 7, 0))
	_, err := p.Close(t.Context())
	ingesttest.WantError(t, err, `takes partition "main": is availd serve running with it?`)
	select {
	case <-p.Failed():
	default:
		t.Error("Failed does not yield")
	}
}

func TestTheNextRunSendsTheSpoolFirst(t *testing.T) {
	t.Parallel()
	options := Options{Live: true, Spool: SpoolOptions{Dir: t.TempDir(), Max: 1 << 20}}
	older, newer := cc("vc-1", 7, 0), cc("vc-1", 8, 0)
	ingesttest.WantError(t, interrupt(t, start(t, unreachableBus(t), mainOnly, options, older)), "for the next publish with this --spool-dir")

	bus := ingesttest.NewBus(t)
	ingesttest.OpenLogs(t, bus, "main")
	var warning error
	options.Warn = func(err error) { warning = err }
	_, err := start(t, bus, mainOnly, options, newer).Close(t.Context())
	ingesttest.Check(t, err)
	ingesttest.WantError(t, warning, "they are sent first")
	wantLines(t, stored(t, bus, "main"), jsonOf(older, newer))
}

func TestAFullSpoolKeepsTheOldestRecordsAndNoHeartbeatVouchesForTheRest(t *testing.T) {
	t.Parallel()
	options := Options{Live: true, Spool: SpoolOptions{Dir: t.TempDir(), Max: 4 << 10}}
	var records []*record.Record
	for second := range int64(1000) {
		records = append(records, cc("vc-1", second, 0))
	}
	ingesttest.WantError(t, interrupt(t, start(t, unreachableBus(t), mainOnly, options, records...)), "the spool overflowed and dropped")

	bus := ingesttest.NewBus(t)
	ingesttest.OpenLogs(t, bus, "main")
	_, err := start(t, bus, mainOnly, options, heartbeat(990, 20)).Close(t.Context())
	ingesttest.Check(t, err)
	got := stored(t, bus, "main")
	kept := strings.Count(got, "vc-1")
	if kept == 0 || kept == len(records) {
		t.Fatalf("%d records were kept", kept)
	}
	wantLines(t, got, jsonOf(records[:kept]...)+jsonOf(heartbeat(1000, 10)))
}
