package export

import (
	"context"

	"github.com/availd/availd/internal/model/quality"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/sla/contract"
	"github.com/availd/availd/internal/sla/history"
	"github.com/availd/availd/internal/sla/running"
)

const secondsPerMS = 1e-3

// qualityGauges are given for each direction and period. Like their figures, they count only available time, after exclusions.
var qualityGauges = []struct {
	*family
	figure func(*quality.Figures) (float64, bool)
	scale  float64
}{
	{gauge("loss_ratio", "Lost over sent, in available time, after exclusions."), (*quality.Figures).LossRatio, 1},
	{gauge("delay_mean_seconds", "Mean round trip, in available time, after exclusions."), (*quality.Figures).MeanMS, secondsPerMS},
	{gauge("delay_p50_seconds", "Median round trip, to within 2%."), percentile(50), secondsPerMS},
	{gauge("delay_p95_seconds", "95th percentile of the round trip, to within 2%."), percentile(95), secondsPerMS},
	{gauge("delay_p99_seconds", "99th percentile of the round trip, to within 2%."), percentile(99), secondsPerMS},
	{gauge("jitter_seconds", "Mean difference, without sign, between one round trip and the next."), (*quality.Figures).JitterMS, secondsPerMS},
}

func percentile(percent int64) func(*quality.Figures) (float64, bool) {
	return func(f *quality.Figures) (float64, bool) { return f.PercentileMS(percent) }
}

var (
	ofDirections = [...]periodLabels{
		newPeriodLabels("connection", map[string]string{"direction": record.Forward.String()}),
		newPeriodLabels("connection", map[string]string{"direction": record.Reverse.String()}),
	}

	qualitySent     = counter("quality_sent_total", "Probes or frames that were sent in available time, before exclusions.")
	qualityLost     = counter("quality_lost_total", "Those of them that were lost.")
	highLossSeconds = counter("high_loss_seconds_total", "Severely errored seconds in available time, before exclusions.")
	delays          = counter("delays_total", "Round trips that were measured in available time, before exclusions.")
	delaySeconds    = counter("delay_seconds_total", "The sum of those round trips.")
	droppedDelays   = counter("dropped_delays_total", "Delays that were negative, absurd or no numbers, or that had no answer.")

	objectiveLimits = [quality.NumMeasures]*family{
		quality.Loss:      gauge("objective_loss_ratio", "The most loss that its contract allows."),
		quality.DelayMean: gauge("objective_delay_mean_seconds", "The greatest mean round trip that its contract allows."),
		quality.DelayP95:  gauge("objective_delay_p95_seconds", "The greatest 95th percentile that its contract allows."),
		quality.DelayP99:  gauge("objective_delay_p99_seconds", "The greatest 99th percentile that its contract allows."),
		quality.Jitter:    gauge("objective_jitter_seconds", "The most jitter that its contract allows."),
	}
)

// qualityTotals puts the series of loss and delay that have no period.
func (s *scrape) qualityTotals(c *history.Connection, o *contract.Objective) {
	for dir, series := range c.Quality {
		if series == nil {
			continue
		}
		t, labels := &series.Totals, ofDirections[dir].plain
		s.put(qualitySent, labels, float64(t.Sent))
		s.put(qualityLost, labels, float64(t.Lost))
		s.put(highLossSeconds, labels, float64(t.HighLossSeconds))
		s.put(delays, labels, float64(t.Delays))
		s.put(delaySeconds, labels, float64(t.DelayMicros)/1e6)
	}
	for m := quality.Loss; o != nil && m < quality.NumMeasures; m++ {
		switch limit := o.Limits[m]; {
		case limit.Den == 0:
		case m == quality.Loss:
			s.put(objectiveLimits[m], ofConnections.plain, limit.Float())
		default:
			s.put(objectiveLimits[m], ofConnections.plain, limit.Float()*secondsPerMS)
		}
	}
}

// qualityOver puts the loss and delay of one period, and returns them.
func (s *scrape) qualityOver(ctx context.Context, c *history.Connection, over running.Period, terms contract.Terms) quality.Directions {
	all, err := s.Running.Quality(ctx, c, over, terms.Excluded)
	if err != nil {
		s.unreadable = err
	}
	for dir, f := range all {
		for i := 0; f != nil && i < len(qualityGauges); i++ {
			g := &qualityGauges[i]
			if value, ok := g.figure(f); ok {
				s.put(g.family, ofDirections[dir].over[over.Kind], value*g.scale)
			}
		}
	}
	return all
}
