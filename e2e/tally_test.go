package e2e

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"
)

// The gauges of groups and paths are carried from one scrape to the next, where a report adds all up afresh.
func TestTallyEqualsAReport(t *testing.T) {
	t.Parallel()
	const rounds, each = 10, 1500
	start := int(time.Now().Unix())/10*10 - epoch - rounds*each // or the service's intervals would reach past the report's range
	settings := fmt.Sprintf(`
metrics: {periods: [hour, total]}
maintenance: [{match: "*1", start: %d, end: %d}, {match: "b*", weekly: ["Mon-Sun 00:10-11:50"]}]
paths: {route: {series: [a0, {parallel: [a1, b0]}]}}
connections: [{match: "a*", group: east}, {match: b1, group: `, epoch+start+2000, epoch+start+5000)
	config := writeConfig(t, settings+"west}]")
	s := serve(t, t.TempDir(), "--config", config)

	dice, sent := rand.New(rand.NewPCG(3, 57)), 0
	var crowd [24]int // the seconds that each has had
	for round := range rounds {
		var records strings.Builder
		// These go from the same second to different ones, in different states.
		for i, had := range crowd {
			crowd[i] = 30*(round+1) - 10*dice.IntN(3)
			from := start + (rounds-1)*each
			records.WriteString(seconds(fmt.Sprintf("a%dx", i), from+had, from+crowd[i], []string{good, `"sent":0,"lost":0`}[i%2]))
		}
		for _, name := range []string{"a0", "a1", "b0", "b1", "c1"}[:min(round+2, 5)] {
			for at, end := start+round*each, start+(round+1)*each; at < end; {
				until := min(at+1+dice.IntN(30), end)
				if fields := []string{good, good, bad, `"sent":0,"lost":0`, ""}[dice.IntN(5)]; round%3 == 2 {
					records.WriteString(seconds(name, at, until, good)) // only the latest span grows
				} else if fields != "" {
					records.WriteString(seconds(name, at, until, fields))
				}
				at = until
			}
		}
		sent += strings.Count(records.String(), "\n")
		s.publish(records.String())
		s.await("/metrics?detail=summary", fmt.Sprintf(`outcome="accepted".* %d$`, sent))
		switch round {
		case 3:
			s.awaitCheckpoint() // spans that no scrape has seen may now be in the ledger alone
		case 6:
			s.reload(config, settings+"east}]")
		}
		eventually(t, func() error { return s.gaugesEqualReports("total", "hour") })
	}
}

func (s *server) gaugesEqualReports(periods ...string) error {
	_, page := s.get("/metrics?detail=summary")
	for _, period := range periods {
		_, body := s.get("/api/v1/report?" + map[string]string{"total": "to=2100-01-01", "hour": "period=this-hour"}[period])
		for _, row := range unmarshal[struct {
			Rows []struct {
				Kind, Name, Perspective string
				Ratio                   *float64 `json:"availability_ratio"`
				MTBO                    *float64 `json:"mtbo_seconds"`
			}
		}](s, body).Rows {
			if row.Kind == "connection" || row.Ratio == nil {
				continue
			}
			if row.MTBO == nil {
				row.MTBO = new(math.Inf(1))
			}
			for metric, want := range map[string]float64{"availability_ratio": *row.Ratio, "mtbo_seconds": *row.MTBO} {
				line := fmt.Sprintf("availd_%s_%s{%[1]s=%[3]q,period=%q,perspective=%q} %g\n", row.Kind, metric, row.Name, period, row.Perspective, want)
				if !strings.Contains(page, line) {
					return fmt.Errorf("no %s in:\n%s", line, page)
				}
			}
		}
	}
	return nil
}
