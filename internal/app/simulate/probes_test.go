package simulate

import (
	"context"
	"testing"
	"time"

	"github.com/availd/availd/internal/model/record"
)

// A probeSums is a sink that adds up the probes of each connection.
type probeSums map[string]probeSum

type probeSum struct {
	sent, lost uint64
	delay      time.Duration
}

func (sums probeSums) Add(_ context.Context, r *record.Record) error {
	sum := sums[string(r.Conn)]
	sum.sent += r.Counts.N[record.Sent]
	sum.lost += r.Counts.N[record.Lost]
	for _, delay := range r.Delays.List {
		sum.delay += delay
	}
	sums[string(r.Conn)] = sum
	return nil
}

func (probeSums) Flush(context.Context) error { return nil }

func TestOfTheProbedLinesOneIsDegraded(t *testing.T) {
	const from = 1772323200
	sums := probeSums{}
	plan := Plan{Seed: 1, Probed: true, Start: from, End: from + spellCycle}
	if err := plan.Run(t.Context(), sums, false); err != nil {
		t.Fatal(err)
	}
	degraded, healthy := sums["sim-ethernet-degraded"], sums["sim-ethernet-healthy"]
	if healthy.sent != spellCycle*probesPerSecond || healthy.lost != 0 || healthy.delay == 0 {
		t.Errorf("the healthy line has %+v", healthy)
	}
	if percent := 100 * degraded.lost / degraded.sent; percent < 2 || percent > 5 || degraded.delay < 3*healthy.delay {
		t.Errorf("the degraded line has %+v", degraded)
	}
}
