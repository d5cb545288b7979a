package report

import (
	"slices"
	"testing"

	"github.com/availd/availd/internal/model/exact"
	"github.com/availd/availd/internal/model/quality"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/contract"
)

func TestTargetsSayWhichWasMissed(t *testing.T) {
	objective := &contract.Objective{Availability: exact.Ratio{Num: 85, Den: 100}, MTBO: 3600}
	objective.Limits[quality.Loss] = exact.Ratio{Num: 1, Den: 100}
	losing := func(lost uint64) *quality.Figures {
		return &quality.Figures{Seconds: 900, Sent: exact.SumOf(100), Lost: exact.SumOf(lost)}
	}
	f := Figures{Totals: timeline.Totals{Available: 900, Unavailable: 100, Outages: 1}, Objective: objective, Quality: quality.Directions{losing(1), losing(2)}}

	want := []Target{{"≥ 85%", false}, {"MTBO ≥ 1h", true}, {"loss ≤ 1%", true}}
	if !slices.Equal(f.Targets(), want) || !slices.Equal(f.ChiefTargets(), want[1:]) {
		t.Errorf("the targets are %v, and the chief ones %v", f.Targets(), f.ChiefTargets())
	}
	if f.Limit(quality.Loss, quality.Directions{losing(1)}).Missed {
		t.Error("the direction at its limit has missed it")
	}
	if f.WorstLoss() != "2.00%" || f.WorstDelay() != "" {
		t.Errorf("the worst are %q and %q", f.WorstLoss(), f.WorstDelay())
	}
}

func TestCoverageShowsTheSizeOfAGap(t *testing.T) {
	const month = 30 * 24 * 3600
	for unobserved, want := range map[int64]string{0: "100%", 1: "99.99996%", 29: "99.998%", month / 1000: "99.9%", month / 2: "50.0%"} {
		f := Figures{Totals: timeline.Totals{Available: month - unobserved}, Unobserved: unobserved}
		if got := f.Coverage(); got != want {
			t.Errorf("%d seconds: got %s, want %s", unobserved, got, want)
		}
	}
}
