package engine_test

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/method"
	"github.com/availd/availd/internal/model/pack"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/timeline"
)

func take(t *testing.T, e *engine.Engine, second int64, fields string) record.Outcome {
	outcome, _ := e.Take(decode(t, fmt.Sprintf(`{"conn":"a","ts":%d,%s}`, epoch+second, fields)), method.NoLimit)
	return outcome
}

func TestWarningsAreBoundedAndLoseNoTime(t *testing.T) {
	const year = 365 * 24 * 3600
	e, dice := engine.New(policyOf(t, "")), rand.New(rand.NewPCG(13, 2))
	take(t, e, year, shorthand["good"])
	var late []int64
	for range 5000 { // all in the first and the last month
		second := dice.Int64N(year/12) + dice.Int64N(2)*(year*11/12-10)
		if take(t, e, second, shorthand["bad"]) != record.Late {
			t.Fatal("a record was not late")
		}
		late = append(late, epoch+second)
	}

	v, _ := e.View("a")
	if n := len(v.Warnings(timeline.All)); n > 32 {
		t.Errorf("%d warnings", n)
	}
	for _, second := range late {
		if !v.Doubted(timeline.Range{From: second, To: second + 1}, timeline.Mask{}) {
			t.Fatalf("second %d has lost its warning", second-epoch)
		}
	}
	if between := v.Warnings(timeline.Range{From: epoch + year/10, To: epoch + year*9/10}); len(between) > 0 {
		t.Errorf("the months between have %v", between)
	}
	if v.Doubted(timeline.All, timeline.NewMask([]timeline.Range{timeline.All})) {
		t.Error("excluded time can hide no outage")
	}
}

func TestACheckpointLoadsAfterItsMethodHasGainedACounter(t *testing.T) {
	const keys = "profiles: {default: {method: y1563}}"
	e, wider := engine.New(policyOf(t, keys)), policyOf(t, keys)
	wider.Default().Counters |= record.SetOf(record.SentDE, record.BusyMS)
	for second := range int64(10) { // the last three are open, and decide the outage
		take(t, e, second, `"sent":5,"lost":4`)
	}
	loaded := restart(t, e, wider)
	loaded.Finish()
	want := []timeline.Span{{Start: epoch, End: epoch + 10, State: timeline.Unavailable, Cause: "frame_loss"}}
	if got := spansOf(loaded)["a"][timeline.Network]; !slices.Equal(got, want) {
		t.Errorf("got %v", got)
	}
}

func TestAViewTravelsToDaemonsOfEachVersion(t *testing.T) {
	e := engine.New(policyOf(t, "profiles: {default: {method: sampled}}"))
	for _, second := range []int64{0, 30, 60, 90, 10} {
		take(t, e, second, shorthand["good"])
	}
	sent, _ := e.View("a")
	for version := 1; version <= pack.Version; version++ {
		out := pack.Saver(nil).At(version)
		sent.Pack(out)
		var got engine.View
		in := pack.Loader(out.Saved()).At(version)
		got.Pack(in)
		warnings := got.Warnings(timeline.All)
		if in.Err() != nil || len(warnings) != 1 || warnings[0].Text != sent.Warnings(timeline.All)[0].Text ||
			!reflect.DeepEqual(got.Timelines[timeline.Network].Totals(), sent.Timelines[timeline.Network].Totals()) {
			t.Errorf("version %d: got %+v and %v", version, got, in.Err())
		}
		if version > 1 && (got.Resolution(timeline.All) != 30 || warnings[0].Code != engine.Late) {
			t.Errorf("version %d: got %+v", version, got)
		}
	}
}

func TestResolutionIsThatOfEachTime(t *testing.T) {
	const day = 24 * 3600
	e := engine.New(policyOf(t, "profiles: {default: {method: sampled}}"))
	for second := int64(0); second < 2*day; {
		take(t, e, second, shorthand["good"])
		switch {
		case second < day:
			second += 300
		case second%3600 < 300: // checks are slower while they fail, as they do each hour
			second += 25
		default:
			second += 10
		}
	}
	v, _ := e.View("a")
	for r, want := range map[timeline.Range]int64{{From: epoch, To: epoch + day}: 300, {From: epoch + day, To: epoch + 2*day}: 10, {To: epoch}: 0} {
		if got := v.Resolution(r); got != want {
			t.Errorf("%v: got %d, want %d", r, got, want)
		}
	}
}
