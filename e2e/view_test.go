package e2e

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/availd/availd/internal/ingest/publisher"
)

func (o *outside) hold(partitions string, args ...string) *server {
	s := launch(o.T, append([]string{"serve", "--data-dir", o.TempDir(), "--nats-url", o.url, "--partition", partitions}, args...)...)
	s.await("/-/ready", "^ready")
	return s
}

func (s *server) publishTo(partitions, records string) {
	s.Helper()
	availd(s, records, "publish", "--nats-url", s.nats, "--partition", partitions, "-")
}

func TestAnyDaemonAnswersForTheWholeFleet(t *testing.T) {
	t.Parallel()
	config := writeConfig(t, `
metrics: {periods: [total]}
connections: [{match: "vc-*", group: emea, labels: {customer: acme}, objective: {availability: 99%}}]
maintenance: [{match: vc-2, start: "2026-03-01T00:10:00Z", end: "2026-03-01T00:20:00Z"}]
paths: {route: {series: [vc-0, {parallel: [vc-1, vc-2, vc-3]}, vc-4]}}`)
	bus := startOutside(t)
	east, west := bus.hold("east", "--config", config), bus.hold("west", "--config", config)

	var records, owners string
	for i := range 6 {
		name := fmt.Sprint("vc-", i)
		records += flapping(name, i, 200) + seconds(name, 4000, 4010+10*i, bad) + seconds(name, 4009+10*i, 4010+10*i, `"event":"retire"`)
		owners += fmt.Sprint(publisher.Place([]string{"east", "west"}, []byte(name)))
	}
	if !strings.Contains(owners[:5], "0") || !strings.Contains(owners[:5], "1") {
		t.Fatalf("the path lies in one partition: %s", owners)
	}
	east.publishTo("east,west", records+seconds("live", 0, 20, bad))
	must(jetStream(t, bus.url).Publish(t.Context(), "availd.in.west.x", []byte(`{"conn":"odd"}`)))
	want := availd(t, records+seconds("live", 0, 20, bad), "replay", "--config", config, "--by", "15m", "--output", "json", "-")
	for _, s := range []*server{east, west} {
		s.awaitReport("by=15m", unmarshal[figures](t, want))
		s.awaitCheckpointOf("east", "west") // so that spans come from the ledgers too
	}
	for _, s := range []*server{east, west} {
		if got := availd(t, "", "report", "--server", s.http, "--by", "15m", "--output", "json"); got != want {
			t.Errorf("got\n%.2000s\nwant\n%.2000s", got, want)
		}
		eventually(t, func() error { return s.gaugesEqualReports("total") })
		s.await("/api/v1/rejects", `"conn": "odd"`)
		s.await("/api/v1/connections?limit=3", `"next": "vc-1"`)
		s.await("/path?name=route", "<h1>route")
		for i := range 6 {
			s.await(fmt.Sprint("/connection?name=vc-", i), "acme")
		}
		if rows := s.rows(""); len(rows) != 8 || rows[0] != "live" || !slices.Equal(rows, east.rows("")) {
			t.Errorf("the page has %v", rows)
		}
	}

	// A replica stands in for a holder that is frozen.
	spare := bus.hold("west", "--config", config)
	check(t, west.cmd.Process.Signal(syscall.SIGSTOP))
	for range 3 {
		if got := availd(t, "", "report", "--server", east.http, "--by", "15m", "--output", "json"); got != want {
			t.Errorf("with a replica, got\n%.2000s", got)
		}
	}
	spare.stop()
	if said := fails(t, 1, "report", "--server", east.http); !strings.Contains(said, "INCOMPLETE: partition west has no live holder") || !strings.Contains(said, "vc-") {
		t.Error(said)
	}
	west.kill()
	for _, path := range []string{"/api/v1/report", "/api/v1/connections", "/api/v1/rejects"} {
		east.await(path, `"incomplete": true`)
	}
	for _, path := range []string{"/", "/statement", "/api/v1/report?output=html"} {
		east.await(path, "<b>Incomplete:</b> partition west")
	}
	east.await("/api/v1/report?output=csv", "^incomplete,")
	if page := east.awaitSeries("availd_fleet_incomplete 1"); strings.Contains(page, "availd_group_availability_ratio") || strings.Contains(page, "availd_path_availability_ratio") {
		t.Errorf("half a fleet has ratios:\n%s", page)
	}
}

// awaitCheckpointOf waits for the next checkpoint of each named partition that s holds.
func (s *server) awaitCheckpointOf(partitions ...string) {
	for _, name := range partitions {
		series := fmt.Sprintf("availd_checkpoint_timestamp_seconds{partition=%q}", name)
		before := s.metric(series)
		eventually(s, func() error {
			if _, page := s.get("/metrics"); strings.Contains(page, fmt.Sprintf("partition=%q", name)) && s.metric(series) == before {
				return fmt.Errorf("no checkpoint of %s", name)
			}
			return nil
		})
	}
}

func TestAConnectionInTwoPartitionsCountsOnce(t *testing.T) {
	t.Parallel()
	bus := startOutside(t)
	const paths = "paths: {route: {series: [twice, once]}}\n"
	east := bus.hold("east", "--config", writeConfig(t, paths+"metrics: {periods: [day, total]}"))
	west := bus.hold("west", "--config", writeConfig(t, paths))
	east.publishTo("east", seconds("twice", 0, 20, good))
	east.publishTo("west", seconds("twice", 0, 30, bad)+seconds("once", 0, 20, good))

	const complaint = `connection "twice" is in two partitions, east and west, and counts only in east`
	if page := west.awaitSeries(`availd_misplaced_connections{partition="west"} 1`); strings.Contains(page, "twice") {
		t.Errorf("both daemons export it:\n%s", page)
	}
	for _, s := range []*server{east, west} {
		s.await("/api/v1/report?output=csv", `^group,all,,,network,[^,]*,[^,]*,40,0,`)
		if said := fails(t, 1, "report", "--server", s.http); !strings.Contains(said, complaint) {
			t.Error(said)
		}
		requireLines(t, s.awaitSeries(`availd_group_availability_ratio{group="all",period="total",perspective="network"} 1`), `availd_group_connections{group="all"} 2`)
		s.await("/", "is in two partitions")
		if rows := s.rows(""); len(rows) != 3 {
			t.Errorf("the page has %v", rows)
		}
	}

	// A retire makes it a move, which leaves later ranges whole.
	east.publishTo("east", seconds("twice", 19, 20, `"event":"retire"`))
	west.awaitSeries(`availd_misplaced_connections{partition="west"} 0`)
	for _, s := range []*server{east, west} {
		s.awaitSeries(`availd_group_availability_ratio{group="all",period="total",perspective="network"} 0.4`)
		s.awaitSeries(`availd_path_availability_ratio{path="route",period="total",perspective="network"} 0`)
		s.await("/api/v1/report?output=csv", `^group,all,,,network,[^,]*,[^,]*,20,30,`)
	}
	if got := availd(t, "", "report", "--server", east.http, "--name", "twice", "--from", fmt.Sprint(epoch+20)); !strings.Contains(got, "cell_loss") {
		t.Error(got)
	}

	// Of two that are retired, the last to be counts.
	east.publishTo("west", seconds("twice", 29, 30, `"event":"retire"`))
	east.await("/api/v1/connections?match=twice", `(?s)"partition": "west".*"state": "retired"`)
}

func TestAStrangeLedgerCostsNoReplicaItsHistory(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	stranger := serve(t, dir)
	stranger.publish(seconds("old", 0, 10, good))
	stranger.stop()
	<-time.After(time.Second) // streams that were made within one are taken for the same

	bus := startOutside(t)
	holder := bus.hold("main")
	holder.publish(seconds("new", 0, 10, good))
	holder.awaitSeries(`availd_group_connections{group="all"} 1`)
	holder.awaitCheckpoint()
	log := must(jetStream(t, bus.url).Stream(t.Context(), stream))
	check(t, log.Purge(t.Context(), jetstream.WithPurgeSequence(must(log.GetLastMsgForSubject(t.Context(), "availd.in.main.>")).Sequence+1)))

	stranger = bus.serve(dir)
	stranger.awaitSeries(`availd_ledger_diverged{partition="main"} 1`)
	stranger.await("/metrics", "^availd_snapshot_timestamp_seconds")
	holder.stop()
	holder = launch(t, holder.cmd.Args[1:]...)
	holder.awaitSeries(`availd_ledger_diverged{partition="main"} 1`)
	for s, name := range map[*server]string{stranger: "old", holder: "new", bus.hold("main"): "new"} {
		s.await("/api/v1/connections", `"name": "`+name)
	}
}

func TestADaemonSaysThatItsFileIsNotInForce(t *testing.T) {
	t.Parallel()
	bus := startOutside(t)
	older := bus.hold("main")
	newer := bus.hold("main", "--method", "y1563")
	older.awaitSeries(`availd_config_differs{partition="main"} 1`)

	// When the one in force expires, the daemon that differs writes that one again, and not its own.
	newer.awaitSeries(`availd_config_differs{partition="main"} 0`)
	newer.stop()
	log := must(jetStream(t, bus.url).Stream(t.Context(), stream))
	check(t, log.Purge(t.Context(), jetstream.WithPurgeSubject("availd.config.main")))
	eventually(t, func() error {
		msg, err := log.GetLastMsgForSubject(t.Context(), "availd.config.main")
		if err == nil && !strings.Contains(string(msg.Data), "y1563") {
			t.Fatalf("it wrote %s", msg.Data)
		}
		return err
	})
}

func TestADaemonThatTheLogHasLeftBehindStartsFromAReplica(t *testing.T) {
	t.Parallel()
	dir, first := t.TempDir(), serve(t, t.TempDir(), quickTicks, quickCheckpoints) // whose embedded server keeps no snapshot until one is asked for
	second := launch(t, "serve", "--data-dir", dir, "--nats-url", first.nats)
	log := must(jetStream(t, first.nats).Stream(t.Context(), stream))

	for round, absence := range []struct{ begin, end func() }{
		{func() { second.stop() }, func() { second = launch(t, "serve", "--data-dir", dir, "--nats-url", first.nats) }},
		{func() {
			check(t, second.cmd.Process.Signal(syscall.SIGSTOP))
			first.stall()
		}, func() { check(t, second.cmd.Process.Signal(syscall.SIGCONT)) }},
	} {
		second.await("/-/ready", "^ready")
		absence.begin()
		first.publish(flapping("a", 150*round, 150*(round+1)))
		first.awaitSeries(fmt.Sprintf(`availd_records_total{outcome="accepted",partition="main"} %d`, 3000*(round+1)))
		first.awaitCheckpoint()
		check(t, log.Purge(t.Context(), jetstream.WithPurgeSequence(must(log.GetLastMsgForSubject(t.Context(), "availd.in.main.>")).Sequence+1)))
		absence.end()

		second.awaitSeries(fmt.Sprintf(`availd_records_total{outcome="accepted",partition="main"} %d`, 3000*(round+1)))
		second.awaitSeries(`availd_log_holes_total{partition="main"} 0`)
		eventually(t, func() error {
			_, want := first.get("/api/v1/report")
			_, got := second.get("/api/v1/report")
			return unmarshal[figures](t, got).differ(unmarshal[figures](t, want))
		})
		must(os.Stat(dir + "/main.sqlite.replaced"))
	}
}
