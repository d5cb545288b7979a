package replay_test

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/availd/availd/internal/app/config"
	"github.com/availd/availd/internal/app/replay"
	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/judge/survey"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/source/format"
	"github.com/availd/availd/internal/source/input"
	"github.com/availd/availd/internal/wire/codec"
)

// TestMain seeds the property tests. -rapid.seed=0 -rapid.checks=N explores further.
func TestMain(m *testing.M) {
	for name, value := range map[string]string{"rapid.seed": "13", "rapid.checks": "600"} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
	os.Exit(m.Run())
}

const epoch = 1772323200

// A check is one look at a line, on its way to availd.
type check struct {
	made, stamp, arrival int64
	down                 bool
}

// A feedKind is a way to report checks, and the methods that a user might give it. The empty one is no choice.
type feedKind struct {
	up, down string
	methods  []string
}

var feedKinds = []feedKind{
	{`"sent":100,"lost":0`, `"sent":100,"lost":100`, []string{"", "i357", "y1563", "y1563, bridge: 5s", "x147-flr", "x147-thresholds", "x147-flr, block: 5m", "sampled", "x147-status", "g826"}},
	{`"event":"active"`, `"event":"inactive"`, []string{"", "x147-status", "x147-thresholds", "sampled", "y1563"}},
	{`"event":"loopback","ok":true`, `"event":"loopback","ok":false`, []string{"", "x147-loopback", "sampled"}},
	{`"setups":9,"setup_failures":0`, `"setups":9,"setup_failures":9`, []string{"e550"}},
	{`"blocks":9,"errored_blocks":0`, `"blocks":9,"errored_blocks":9`, []string{"g826"}},
}

// A spoilt is a feed of a line with one true outage.
type spoilt struct {
	kind     feedKind
	method   string
	outage   timeline.Range
	checks   []check // in order of arrival
	mistimed int64   // how many have a wrong time that is their own
	setBack  bool
	longest  int64 // of the steps between two
}

// drawSpoilt makes a perfect feed, and then spoils it in up to three ways.
func drawSpoilt(t *rapid.T) *spoilt {
	f := &spoilt{kind: rapid.SampledFrom(feedKinds).Draw(t, "kind")}
	f.method = rapid.SampledFrom(f.kind.methods).Draw(t, "method")
	f.outage.From = epoch + rapid.Int64Range(400, 700).Draw(t, "start")
	f.outage.To = f.outage.From + rapid.Int64Range(60, 400).Draw(t, "length")
	for at := int64(epoch); at < epoch+1500; at++ {
		f.checks = append(f.checks, check{at, at, at, f.outage.From <= at && at < f.outage.To})
	}
	dice := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "dice"), 0))
	names := rapid.SliceOfNDistinct(rapid.SampledFrom(slices.Sorted(maps.Keys(spoilers))), 1, 3, rapid.ID).Draw(t, "spoilers")
	for _, name := range slices.Sorted(slices.Values(names)) {
		spoilers[name](f, dice)
	}
	slices.SortStableFunc(f.checks, func(a, b check) int { return cmp.Compare(a.made, b.made) })
	for i := 1; i < len(f.checks); i++ {
		f.longest = max(f.longest, f.checks[i].made-f.checks[i-1].made)
	}
	slices.SortStableFunc(f.checks, func(a, b check) int { return cmp.Compare(a.arrival, b.arrival) })
	return f
}

// spoilers are applied in the order of their names, so that records are dropped before the others are moved.
var spoilers = map[string]func(*spoilt, *rand.Rand){
	"1 slow": func(f *spoilt, dice *rand.Rand) {
		step, timeout, next := 2+dice.Int64N(58), dice.Int64N(12), int64(0)
		f.drop(func(c check) bool {
			if c.made < next {
				return true
			}
			next = c.made + step
			if c.down {
				next += timeout
			}
			return false
		})
	},
	"1 bursts": func(f *spoilt, dice *rand.Rand) {
		length, period := 1+dice.Int64N(9), 12+dice.Int64N(49)
		f.drop(func(c check) bool { return c.made%period >= length })
	},
	"2 thin": func(f *spoilt, dice *rand.Rand) {
		share, onlyWhileDown := dice.Float64()*0.95, dice.IntN(2) == 0
		f.drop(func(c check) bool { return (c.down || !onlyWhileDown) && dice.Float64() < share })
	},
	"2 silence": func(f *spoilt, dice *rand.Rand) {
		silence := f.nearOutage(dice)
		f.drop(func(c check) bool { return silence.From <= c.made && c.made < silence.To })
	},
	"3 delay": func(f *spoilt, dice *rand.Rand) {
		held, delay, share := f.nearOutage(dice), 1+dice.Int64N(300), min(2*dice.Float64(), 1)
		for i, c := range f.checks {
			if held.From <= c.made && c.made < held.To && dice.Float64() < share {
				f.checks[i].arrival += delay
			}
		}
	},
	"4 mistime": func(f *spoilt, dice *rand.Rand) {
		for range 1 + dice.IntN(3) {
			near := f.nearOutage(dice).From
			if i := slices.IndexFunc(f.checks, func(c check) bool { return c.made >= near }); i >= 0 {
				c := &f.checks[i]
				c.stamp = []int64{37, c.made + 50, c.made + 3600, c.made - 90, c.made + 1 + dice.Int64N(60)}[dice.IntN(5)]
				f.mistimed++
			}
		}
	},
	"5 set the clock back": func(f *spoilt, dice *rand.Rand) {
		at, back := f.outage.From-dice.Int64N(60), 10+dice.Int64N(290)
		for i, c := range f.checks {
			if c.made >= at && c.stamp > back {
				f.checks[i].stamp -= back
			}
		}
		f.setBack = true
		// The outage now shares its time with good seconds from before. Only the checks that saw it can tell of it.
		f.outage = timeline.Range{}
		for _, c := range f.checks {
			if c.down && c.stamp == c.made-back {
				f.outage = f.outage.Union(timeline.Range{From: c.stamp, To: c.stamp + 1})
			}
		}
	},
	"3 repeat": func(f *spoilt, dice *rand.Rand) {
		again, delay := f.nearOutage(dice), dice.Int64N(200)
		for _, c := range f.checks {
			if again.From <= c.made && c.made < again.To {
				c.arrival += delay
				f.checks = append(f.checks, c)
			}
		}
	},
}

func (f *spoilt) drop(gone func(check) bool) { f.checks = slices.DeleteFunc(f.checks, gone) }

func (f *spoilt) nearOutage(dice *rand.Rand) timeline.Range {
	from := f.outage.From - 60 + dice.Int64N(120)
	return timeline.Range{From: from, To: from + 1 + dice.Int64N(f.outage.Seconds()+60)}
}

func (f *spoilt) line(c check) string {
	said := f.kind.up
	if c.down {
		said = f.kind.down
	}
	return fmt.Sprintf(`{"conn":"a","ts":%d,%s}`+"\n", c.stamp, said)
}

func (f *spoilt) policy(t *rapid.T) *profile.Policy {
	text := "{}"
	if f.method != "" {
		text = "profiles: {default: {method: " + f.method + "}}"
	}
	cfg, err := config.Parse("test", []byte(text), config.Overrides{})
	if err != nil {
		t.Fatal(err)
	}
	return cfg.Policy
}

func (f *spoilt) replay(t *rapid.T) *engine.Engine {
	var file strings.Builder
	checks := slices.Clone(f.checks)
	if f.setBack { // in a file, only the order in which the rows were written can tell of that
		slices.SortStableFunc(checks, func(a, b check) int { return cmp.Compare(a.made, b.made) })
	}
	for _, c := range checks {
		file.WriteString(f.line(c))
	}
	in, err := input.Open([]string{"-"}, strings.NewReader(file.String()), format.Options{Format: "json"}, nil)
	if err != nil {
		t.Fatal(err)
	}
	res, err := replay.Files(t.Context(), f.policy(t), in, nil)
	if err := errors.Join(err, in.Close()); err != nil {
		t.Fatal(err)
	}
	return res.Engines[0]
}

// live sends the checks to an engine as they come, through a slow pipe that advises a method as publish does.
func (f *spoilt) live(t *rapid.T) *engine.Engine {
	e, feeds, now := engine.New(f.policy(t)), survey.New(), int64(epoch)
	for _, c := range f.checks {
		for ; now <= c.arrival; now++ {
			e.Tick(time.Unix(now, 0))
		}
		var in codec.Reader
		var r record.Record
		in.Reset([]byte(f.line(c)), nil)
		if !in.Scan() || in.Decode(&r) != nil {
			t.Fatalf("cannot read %s", f.line(c))
		}
		feeds.Advise(&r)
		e.TakeMessage(codec.AppendJSON(nil, &r), "x", time.Unix(c.arrival, 0), func(*engine.Result) {})
	}
	for end := now + 10; now < end; now++ {
		e.Tick(time.Unix(now, 0))
	}
	return e
}

// unseen returns the seconds of the outage that no report can be blamed for.
func (f *spoilt) unseen(p *profile.Profile) (start, allowance int64) {
	start = f.outage.From
	// Whatever holds a state until the next check sees an outage only from the first check that fails.
	if p.Samples || p.Memoryless {
		start = f.outage.To
		for _, c := range f.checks {
			if c.down && f.outage.From <= c.stamp {
				start = min(start, c.stamp)
			}
		}
	}
	switch {
	case p.Samples || p.Memoryless: // a check with a wrong time may pass for a true one
		return start, f.mistimed * f.longest
	case p.Blocks: // its first and last blocks may lose too little to fail, in what is observed of them
		return start, min(2*p.Grain, 59+p.Grain/5)
	case p.Interval != 0:
		return start, p.Interval + 2*f.mistimed
	default: // a good second is bridged into it; a mistimed one cuts a run short
		return start, p.Bridge + f.mistimed*p.Run
	}
}

// TestASpoiltFeedIsNeverAvailableInSilence takes a true outage of a minute or more. Each
// of its seconds must be shown as an outage, or as unobserved, or have a warning.
func TestASpoiltFeedIsNeverAvailableInSilence(t *testing.T) {
	if testing.Short() {
		t.Skip("it judges over a thousand feeds")
	}
	for name, judge := range map[string]func(*spoilt, *rapid.T) *engine.Engine{"replay": (*spoilt).replay, "live": (*spoilt).live} {
		t.Run(name, rapid.MakeCheck(func(t *rapid.T) {
			f := drawSpoilt(t)
			v, ok := judge(f, t).View("a")
			if !ok {
				t.Skip("nothing is left of the feed")
			}
			var warned []timeline.Range
			for _, w := range v.Warnings(timeline.All) {
				if w.Code != engine.Reconfigured {
					warned = append(warned, w.Range)
				}
			}
			mask := timeline.NewMask(warned)
			start, allowance := f.unseen(v.Rule.Profile)
			// Two checks that overlap the time before may only have been held up, and what follows the overlap may be too short for a run.
			if f.setBack {
				allowance += 2*f.longest + 2 + v.Rule.Profile.Run
			}
			var silent int64
			for s := range v.Timelines[timeline.Network].Spans(timeline.Range{From: start, To: f.outage.To}) {
				if s.State == timeline.Available {
					silent += s.Seconds() - mask.Within(timeline.Range{From: s.Start, To: s.End})
				}
			}
			if silent > allowance {
				t.Fatalf("%d s of the outage %v are available in silence under %s, where %d s may be\nspans: %v\nwarnings: %v",
					silent, f.outage, v.Rule.Profile.Method, allowance, slices.Collect(v.Timelines[timeline.Network].Spans(f.outage)), v.Warnings(timeline.All))
			}
		}))
	}
}
