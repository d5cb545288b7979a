package engine_test

import (
	"cmp"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"reflect"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/availd/availd/internal/app/config"
	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/method"
	"github.com/availd/availd/internal/model/pack"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/wire/codec"
)

// TestMain seeds the property tests. -rapid.seed=0 -rapid.checks=N explores further.
func TestMain(m *testing.M) {
	for name, value := range map[string]string{"rapid.seed": "357", "rapid.checks": "200"} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
	flag.Parse()
	if testing.Short() {
		if err := flag.Set("rapid.checks", "50"); err != nil { // of which rapid runs a fifth under -short
			panic(err)
		}
	}
	os.Exit(m.Run())
}

// forEachMethod checks a property for each method that the naive model has. A new method need not be among them.
func forEachMethod(t *testing.T, property func(*rapid.T, settings)) {
	for _, name := range slices.Sorted(maps.Keys(sayings)) {
		t.Run(name, rapid.MakeCheck(func(t *rapid.T) { property(t, drawSettings(t, name)) }))
	}
}

func TestReplayEqualsTheModel(t *testing.T) {
	forEachMethod(t, func(t *rapid.T, s settings) {
		rows := drawRows(t, s, freedom{overlaps: true, ties: true})
		requireModel(t, s, rows, replayRows(t, s, rows))
	})
}

func TestShuffledRowsGiveTheSameTimelines(t *testing.T) {
	forEachMethod(t, func(t *rapid.T, s settings) {
		rows := drawRows(t, s, freedom{overlaps: true})
		want := spansOf(replayRows(t, s, rows))
		drawDice(t).Shuffle(len(rows), reflect.Swapper(rows))
		if got := spansOf(replayRows(t, s, rows)); !reflect.DeepEqual(got, want) {
			t.Fatalf("shuffled: %v\nin order: %v", got, want)
		}
	})
}

func TestLiveEqualsReplay(t *testing.T) {
	forEachMethod(t, func(t *rapid.T, s settings) {
		rows := drawRows(t, s, freedom{ties: true})
		live := engine.New(policyOf(t, s.yaml()))
		rows, transitions := deliver(t, s, rows, drawDice(t), func() *engine.Engine { return live })

		requireModel(t, s, rows, live)
		if got, want := spansOf(live), spansOf(replayRows(t, s, rows)); !reflect.DeepEqual(got, want) {
			t.Fatalf("live: %v\nreplay: %v", got, want)
		}
		// Alarms run ahead of the timeline under blocks, and end in idle time if the connection is disabled.
		disabled := s.reads("disabled") && slices.ContainsFunc(rows, func(r row) bool { return r.event == "disabled" })
		if !s.bidirectional && (!s.blocks() || !s.reads("inactive")) && !disabled {
			requireTransitions(t, live, transitions)
		}
	})
}

func TestARestartFromACheckpointChangesNothing(t *testing.T) {
	forEachMethod(t, func(t *rapid.T, s settings) {
		rows, seed, policy := drawRows(t, s, freedom{ties: true}), rapid.Uint64().Draw(t, "seed"), policyOf(t, s.yaml())
		unbroken, restarted, when := engine.New(policy), engine.New(policy), drawDice(t)
		_, want := deliver(t, s, rows, rand.New(rand.NewPCG(seed, 0)), func() *engine.Engine { return unbroken })
		_, got := deliver(t, s, rows, rand.New(rand.NewPCG(seed, 0)), func() *engine.Engine {
			if when.IntN(4) == 0 {
				restarted = restart(t, restarted, policy)
			}
			return restarted
		})
		if !slices.Equal(got, want) {
			t.Fatalf("transitions %v, want %v", got, want)
		}
		if !reflect.DeepEqual(save(restarted), save(unbroken)) {
			t.Fatalf("restarted: %v\nunbroken: %v", spansOf(restarted), spansOf(unbroken))
		}
	})
}

type checkpoint struct {
	pages  [][]byte
	chunks []engine.Chunk
}

func save(e *engine.Engine) (cp checkpoint) {
	for i := range e.Pages() {
		page, chunks := e.AppendPage(nil, i)
		cp.pages, cp.chunks = append(cp.pages, page), append(cp.chunks, chunks...)
	}
	return cp
}

// restart returns the engine that e's checkpoint gives. There is no ledger, so
// an engine with history to store goes on as it is.
func restart(t rapid.TB, e *engine.Engine, policy *profile.Policy) *engine.Engine {
	cp := save(e)
	if len(cp.chunks) > 0 {
		return e
	}
	e, err := engine.Load(policy, pack.Version, cp.pages)
	if err != nil {
		t.Fatal(err)
	}
	return e
}

func drawDice(t *rapid.T) *rand.Rand {
	return rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "dice"), 0))
}

// deliver sends rows as a bus would: out of order within lateness, polls after
// the time that they cover, and ticks among them. Then it retires each
// connection. It returns the rows in the order in which they went.
func deliver(t *rapid.T, s settings, rows []row, dice *rand.Rand, current func() *engine.Engine) (sent []row, transitions []engine.Transition) {
	delays := map[string]int64{}
	arrival := func(r row) int64 {
		if r.event == "heartbeat" { // after all that it covers
			return r.second + r.seconds - 1 + s.disorder()
		}
		if s.blocks() && r.seconds > 1 {
			return r.second + r.seconds - 1
		}
		key := fmt.Sprint(r.conn, r.rev, r.second)
		if _, ok := delays[key]; !ok {
			delays[key] = dice.Int64N(s.disorder() + 1)
		}
		return r.second + delays[key]
	}
	rows = slices.Clone(rows)
	last := func(r row) int { return slices.Index([]string{"heartbeat"}, r.event) }
	slices.SortStableFunc(rows, func(a, b row) int {
		return cmp.Or(cmp.Compare(arrival(a), arrival(b)), cmp.Compare(last(a), last(b)), replayOrder(a, b))
	})

	now := int64(epoch)
	take := func(r row) {
		e := current()
		outcome, _ := e.Take(decode(t, r.json()), method.NoLimit)
		if outcome == record.Late {
			t.Skip("a late record: the two may differ")
		}
		transitions = append(transitions, e.Effects().Transitions...)
	}
	for _, r := range rows {
		for ; now < arrival(r); now++ {
			e := current()
			e.Tick(time.Unix(now, 0))
			transitions = append(transitions, e.Effects().Transitions...)
		}
		take(r)
	}
	for _, conn := range []string{"a", "b"} {
		take(row{conn: conn, event: "retire", second: now, seconds: 1})
	}
	return rows, transitions
}

func replayRows(t rapid.TB, s settings, rows []row) *engine.Engine {
	order := make([]int, len(rows))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(i, j int) int { return cmp.Compare(rows[i].second, rows[j].second) })

	ended := 0
	rp := engine.NewReplay(policyOf(t, s.yaml()), func(int, record.Outcome, error) { ended++ })
	for _, i := range order {
		if !rp.Add(decode(t, rows[i].json()), int64(i), i) {
			t.Fatalf("row %d was refused", i)
		}
	}
	e := rp.Finish()
	if ended != len(rows) {
		t.Fatalf("%d of %d records have an outcome", ended, len(rows))
	}
	return e
}

func requireModel(t *rapid.T, s settings, rows []row, e *engine.Engine) {
	got := spansOf(e)
	for name, c := range model(s, rows) {
		for p, want := range c.judged {
			have := states{}
			for _, span := range got[name][p] {
				for at := span.Start; at < span.End; at++ {
					have[at] = span.State
					if span.Denied != c.denied[at] {
						t.Fatalf("%s, second %d: %v denied, but the model says %v", name, at-epoch, span.Denied, c.denied[at])
					}
				}
			}
			for _, at := range slices.AppendSeq(slices.Collect(maps.Keys(have)), maps.Keys(want)) {
				if have.at(at) != want.at(at) {
					t.Fatalf("%s, %s, second %d: %s, but the model says %s\n%s\n%#v",
						name, timeline.Perspective(p), at-epoch, have.at(at), want.at(at), s.yaml(), rows)
				}
			}
		}
		delete(got, name)
	}
	if len(got) > 0 {
		t.Fatalf("the model has none of %v", got)
	}
}

// requireTransitions holds each entry and exit against the network timeline.
func requireTransitions(t *rapid.T, e *engine.Engine, transitions []engine.Transition) {
	for name, spans := range spansOf(e) {
		var got, want []string
		state := timeline.Available
		for _, s := range spans[timeline.Network] {
			if s.State != state && s.State != timeline.Idle {
				state, want = s.State, append(want, fmt.Sprint(s.State, s.Start))
			}
		}
		for _, tr := range transitions {
			if tr.Conn == name {
				got = append(got, fmt.Sprint(tr.State, tr.At))
			}
		}
		if !slices.Equal(got, want) {
			t.Fatalf("%s: transitions %v, but the timeline has %v", name, got, want)
		}
	}
}

func spansOf(e *engine.Engine) map[string][2][]timeline.Span {
	all := map[string][2][]timeline.Span{}
	for v := range e.Views(0, e.Len()) {
		var spans [2][]timeline.Span
		for p := range spans {
			spans[p] = slices.Collect(v.Timelines[p].Spans(timeline.All))
		}
		all[v.Name] = spans
	}
	return all
}

func policyOf(t rapid.TB, yaml string) *profile.Policy {
	t.Helper()
	cfg, err := config.Parse("test", []byte(yaml), config.Overrides{})
	if err != nil {
		t.Fatal(err)
	}
	return cfg.Policy
}

func decode(t rapid.TB, line string) *record.Record {
	t.Helper()
	var in codec.Reader
	r := new(record.Record)
	in.Reset([]byte(line), nil)
	if !in.Scan() {
		t.Fatalf("no record in %q", line)
	}
	if err := in.Decode(r); err != nil {
		t.Fatalf("%s: %v", line, err)
	}
	return r
}
