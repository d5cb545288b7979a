package fleet

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	"go.uber.org/zap"

	"github.com/availd/availd/internal/app/config"
	"github.com/availd/availd/internal/ingest"
	"github.com/availd/availd/internal/ingest/embedded"
	"github.com/availd/availd/internal/ingest/rpc"
	"github.com/availd/availd/internal/node/partition"
	"github.com/availd/availd/internal/sla/encode"
	"github.com/availd/availd/internal/sla/report"
)

const epoch = 1772323200 // 2026-03-01T00:00:00Z

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// eventually waits until condition has nothing to object to.
func eventually(t *testing.T, condition func() error) {
	t.Helper()
	deadline := time.Now().Add(30 * time.Second)
	for {
		err := condition()
		if err == nil {
			return
		}
		if time.Now().After(deadline) {
			t.Fatal(err)
		}
		time.Sleep(5 * time.Millisecond)
	}
}

func newServer(t *testing.T) *embedded.Server {
	server, err := embedded.Start(embedded.Options{Listen: "127.0.0.1:0", Dir: t.TempDir()}, zap.NewNop())
	check(t, err)
	t.Cleanup(server.Close)
	return server
}

func connect(t *testing.T, server *embedded.Server) *ingest.Bus {
	bus, err := server.Connect()
	check(t, err)
	t.Cleanup(bus.Close)
	return bus
}

// A holder is as much of a daemon as holds one partition and answers for it.
type holder struct {
	*Fleet
	t    *testing.T
	name string
	stop func()
}

// newHolder returns once the partition follows its log, and some holder of it answers calls.
func newHolder(t *testing.T, server *embedded.Server, name, yaml string) *holder {
	cfg, err := config.Parse("test", []byte(yaml), config.Overrides{})
	check(t, err)
	p, err := partition.Open(t.Context(), partition.Options{
		Name: name, Dir: t.TempDir(), Policy: config.MarshalPolicy(cfg.Policy), ParsePolicy: config.UnmarshalPolicy, Log: zap.NewNop(),
		TickPeriod: 20 * time.Millisecond, CheckpointPeriod: 50 * time.Millisecond,
	})
	check(t, err)
	t.Cleanup(p.Close)
	check(t, p.Load())

	bus := connect(t, server)
	f := New(partition.Set{p}, bus, zap.NewNop())
	f.Configure(Config{Zone: cfg.Zone, Periods: cfg.Periods, Policy: cfg.Policy, Contract: cfg.Contract})
	p.Follow(bus, ingest.Retention{MaxAge: time.Hour}, f.Invalidate)

	ctx, cancel := context.WithCancel(t.Context())
	var running sync.WaitGroup
	running.Go(func() { p.Run(ctx) })
	running.Go(func() { f.Run(ctx) })
	h := &holder{Fleet: f, t: t, name: name, stop: func() {
		cancel()
		running.Wait()
	}}
	t.Cleanup(h.stop)

	eventually(t, f.Ready)
	caller := connect(t, server)
	eventually(t, func() error {
		_, err := rpc.Call(t.Context(), caller, topic(name))
		return err
	})
	return h
}

// traffic returns a record for each second from one after the epoch to another. Each loses lost of 100 frames.
func traffic(conn string, from, to, lost int) string {
	var records strings.Builder
	for second := from; second < to; second++ {
		fmt.Fprintf(&records, `{"conn":%q,"ts":%d,"sent":100,"lost":%d}`+"\n", conn, epoch+second, lost)
	}
	return records.String()
}

// withOutage returns two minutes of records, of which the 30 seconds from start lose everything.
func withOutage(conn string, start int) string {
	return traffic(conn, 0, start, 0) + traffic(conn, start, start+30, 100) + traffic(conn, start+30, 120, 0)
}

// publish returns once the records have been judged and are in the ledger.
func (h *holder) publish(records string) {
	_, err := h.bus.JetStream().Publish(h.t.Context(), "availd.in."+h.name, []byte(records))
	check(h.t, err)
	published := time.Now()
	eventually(h.t, func() error {
		status, err := h.Status(h.t.Context())
		if err == nil && status[0].Checkpoint.Before(published) {
			return fmt.Errorf("the checkpoint is still of %s", status[0].Checkpoint)
		}
		return err
	})
}

func (h *holder) look() *View {
	v, err := h.Look(h.t.Context())
	check(h.t, err)
	return v
}

// spans returns the report of each timeline's first 100 seconds, as CSV.
func spans(t *testing.T, v *View) string {
	params := report.Params{From: "2026-03-01T00:00:00Z", To: "2026-03-01T00:01:40Z", Output: "csv", Spans: true}
	q, err := params.Parse(time.UTC, time.Now())
	check(t, err)
	r, err := v.Report(t.Context(), q)
	check(t, err)
	var text strings.Builder
	check(t, encode.For(q.Output).Write(t.Context(), &text, r))
	return text.String()
}

// gaugesOfAll waits for gauges to which every partition has contributed, and that count so many connections.
func (h *holder) gaugesOfAll(connections int) (g *Gauges) {
	h.t.Helper()
	eventually(h.t, func() (err error) {
		g, err = h.Gauges(h.t.Context(), h.Setting(), time.Now())
		check(h.t, err)
		if g.Incomplete || g.Groups["all"].Connections != connections {
			return fmt.Errorf("the gauges count %d connections, want %d; incomplete: %t", g.Groups["all"].Connections, connections, g.Incomplete)
		}
		return nil
	})
	return g
}
