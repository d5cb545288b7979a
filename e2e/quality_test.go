package e2e

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
)

func TestLossAndDelay(t *testing.T) { runCases(t, "../testdata/quality") }

const probesPerSecond = 4

// A probedSecond has the delays of the probes that were answered.
type probedSecond []float64

func (p probedSecond) isSevere() bool { return 2*len(p) < probesPerSecond }

// randomProbes returns so many seconds in spells of good, lossy and dead ones.
func randomProbes(dice *rand.Rand, n int) (feed []probedSecond) {
	for len(feed) < n {
		loss, base := []float64{0, 0, 0.1, 0.6, 1}[dice.IntN(5)], 5+200*dice.Float64()
		for range 1 + dice.IntN(25) {
			var answers probedSecond
			for range probesPerSecond {
				if dice.Float64() >= loss {
					answers = append(answers, math.Round(1000*(base+10*dice.ExpFloat64()))/1000)
				}
			}
			feed = append(feed, answers)
		}
	}
	return feed[:n]
}

func probeRecords(feed []probedSecond, from, to int, dir string) string {
	var records strings.Builder
	for second := from; second < to; second++ {
		list := strings.ReplaceAll(fmt.Sprint(feed[second]), " ", ",")
		records.WriteString(seconds("wan", second, second+1, fmt.Sprintf(`"dir":%q,"sent":%d,"received":%d,"delay_ms":%s`, dir, probesPerSecond, len(feed[second]), list)))
	}
	return records.String()
}

// naiveDown applies the ten-second rule by looking ahead.
func naiveDown(feed []probedSecond) []bool {
	down, state := make([]bool, len(feed)), false
	for second := range feed {
		agrees := func(p probedSecond) bool { return p.isSevere() == state }
		if second+10 <= len(feed) && !slices.ContainsFunc(feed[second:second+10], agrees) {
			state = !state
		}
		down[second] = state
	}
	return down
}

// naiveQuality counts one direction over the seconds in which the connection is available.
func naiveQuality(feed []probedSecond, available func(second int) bool) map[string]float64 {
	var delays []float64
	var covered, high, runs, run, sum, variation, pairs float64
	previous := -1.0
	for second, answers := range feed {
		if !available(second) {
			previous, run = -1, 0
			continue
		}
		covered++
		run++
		if answers.isSevere() {
			high++
		} else {
			run = 0
		}
		if run == 5 {
			runs++
		}
		for _, delay := range answers {
			if previous >= 0 {
				variation, pairs = variation+math.Abs(delay-previous), pairs+1
			}
			previous, sum, delays = delay, sum+delay, append(delays, delay)
		}
	}
	slices.Sort(delays)
	n := float64(len(delays))
	rank := func(percent float64) float64 { return delays[int(math.Ceil(n*percent/100))-1] }
	return map[string]float64{
		"quality_seconds": covered, "loss_ratio": 1 - n/(probesPerSecond*covered), "high_loss_seconds": high, "high_loss_runs": runs,
		"delay_min_ms": delays[0], "delay_max_ms": rank(100), "delay_mean_ms": sum / n, "jitter_ms": variation / pairs,
		"delay_p50_ms": rank(50), "delay_p95_ms": rank(95), "delay_p99_ms": rank(99),
	}
}

func differFromNaive(row fields, want map[string]float64) error {
	for name, value := range want {
		tolerance := 1e-9
		if strings.Contains(name, "delay_p") {
			tolerance = 0.02
		}
		got, err := strconv.ParseFloat(string(row[name]), 64)
		if err != nil || math.Abs(got-value) > tolerance*value {
			return fmt.Errorf("%s is %s, want %v", name, row[name], value)
		}
	}
	return nil
}

func TestLossAndDelayAgreeWithANaiveCountAcrossKillsAndImports(t *testing.T) {
	t.Parallel()
	const length, piece = 6 * 900, 700
	dice := rand.New(rand.NewPCG(*faultSeed, 18))
	forward, reverse := randomProbes(dice, length), randomProbes(dice, length)
	downForward, downReverse := naiveDown(forward), naiveDown(reverse)
	available := func(second int) bool { return !downForward[second] && !downReverse[second] }
	want := naiveQuality(forward, available)
	for name, value := range naiveQuality(reverse, available) {
		want["reverse_"+name] = value
	}
	agrees := func(report string) error { return differFromNaive(unmarshal[warnedReport](t, report).row("wan"), want) }
	both := func(from, to int) string {
		return probeRecords(forward, from, to, "fwd") + probeRecords(reverse, from, to, "rev")
	}
	config := writeConfig(t, "{profiles: {default: {method: y1563, bidirectional: true}}, metrics: {periods: [total]}}")
	check(t, agrees(availd(t, both(0, length), "replay", "--config", config, "--output", "json", "-")))

	dir := t.TempDir()
	s := serve(t, dir, "--config", config, quickTicks, quickCheckpoints)
	for from := 0; from < length; from += piece {
		s.publish(both(from, min(from+piece, length)))
		s.body("/metrics") // so that a subtotal is cached
		if dice.IntN(3) > 0 {
			s.awaitCheckpoint()
		}
		if dice.IntN(3) > 0 {
			s.kill()
			s = serve(t, dir, "--config", config, quickTicks, quickCheckpoints)
		}
	}
	gauge := func() error {
		_, rest, _ := strings.Cut(s.body("/metrics"), `availd_loss_ratio{connection="wan",direction="fwd",period="total"} `)
		text, _, _ := strings.Cut(rest, "\n")
		return differFromNaive(unmarshal[warnedReport](t, s.body("/api/v1/report")).row("wan"), map[string]float64{"loss_ratio": must(strconv.ParseFloat(text, 64))})
	}
	eventually(t, gauge)
	s.publish(seconds("wan", length-1, length, `"event":"retire"`))
	eventually(t, func() error { return agrees(s.body("/api/v1/report")) })

	// Another daemon asks that one, and a third has the same history from an import.
	asker := launch(t, "serve", "--config", writeConfig(t, "partitions: [other]"), "--data-dir", t.TempDir(), "--nats-url", s.nats)
	asker.await("/-/ready", "^ready")
	check(t, agrees(asker.body("/api/v1/report")))
	asker.stop()
	importer := serve(t, t.TempDir(), "--config", config)
	amend(t, importer.nats, both(0, length), "import", "--reason", "history", "-")
	check(t, agrees(importer.body("/api/v1/report")))
}

func TestAQuarterWithExcludedTimeIsLeftOut(t *testing.T) {
	t.Parallel()
	s := serve(t, t.TempDir(), "--method", "y1563")
	s.publish(seconds("a", 0, 900, `"sent":10,"lost":1,"delay_ms":40`) + seconds("a", 900, 1800, `"sent":10,"lost":0,"delay_ms":20`))
	s.await("/api/v1/report", `"kind": "group".*"quality_seconds": 1800, "loss_ratio": 0.05,.*"delay_mean_ms": 30,`)
	s.exclude("a", 899, 900, "a test")
	requireIn(t, s.body("/api/v1/report?name=a"), `"quality_seconds": 900, "loss_ratio": 0,`, `"delay_max_ms": 20,`)
	requireIn(t, s.body("/metrics"), `availd_delay_mean_seconds{connection="a",direction="fwd",period="total"} 0.02`, `availd_quality_lost_total{connection="a",direction="fwd"} 900`)
}

func TestImportsWithinAQuarter(t *testing.T) {
	t.Parallel()
	const clean, lossy = `"sent":10,"lost":0,"delay_ms":20`, `"sent":10,"lost":4,"delay_ms":200`
	s := serve(t, t.TempDir(), "--method", "y1563")
	s.publish(seconds("gap", 0, 225, clean) + seconds("gap", 675, 900, clean) + seconds("small", 0, 900, lossy) + seconds("whole", 0, 900, lossy))
	s.await("/api/v1/report", `"kind": "group".*"quality_seconds": 2250,`)
	amend(t, s.nats, seconds("gap", 225, 675, lossy), "import", "--reason", "fills a gap", "-")
	amend(t, s.nats, seconds("small", 100, 130, clean)+seconds("whole", 0, 900, clean), "import", "--replace", "--reason", "knows better", "-")
	for name, loss := range map[string]string{"gap": "0.2", "small": "0.4", "whole": "0"} {
		requireIn(t, s.body("/api/v1/report?name="+name), `"quality_seconds": 900, "loss_ratio": `+loss+",")
		requireIn(t, s.body("/metrics"), `availd_loss_ratio{connection="`+name+`",direction="fwd",period="total"} `+loss+"\n")
	}
}

func TestALimitDecidesNothingOnDoubtfulFigures(t *testing.T) {
	t.Parallel()
	const clean = `"sent":10,"lost":0,"delay_ms":20`
	config := writeConfig(t, `{profiles: {default: {method: y1563}}, connections: [{match: "*", objective: {loss: 1%, delay_p95: 50ms}}]}`)
	for name, c := range map[string]struct {
		records, from, warning string
	}{
		"the quarter that counts lies outside": {seconds("a", 0, 900, `"sent":10,"lost":3,"delay_ms":20`) + seconds("a", 900, 1800, clean), "2026-03-01T00:00:01Z", "whole quarters"},
		"the delays have stopped":              {seconds("a", 0, 10, clean) + seconds("a", 10, 9000, `"sent":10,"lost":0`), "", "gave no delay"},
		"no delays were sent":                  {seconds("a", 0, 900, `"sent":10,"lost":3`), "", "set quality: true"},
		"the limit is in the percentile's bucket": {
			seconds("a", 0, 450, clean) + seconds("a", 450, 890, `"sent":10,"lost":0,"delay_ms":49.6`) + seconds("a", 890, 900, `"sent":10,"lost":0,"delay_ms":200`), "", "",
		},
	} {
		args := []string{"replay", "--config", config, "--output", "json", "-"}
		if c.from != "" {
			args = append(args, "--from", c.from, "--to", "2026-03-01T00:15:01Z")
		}
		if got := availd(t, c.records, args...); !strings.Contains(got, `"verdict": "undecided"`) || !strings.Contains(got, c.warning) {
			t.Errorf("%s:\n%s", name, got)
		}
	}
}
