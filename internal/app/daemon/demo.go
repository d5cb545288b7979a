package daemon

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/availd/availd/internal/app/simulate"
	"github.com/availd/availd/internal/ingest/publisher"
	"github.com/availd/availd/internal/node/partition"
)

// demoRounds is how much history the demo starts with: two hours, which is enough for a graph of delay with a bad spell.
const demoRounds = 12

// DemoPlan returns the demo's collectors: their history is in the past, and
// their next cut begins at now. Under this seed, no feed of changes is so regular that it is warned of as a poll.
func DemoPlan(now time.Time) simulate.Plan {
	return simulate.Plan{
		Seed: 3, Connections: 2 * len(simulate.Methods()), Methods: simulate.Methods(),
		Start:  now.Unix() - demoRounds*simulate.Round - simulate.FirstCut,
		Probed: true,
	}
}

// DemoContract returns a configuration that gives the demo objectives, credits, a path and some maintenance to show.
func DemoContract(now time.Time) []byte {
	return fmt.Appendf(nil, `
contracts:
  gold:
    provider: Example Carrier
    customer: Example Stores
    timezone: UTC
    currency: EUR
    charge: 1200
    claim_within: 30d
    credits:
      - {measure: availability, steps: [{below: 99.99%%, pay: 10%%}, {below: 99.9%%, pay: 25%%}]}
      - {measure: outages, steps: [{at_least: 20, pay: 5%%}]}
connections:
  - {match: "sim-*-001", objective: {availability: 85%%}, contract: gold}
  - {match: [sim-ethernet-degraded, sim-ethernet-healthy], objective: {availability: 99.9%%, loss: 1%%, delay_p95: 80ms}, contract: gold}
  - {match: "sim-*", objective: {availability: 95%%}}
maintenance:
  - {match: sim-fr-flr-002, start: %d, end: %d}
paths:
  sim-paris-tokyo: {series: [sim-ethernet-002, {parallel: [sim-atm-001, sim-sdh-002]}]}
`, now.Add(-10*time.Minute).Unix(), now.Add(time.Hour).Unix())
}

// Demo publishes a plan's records to the partitions of d, each in its time, until
// ctx ends. It calls live once those of the past have been judged.
func (d *Daemon) Demo(ctx context.Context, plan simulate.Plan, live func()) error {
	pub, err := publisher.New(ctx, d.bus, d.started.Partitions, publisher.Options{Source: "demo", ConnectTimeout: time.Minute})
	if err == nil {
		err = plan.Run(ctx, &demoSink{Publisher: pub, fleet: d.fleet.Set, live: live}, true)
		_, _ = pub.Close(ctx) // it holds nothing that Run has not flushed or failed on
	}
	if errors.Is(ctx.Err(), context.Canceled) {
		return nil
	}
	return err
}

// A demoSink is first flushed when its plan has reached the present.
type demoSink struct {
	*publisher.Publisher
	fleet partition.Set
	live  func() // is nil once it has been called
}

func (s *demoSink) Flush(ctx context.Context) error {
	if err := s.Publisher.Flush(ctx); err != nil {
		return err
	}
	if s.live == nil {
		return nil
	}
	if err := s.fleet.AwaitLog(ctx, time.Now()); err != nil {
		return err
	}
	s.live()
	s.live = nil
	return nil
}
