package theme

import (
	"flag"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/availd/availd/internal/model/timeline"
)

func TestStripCountsEachSecondOnce(t *testing.T) {
	if err := flag.Set("rapid.seed", "357"); err != nil {
		t.Fatal(err)
	}
	rapid.Check(t, func(t *rapid.T) {
		const origin = 1000
		states := rapid.SliceOfN(rapid.IntRange(0, 3), 1, 60).Draw(t, "states")
		masked := timeline.Range{From: origin + rapid.Int64Range(0, 60).Draw(t, "from")}
		masked.To = masked.From + rapid.Int64Range(0, 20).Draw(t, "length")

		var line timeline.Timeline
		var want cell
		for i, state := range states {
			second := origin + int64(i)
			line.Append(timeline.Span{Start: second, End: second + 1, State: timeline.State(state), Cause: "cut"})
			if masked.From <= second && second < masked.To {
				state = int(excluded)
			}
			want[state]++
		}
		r := timeline.Range{From: origin, To: origin + int64(len(states))}
		strip := NewStrip(r, rapid.IntRange(1, 80).Draw(t, "cells"), line.Spans(r), timeline.NewMask([]timeline.Range{masked}))

		for _, lane := range strip.Lanes() {
			if lane.Seconds != want[lane.Kind] || len(lane.Marks) > 0 != (lane.Seconds > 0) {
				t.Fatalf("%s has %d seconds and %d marks, want %d seconds", lane.Kind, lane.Seconds, len(lane.Marks), want[lane.Kind])
			}
		}
		if flat := strip.Flat(); !slices.Equal(flat[len(flat)-1].Marks, strip.Lanes()[1].Marks) {
			t.Fatalf("the flat strip does not end with every outage: %v", flat)
		}
	})
}
