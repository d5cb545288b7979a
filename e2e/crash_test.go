package e2e

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// counters returns every _total series of availd on a page.
func counters(page string) map[string]float64 {
	all := map[string]float64{}
	for _, m := range regexp.MustCompile(`(?m)^(availd_\w*(?:seconds|outages|records|holes)_total\S*) (\S+)$`).FindAllStringSubmatch(page, -1) {
		all[m[1]], _ = strconv.ParseFloat(m[2], 64)
	}
	return all
}

// events returns the messages in the stream of events.
func (s *server) events() (events []string) {
	stream, err := jetStream(s, s.nats).Stream(s.Context(), "AVAILD_EVENTS")
	check(s, err)
	for seq := range stream.CachedInfo().State.LastSeq {
		msg, err := stream.GetMsg(s.Context(), seq+1)
		check(s, err)
		events = append(events, string(msg.Data))
	}
	return events
}

// inMessages cuts a feed into messages of whole seconds, each of which ends with a heartbeat of collector-b.
func inMessages(feed string, seconds int) (messages []string) {
	for chunk := range slices.Chunk(strings.SplitAfter(feed, `"collector-b","event":"heartbeat"}`+"\n"), seconds) {
		messages = append(messages, strings.Join(chunk, ""))
	}
	return messages
}

func TestKillsAtRandomMomentsChangeNothing(t *testing.T) {
	t.Parallel()
	const kills = 8
	dice, dir := rand.New(rand.NewPCG(9, 9)), t.TempDir()
	// A short retention brings checkpoints often, so that kills fall before, in and after them.
	config := writeConfig(t, availd(t, "", "simulate", "--print-config")+"nats: {max_bytes: 16MiB}\n")
	feed := availd(t, "", "simulate", "--method", "all", "--connections", "10", "--duration", "2h")
	messages := append(inMessages(feed, 20), retireAll(t, feed))

	var s *server
	var before map[string]float64
	for life, next := 0, 0; next < len(messages); life++ {
		s = serve(t, dir, "--config", config)
		_, page := s.get("/metrics")
		for series, value := range counters(page) {
			if value < before[series] {
				t.Errorf("life %d: %s fell from %v to %v", life, series, before[series], value)
			}
			delete(before, series)
		}
		if len(before) > 0 {
			t.Errorf("life %d: these are gone: %v", life, slices.Sorted(maps.Keys(before)))
		}

		js := jetStream(t, s.nats)
		next = max(next-dice.IntN(5), 0) // the collector is not sure what arrived
		end := min(next+len(messages)/kills, len(messages))
		for pace := time.Tick(time.Duration(1+dice.IntN(100)) * time.Millisecond); next < end; next++ {
			_, err := js.Publish(t.Context(), "availd.in.main.test", []byte(messages[next]))
			check(t, err)
			if next == end-3 {
				_, page = s.get("/metrics")
				before = counters(page)
			}
			if next < end-3 {
				<-pace
			}
		}
		if next < len(messages) {
			// This one may or may not be stored.
			_, err := js.PublishAsync("availd.in.main.test", []byte(messages[next]), jetstream.WithRetryAttempts(0))
			check(t, err)
			<-time.After(time.Duration(dice.IntN(3000)) * time.Microsecond)
			s.kill()
		}
	}

	want := unmarshal[figures](t, availd(t, feed, "replay", "--config", config, "--output", "json", "--by", "hour", "-"))
	s.awaitReport("by=hour", want)
	s.awaitSeries(`availd_events_pending{partition="main"} 0`)
	s.awaitSeries(`availd_log_holes_total{partition="main"} 0`)

	var told, due []string
	for _, text := range s.events() {
		e := unmarshal[fields](t, text)
		told = append(told, fmt.Sprintf("%s %s %s", e["conn"], e["at"], e["state"]))
	}
	for _, o := range want.Outages {
		if string(o["perspective"]) == `"network"` {
			due = append(due, fmt.Sprintf(`%s %s "unavailable"`, o["name"], o["start"]), fmt.Sprintf(`%s %s "available"`, o["name"], o["end"]))
		}
	}
	slices.Sort(told)
	slices.Sort(due)
	if len(due) < 200 || !slices.Equal(told, due) {
		t.Errorf("%d events, want %d:\n%v\n%v", len(told), len(due), told, due)
	}
}

func TestAnEventIsWrittenAsTheManualSays(t *testing.T) {
	t.Parallel()
	s := serve(t, t.TempDir())
	// The gap inside the outage is no exit.
	s.publish(seconds("vc-17", 20, 30, good) + seconds("vc-17", 30, 45, bad) + seconds("vc-17", 100, 105, bad) + seconds("vc-17", 105, 120, good))
	want := []string{
		`{"conn":"vc-17","state":"unavailable","at":"2026-03-01T00:00:30Z","declared_at":"2026-03-01T00:00:40Z","cause":"cell_loss"}`,
		`{"conn":"vc-17","state":"available","at":"2026-03-01T00:01:45Z","declared_at":"2026-03-01T00:01:55Z","cause":"cell_loss"}`,
	}
	eventually(t, func() error {
		if got := s.events(); !slices.Equal(got, want) {
			return fmt.Errorf("got %q", got)
		}
		return nil
	})
}

func TestALostLedgerIsRebuiltFromTheLogWithoutRepeatingEvents(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	s := serve(t, dir)
	s.publish(seconds("a", 0, 15, bad) + seconds("a", 15, 30, good))
	s.stop()
	check(t, os.Remove(filepath.Join(dir, "main.sqlite")))

	s = serve(t, dir)
	s.awaitSeries(`availd_unavailable_seconds_total{connection="a",perspective="network"} 15`)
	s.awaitSeries(`availd_events_pending{partition="main"} 0`)
	if events := s.events(); len(events) != 2 {
		t.Errorf("got %q", events)
	}
}

// A power cut can leave the ledger, which is synced, ahead of the log, which is not.
func TestALogThatLostItsEndIsReadFromWhereItGoesOn(t *testing.T) {
	t.Parallel()
	bus, dir, older := startOutside(t), t.TempDir(), t.TempDir()
	run := func(records string, accepted int) *server {
		s := bus.serve(dir)
		s.await("/-/ready", "^ready")
		if records != "" {
			s.publish(records)
		}
		s.awaitSeries(fmt.Sprintf(`availd_records_total{outcome="accepted",partition="main"} %d`, accepted))
		return s
	}
	run(seconds("a", 0, 10, good), 10).stop()
	bus.server.Close()
	check(t, os.CopyFS(older, os.DirFS(bus.dir)))
	bus.start()
	run(seconds("a", 10, 20, good), 20).stop()
	bus.server.Close()
	bus.dir = older
	bus.start()

	// These take the numbers of the messages that were lost, and more.
	js := jetStream(t, bus.url)
	for second := 20; second < 60; second++ {
		_, err := js.Publish(t.Context(), "availd.in.main.x", []byte(seconds("a", second, second+1, bad)))
		check(t, err)
	}
	s := run("", 60)
	requireLines(t, s.awaitSeries(`availd_log_holes_total{partition="main"} 1`), `availd_records_total{outcome="late",partition="main"} 0`)
	eventually(t, func() error {
		if events := s.events(); len(events) != 1 {
			return fmt.Errorf("got %q", events)
		}
		return nil
	})
}
