package e2e

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

var (
	faultSeed   = flag.Uint64("fault-seed", 1, "`seed` of the cluster's fault test")
	faultRounds = flag.Int("fault-rounds", 1, "how many `times` that goes through its faults; after the first, in random order")
)

const (
	phaseSeconds = 20 * 60 // of the feed, for each fault
	// undecided is more than any method needs to decide a second.
	undecided = 11 * 60
)

// A trial is two daemons on a cluster, and a feed that goes on through each fault.
type trial struct {
	*cluster
	dice    *rand.Rand
	config  string
	daemons [2]*replica

	feed      []string // by second
	published int
}

type replica struct {
	*server
	dir  string
	link *link
}

func TestReplicasAgreeThroughEveryFault(t *testing.T) {
	t.Parallel()
	faults := []struct {
		name string
		do   func(x *trial, meanwhile func())
	}{
		{"no fault", func(_ *trial, meanwhile func()) { meanwhile() }},
		{"kill the stream's leader", (*trial).killLeader},
		{"kill a daemon", (*trial).killDaemon},
		{"freeze a daemon", (*trial).freeze},
		{"cut a daemon off", (*trial).cutOff},
		{"restart every server", (*trial).restartNATS},
		{"wipe a daemon after the log's start has expired", (*trial).wipe},
		{"leave snapshots half written", (*trial).spoilSnapshots},
	}
	x := &trial{cluster: newCluster(t), dice: rand.New(rand.NewPCG(*faultSeed, 0))}
	x.config = writeConfig(t, availd(t, "", "simulate", "--print-config")+"partitions: [east, west]\nnats: {replicas: 3, max_age: 60s, max_bytes: 64MiB}\n")
	feed := availd(t, "", "simulate", "--method", "all", "--connections", "18", "--seed", fmt.Sprint(*faultSeed),
		"--duration", fmt.Sprint(*faultRounds*len(faults)*phaseSeconds, "s"))
	x.feed = bySecond(feed, *faultRounds*len(faults)*phaseSeconds)

	// The daemons come first, and wait for a cluster that has no leader yet.
	x.start(0)
	for i := range x.daemons {
		x.daemons[i] = &replica{dir: t.TempDir(), link: newLink(t, x.addresses())}
		x.launch(x.daemons[i])
		x.daemons[i].await("/-/ready", "^not ready: partition east: ")
	}
	x.start(1)
	x.start(2)
	for _, d := range x.daemons {
		d.await("/-/ready", "^ready")
	}

	for range *faultRounds {
		for _, fault := range faults {
			began := time.Now()
			x.publishThrough(fault.do)
			x.requireAgreement()
			t.Logf("%s: %s", fault.name, time.Since(began).Round(time.Second))
		}
		x.dice.Shuffle(len(faults), func(i, j int) { faults[i], faults[j] = faults[j], faults[i] })
	}
}

const simulatedStart = 1767225600 // 2026-01-01T00:00:00Z

func bySecond(feed string, seconds int) []string {
	parts, ts := make([]string, seconds), regexp.MustCompile(`"ts":(\d+)`)
	for line := range strings.Lines(feed) {
		parts[must(strconv.Atoi(ts.FindStringSubmatch(line)[1]))-simulatedStart] += line
	}
	return parts
}

func (x *trial) launch(d *replica) {
	d.server = launch(x.T, "serve", "--config", x.config, "--data-dir", d.dir, "--nats-url", urls("availd", d.link.addresses))
}

// publishThrough sends the next phase of the feed: a third before a fault, a third during it, and a third after.
func (x *trial) publishThrough(fault func(*trial, func())) {
	var said output
	publish := availdCommand(x.Context(), x, "publish", "--nats-url", urls("collector", x.addresses()),
		"--partition", "east,west", "--connect-timeout", "1m", "-")
	publish.Stderr = &said
	pipe := must(publish.StdinPipe())
	check(x, publish.Start())
	pace := time.Tick(time.Duration(3+x.dice.IntN(3)) * time.Millisecond)
	third := func() {
		for _, second := range x.feed[x.published:][:phaseSeconds/3] {
			_, _ = io.WriteString(pipe, second) // Wait tells if it has died
			<-pace
		}
		x.published += phaseSeconds / 3
	}

	// The pipe fills while the cluster is down.
	var feeding sync.WaitGroup
	third()
	fault(x, func() {
		fed := make(chan struct{})
		feeding.Go(func() { third(); close(fed) })
		select {
		case <-fed:
		case <-time.After(3 * time.Second):
		}
	})
	feeding.Wait()
	third()
	if err := errors.Join(pipe.Close(), publish.Wait()); err != nil {
		x.Fatalf("%v\n%s", err, &said)
	}
}

// requireAgreement holds each daemon, and the events, to a replay of all that has been acknowledged.
func (x *trial) requireAgreement() {
	records, until := strings.Join(x.feed[:x.published], ""), int64(simulatedStart+x.published-undecided)
	replay := func(args ...string) figures {
		return unmarshal[figures](x, availd(x, records, append(args, "replay", "--config", x.config, "--output", "json", "-")...))
	}
	want := replay("--to", fmt.Sprint(until))
	for _, d := range x.daemons {
		d.await("/-/ready", "^ready")
		d.awaitReport(fmt.Sprint("to=", until), want)
		for _, name := range []string{"east", "west"} {
			d.awaitSeries(fmt.Sprintf(`availd_ledger_diverged{partition=%q} 0`, name))
			d.awaitSeries(fmt.Sprintf(`availd_log_holes_total{partition=%q} 0`, name))
		}
	}
	// The undecided end too, and every count of records.
	eventually(x, func() error {
		var reports, pages [2]string
		for i, d := range x.daemons {
			_, reports[i] = d.get("/api/v1/report?spans=true")
			_, pages[i] = d.get("/metrics")
		}
		if reports[0] != reports[1] || !maps.Equal(counters(pages[0]), counters(pages[1])) {
			return fmt.Errorf("the daemons differ:\n%v\n%v", counters(pages[0]), counters(pages[1]))
		}
		var taken float64
		for series, n := range counters(pages[0]) {
			if strings.HasPrefix(series, "availd_records_total") {
				taken += n
			}
		}
		if sent := strings.Count(records, "\n") + strings.Count(records, "heartbeat"); int(taken) != sent {
			return fmt.Errorf("%v of %d records were read", taken, sent)
		}
		return nil
	})

	var due []string
	bound := fmt.Sprintf("%q", time.Unix(until, 0).UTC().Format(time.RFC3339))
	for _, o := range replay().Outages {
		for state, at := range map[string]string{`"unavailable"`: string(o["start"]), `"available"`: string(o["end"])} {
			if string(o["perspective"]) == `"network"` && at < bound {
				due = append(due, fmt.Sprintf("%s %s %s", o["name"], at, state))
			}
		}
	}
	slices.Sort(due)
	eventually(x, func() error { return x.eventsAre(due, bound) })
}

func (x *trial) eventsAre(due []string, bound string) error {
	stream, err := x.js.Stream(x.Context(), "AVAILD_EVENTS")
	if err != nil {
		return err
	}
	var told []string
	seen := map[string]bool{}
	for seq := range stream.CachedInfo().State.LastSeq {
		msg, err := stream.GetMsg(x.Context(), seq+1)
		if err != nil {
			return err
		}
		if seen[string(msg.Data)] {
			x.Fatalf("stored twice: %s", msg.Data)
		}
		seen[string(msg.Data)] = true
		if e := unmarshal[fields](x, string(msg.Data)); string(e["at"]) < bound {
			told = append(told, fmt.Sprintf("%s %s %s", e["conn"], e["at"], e["state"]))
		}
	}
	slices.Sort(told)
	if len(due) == 0 || !slices.Equal(told, due) {
		return fmt.Errorf("%d events, want %d:\n%v\n%v", len(told), len(due), told, due)
	}
	return nil
}

func (x *trial) pick() (victim, other *replica) {
	i := x.dice.IntN(2)
	return x.daemons[i], x.daemons[1-i]
}

func (x *trial) killLeader(meanwhile func()) {
	leader := x.healthy("AVAILD_IN_east").CachedInfo().Cluster.Leader
	i := int(leader[len(leader)-1] - '0')
	x.kill(i)
	meanwhile()
	for _, d := range x.daemons {
		d.awaitLog(time.Now()) // on two servers
	}
	x.start(i)
}

// awaitLog waits for a checkpoint of east that is past t.
func (d *replica) awaitLog(t time.Time) {
	eventually(d, func() error {
		if d.metric(`availd_checkpoint_timestamp_seconds{partition="east"}`) <= float64(t.UnixMilli())/1000 {
			return fmt.Errorf("the daemon has stood still since %s:\n%s", t, &d.log)
		}
		return nil
	})
}

func (x *trial) killDaemon(meanwhile func()) {
	victim, _ := x.pick()
	victim.kill()
	meanwhile()
	x.launch(victim)
}

func (x *trial) freeze(meanwhile func()) {
	victim, other := x.pick()
	check(x, victim.cmd.Process.Signal(syscall.SIGSTOP))
	meanwhile()
	other.awaitLog(time.Now().Add(5 * time.Second))
	check(x, victim.cmd.Process.Signal(syscall.SIGCONT))
}

func (x *trial) cutOff(meanwhile func()) {
	victim, _ := x.pick()
	victim.link.cuts.Add(1)
	meanwhile()
	victim.await("/-/ready", "cannot reach NATS")
	victim.await("/api/v1/report", `"incomplete": true, "errors": \["partition east is not following its log`)
	victim.link.cuts.Add(1)
}

func (x *trial) restartNATS(meanwhile func()) {
	for i := range x.nodes {
		x.kill(i)
	}
	meanwhile()
	for _, i := range x.dice.Perm(len(x.nodes)) {
		x.start(i)
	}
}

func (x *trial) awaitExpiry() {
	for _, name := range []string{"AVAILD_IN_east", "AVAILD_IN_west"} {
		eventually(x, func() error {
			if x.healthy(name).CachedInfo().State.FirstSeq < 20 {
				return errors.New("the log still has its start")
			}
			return nil
		})
	}
}

func (x *trial) startAfresh(d *replica) {
	check(x, os.RemoveAll(d.dir))
	x.launch(d)
	d.log.await(x, `(?s)started from a snapshot.*started from a snapshot`)
}

func (x *trial) wipe(meanwhile func()) {
	x.awaitExpiry()
	victim, _ := x.pick()
	victim.kill()
	meanwhile()
	x.startAfresh(victim)
}

// spoilSnapshots leaves what a daemon would that died at each step of making one, and a whole one that has
// lost its end. They are newer than any other, and no daemon is left to make a good one.
func (x *trial) spoilSnapshots(meanwhile func()) {
	x.awaitExpiry()
	victim, other := x.pick()
	victim.kill()
	other.kill()
	const bucket = "AVAILD_SNAPSHOTS_east"
	stream := x.healthy("OBJ_" + bucket)
	shelf := must(x.js.ObjectStore(x.Context(), bucket))
	objects := must(shelf.List(x.Context()))
	good := objects[slices.IndexFunc(objects, func(o *jetstream.ObjectInfo) bool { return !strings.HasSuffix(o.Name, ".draft") })]
	data := must(shelf.GetBytes(x.Context(), good.Name))
	label := regexp.MustCompile(`"stamp":"[^"]*"`).ReplaceAllString(good.Metadata["availd"], `"stamp":"`+time.Now().Format(time.RFC3339Nano)+`"`)
	put := func(name string, data []byte) *jetstream.ObjectInfo {
		meta := jetstream.ObjectMeta{Name: name, Metadata: map[string]string{"availd": label}, Opts: &jetstream.ObjectMetaOptions{ChunkSize: 4096}}
		return must(shelf.Put(x.Context(), meta, bytes.NewReader(data)))
	}
	must(x.js.Publish(x.Context(), "$O."+bucket+".C.orphan", data[:1000]))
	put("unchecked.draft", data[:len(data)/2])
	put("half", data[:len(data)/2])
	check(x, stream.Purge(x.Context(), jetstream.WithPurgeSubject("$O."+bucket+".C."+put("hollow", data).NUID), jetstream.WithPurgeKeep(1)))

	meanwhile()
	x.startAfresh(victim)
	victim.log.await(x, `(?s)passing over a broken snapshot.*passing over a broken snapshot`)
	x.launch(other)
}
