package timeline

import (
	"slices"
	"testing"
)

// Whatever second it is cut at, a timeline's totals must be those of the spans that it has left, also once it has grown again.
func TestDisownLeavesTotalsThatFitTheSpans(t *testing.T) {
	spans := []Span{
		{Start: 1, End: 4, State: Unavailable, Cause: "a"}, {Start: 4, End: 6, State: Idle}, {Start: 7, End: 9, State: Unavailable, Cause: "a"},
		{Start: 9, End: 12, State: Available}, {Start: 12, End: 14, State: Unavailable, Cause: "b"}, {Start: 14, End: 16, State: Idle},
	}
	for since := range int64(17) {
		for _, next := range []Span{{Start: 16, End: 20, State: Unavailable, Cause: "c"}, {Start: 18, End: 20, State: Available}} {
			var line Timeline
			for _, s := range spans {
				line.Append(s)
			}
			line.Disown(since)
			line.Append(next)

			var want, got Meter
			for _, s := range append(slices.Clone(spans), next) {
				if part, ok := (Range{since, never}).Clip(s); ok {
					want.Measure(part, Mask{})
				}
			}
			for s := range line.Spans(All) {
				got.Measure(s, Mask{})
			}
			if got != want || line.Meter() != want {
				t.Errorf("from %d, then %v: the spans give %+v and the totals %+v, want %+v", since, next.State, got, line.Meter(), want)
			}
		}
	}
}
