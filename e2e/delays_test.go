package e2e

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/availd/availd/internal/source/prometheus/prometheustest"
	"github.com/availd/availd/internal/source/prometheus/series"
)

// A qualityRow is the part of a report's row that is about loss and delay.
type qualityRow struct {
	Name    string
	Seconds int64   `json:"quality_seconds"`
	Loss    float64 `json:"loss_ratio"`
	Least   float64 `json:"delay_min_ms"`
	Mean    float64 `json:"delay_mean_ms"`
}

// qualityOf returns the first row of a connection in a report, or an empty one.
func qualityOf(tb testing.TB, report, conn string) qualityRow {
	for _, row := range unmarshal[struct{ Rows []qualityRow }](tb, report).Rows {
		if row.Name == conn {
			return row
		}
	}
	return qualityRow{}
}

func TestDelaysFromASecondQuery(t *testing.T) {
	forEachStorage(t, func(t *testing.T, url string) {
		now := time.Now().Unix()
		from, to := now-540, now-60
		isDown := func(milli int64) bool { return from+120 <= milli/1000 && milli/1000 < from+180 }
		statuses := prometheustest.Probes("paris", from*1000+250, to*1000, 15_000, isDown)
		durations := func(metric, phase string, shift int64) prometheustest.Series {
			s := prometheustest.Series{Labels: series.Labels{"__name__": metric, "instance": "paris", "job": "icmp", "phase": phase}}
			for _, status := range statuses.Points {
				p := series.Point{Milli: status.Milli + shift, Value: 0.0125}
				if isDown(status.Milli) {
					p.Value = 5 // This is the timeout of a failed probe.
				}
				s.Points = append(s.Points, p)
			}
			return s
		}
		const phases = "probe_icmp_duration_seconds"
		eventually(t, func() error {
			return prometheustest.Write(t.Context(), url, statuses, durations(phases, "rtt", 0), durations(phases, "setup", 0), durations("other_seconds", "rtt", 1000))
		})
		hasTheDelay := func(report string) error {
			if got := qualityOf(t, report, "paris"); got.Least != 12.5 || got.Mean != 12.5 {
				return fmt.Errorf("got %+v in %s", got, report)
			}
			return nil
		}

		replay := fmt.Sprintf("replay --prometheus %s --query probe_success --from %d --to %d --delay-query ", url, from, to)
		eventually(t, func() error { // VictoriaMetrics takes a moment to show what it was sent.
			out, err := availdCommand(t.Context(), t, strings.Fields(replay+phases+`{phase="rtt"} --output json`)...).Output()
			if err != nil {
				return err
			}
			return hasTheDelay(string(out))
		})
		v := newVault(t)
		v.refused("select one of them, as in "+phases, replay+phases)
		v.refused("is no round trip in seconds", replay+"probe_success")
		v.refused("not a plain selector", replay+"avg(other_seconds)")
		v.refused("--delay-query goes with --prometheus", "replay - --delay-query other_seconds")
		out, err := availdCommand(t.Context(), t, strings.Fields(replay+"other_seconds")...).CombinedOutput()
		if err != nil || !strings.Contains(string(out), "both must come from the same scrape") {
			t.Errorf("with delays of other times: %v\n%s", err, out)
		}

		config := fmt.Sprintf(`prometheus: [{url: %q, query: probe_success, delay_query: '%s{phase="rtt"}', every: 1s}]`, url, phases)
		s := serve(t, t.TempDir(), "--config", v.put("follow.yaml", config))
		eventually(t, func() error {
			_, body := s.get("/api/v1/report")
			return hasTheDelay(body)
		})
	})
}

func TestTheShippedInputsReadTelegrafsDelay(t *testing.T) {
	t.Parallel()
	var lines strings.Builder
	for i, mean := range []float64{10.5, 20.5, 30.5} {
		fmt.Fprintf(&lines, "ping,url=a result_code=0i,packets_transmitted=3i,packets_received=3i,average_response_ms=%v %d\n", mean, epoch+5*i)
	}
	out := availd(t, lines.String(), "replay", "--config", shippedTelegraf+"availd.yaml", "--output", "json", "-")
	if got := qualityOf(t, out, "ping/a"); got.Least != 10.5 || got.Mean != 20.5 || got.Loss != 0 {
		t.Errorf("got %+v in %s", got, out)
	}
}
