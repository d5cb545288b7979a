package simulate

import (
	"bytes"
	"context"
	"errors"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/timeline"
)

// A funcSink passes each record to a function.
type funcSink func(*record.Record) error

func (f funcSink) Add(_ context.Context, r *record.Record) error { return f(r) }

func (funcSink) Flush(context.Context) error { return nil }

func openPolicy(rules ...profile.Rule) *profile.Policy {
	return profile.NewPolicy(rules, profile.NewOpen(profile.DefaultName), profile.DefaultLimits())
}

// judgedOutages returns the network outages that the engine finds in a plan's feed.
func judgedOutages(t *testing.T, plan Plan) (outages []Outage) {
	t.Helper()
	policy, err := Extend(openPolicy())
	if err != nil {
		t.Fatal(err)
	}
	replay := engine.NewReplay(policy, func(row int64, outcome record.Outcome, err error) {
		if outcome != record.Accepted {
			t.Fatalf("record %d is %s: %v", row, outcome, err)
		}
	})
	var row int64
	err = plan.Run(t.Context(), funcSink(func(r *record.Record) error {
		row++
		inOrder := replay.Add(r, row, row)
		if !inOrder {
			return errors.New("a record is out of order")
		}
		return nil
	}), false)
	if err != nil {
		t.Fatal(err)
	}

	judged := replay.Finish()
	for _, l := range plan.lines() {
		view, _ := judged.View(string(l.name))
		for s := range view.Timelines[timeline.Network].Spans(timeline.All) {
			if s.State == timeline.Unavailable {
				outages = append(outages, Outage{view.Name, "network", time.Unix(s.Start, 0).UTC(), time.Unix(s.End, 0).UTC(), s.Seconds()})
			}
		}
	}
	return outages
}

func TestEachMethodFindsTheTrueOutages(t *testing.T) {
	for _, name := range Methods() {
		t.Run(name, func(t *testing.T) {
			// The second start is in the middle of every block.
			for _, start := range []int64{1772323200, 1772323347} {
				plan := Plan{Seed: 7, Connections: 6, Methods: []string{name}, Start: start, End: start + 3*Round}
				got, want := judgedOutages(t, plan), plan.Truth().Outages
				if len(want) == 0 || !slices.Equal(got, want) {
					t.Errorf("from %d the engine finds\n%v\nand the truth is\n%v", start, got, want)
				}
			}
		})
	}
}

func TestTheSeedAloneDecidesTheFeed(t *testing.T) {
	feed := func(seed uint64) []byte {
		var out bytes.Buffer
		plan := Plan{Seed: seed, Connections: 20, Methods: []string{"i357"}, Start: 1772323200, End: 1772323200 + Round}
		if err := plan.Run(t.Context(), Lines(&out), false); err != nil {
			t.Fatal(err)
		}
		return out.Bytes()
	}
	first, again, other := feed(1), feed(1), feed(2)
	if !bytes.Equal(first, again) {
		t.Error("equal plans gave different feeds")
	}
	if bytes.Equal(first, other) {
		t.Error("different seeds gave the same feed")
	}
}

func TestALiveRunWaitsForEachSecondAndStopsWhenAsked(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithTimeout(t.Context(), 5500*time.Millisecond)
		defer cancel()
		start := time.Now().Unix()
		plan := Plan{Connections: 1, Methods: []string{"i357"}, Start: start - 3}
		var last int64
		err := plan.Run(ctx, funcSink(func(r *record.Record) error {
			if time.Now().Unix() <= r.Second {
				t.Errorf("second %d was reported before it was over", r.Second-start)
			}
			last = r.Second
			return nil
		}), true)
		if !errors.Is(err, context.DeadlineExceeded) || last != start+4 {
			t.Errorf("the run ended after second %d with %v, want second 4 and the context's error", last-start, err)
		}
	})
}

func TestARunStopsAtTheSinksError(t *testing.T) {
	full := errors.New("full")
	endless := Plan{Connections: 1, Methods: []string{"i357"}, Start: 1772323200}
	if err := endless.Run(t.Context(), funcSink(func(*record.Record) error { return full }), false); !errors.Is(err, full) {
		t.Errorf("got %v, want %v", err, full)
	}
}

func TestExtendGoesAheadOfTheUsersRulesAndKeepsThem(t *testing.T) {
	own := profile.NewOpen("own")
	extended, err := Extend(openPolicy(profile.Rule{Match: []profile.Glob{"s*"}, Profile: own}))
	if err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string]string{"sim-x25-001": "sim-x137", "seoul": "own", "oslo": profile.DefaultName} {
		if got := extended.Find(name).Profile.Name; got != want {
			t.Errorf("%s has the profile %s, want %s", name, got, want)
		}
	}
}
