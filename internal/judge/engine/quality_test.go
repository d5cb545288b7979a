package engine

import (
	"fmt"
	"testing"
	"time"

	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/quality"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/timeline"
)

func TestWhatBecomesOfDelays(t *testing.T) {
	const start = 1772323200
	for name, c := range map[string]struct {
		method, maxDelay string
		records          []string // one a second, after conn and ts
		want             string
	}{
		"a lost probe's 0, -1 or timeout is dropped": {
			"y1563", "", []string{`"sent":5,"lost":2,"delay_ms":[10,0,20,-1,30]`, `"sent":3,"lost":1,"delay_ms":[10,2000,20]`},
			"lost 3 of 8, 5 delays from 10ms to 30ms, 3 dropped, 0 warnings",
		},
		"an answer may take no time": {"y1563", "", []string{`"sent":1,"lost":0,"delay_ms":0`}, "lost 0 of 1, 1 delays from 0s to 0s, 0 dropped, 0 warnings"},
		"an answer without a usable delay is warned of": {
			"y1563", "", []string{`"sent":2,"lost":0,"delay_ms":[7,"n/a"]`}, "lost 0 of 2, 1 delays from 7ms to 7ms, 1 dropped, 1 warnings",
		},
		"a slow answer is lost": {
			"y1563", "100ms", []string{`"sent":4,"lost":0,"delay_ms":[10,100,101,20]`}, "lost 1 of 4, 3 delays from 10ms to 100ms, 0 dropped, 0 warnings",
		},
		"a slow mean stands for all": {
			"y1563", "100ms", []string{`"sent":10,"lost":1,"delay_ms":150`, `"sent":10,"lost":0,"delay_ms":50`},
			"lost 10 of 20, 1 delays from 50ms to 50ms, 0 dropped, 0 warnings",
		},
		"a sample that is down counts for nothing": {
			"sampled", "", []string{`"sent":10,"lost":1,"delay_ms":5`, `"sent":10,"lost":9,"delay_ms":900`, `"event":"inactive","delay_ms":2000`, `"event":"active","delay_ms":7`},
			"lost 1 of 10, 2 delays from 5ms to 7ms, 1 dropped, 0 warnings",
		},
		"a status has the loss of its counters": {
			"x147-status", "", []string{`"event":"active"`, `"sent":100,"lost":10,"seconds":7,"delay_ms":3`},
			"lost 10 of 100, 1 delays from 3ms to 3ms, 0 dropped, 0 warnings",
		},
		"each loopback of a second counts, but for one that is sent twice": {
			"x147-loopback", "", []string{`"event":"loopback","ok":true,"delay_ms":10}
{"conn":"a","ts":1772323200,"event":"loopback","ok":true,"delay_ms":10}
{"conn":"a","ts":1772323200.3,"event":"loopback","ok":true,"delay_ms":10}
{"conn":"a","ts":1772323200,"seq":1,"event":"loopback","ok":true,"delay_ms":10}
{"conn":"a","ts":1772323200.6,"event":"loopback","ok":false`},
			"lost 1 of 4, 3 delays from 10ms to 10ms, 0 dropped, 0 warnings",
		},
		"answers alone are all that was sent": {
			"sampled", "100ms", []string{`"received":5,"delay_ms":[1,1,1,1,500]`, `"received":5,"delay_ms":1`}, "lost 1 of 10, 5 delays from 1ms to 1ms, 0 dropped, 0 warnings",
		},
		"a 0 beside a ratio is a lost probe's": {
			"y1563", "", []string{`"loss_ratio":0.25,"delay_ms":[20,0,20,20]`}, "lost 250000 of 1000000, 3 delays from 20ms to 20ms, 1 dropped, 0 warnings",
		},
		"counters of other things leave the delays": {
			"g826", "", []string{`"blocks":1000,"errored_blocks":0,"delay_ms":20`}, "lost 0 of 0, 1 delays from 20ms to 20ms, 0 dropped, 0 warnings",
		},
		"running totals": {
			"y1563", "", []string{`"cumulative":true,"sent":100,"lost":5,"delay_ms":9`, `"cumulative":true,"sent":104,"lost":6,"delay_ms":4`},
			"lost 1 of 4, 1 delays from 4ms to 4ms, 0 dropped, 0 warnings",
		},
	} {
		p, err := profile.New(profile.DefaultName, c.method)
		if err == nil && c.maxDelay != "" {
			err = p.Set("max_delay", c.maxDelay)
		}
		if err != nil {
			t.Fatal(err)
		}
		e := New(profile.NewPolicy(nil, p, profile.DefaultLimits()))
		for i, fields := range c.records {
			e.TakeMessage(fmt.Appendf(nil, `{"conn":"a","ts":%d,%s}`, start+i, fields), "", time.Unix(start+60, 0), func(res *Result) {
				if res.Outcome != record.Accepted {
					t.Errorf("%s: %s is %s: %v", name, fields, res.Outcome, res.Reason)
				}
			})
		}
		e.Finish()
		v, _ := e.View("a")
		var f quality.Figures
		for b := range v.Quality[record.Forward].Bins(quality.Quarter, timeline.All) {
			f.Merge(&b.Figures)
		}
		got := fmt.Sprintf("lost %s of %s, %d delays from %s to %s, %d dropped, %d warnings",
			f.Lost.Int(), f.Sent.Int(), f.Delays, f.Min, f.Max, e.Summary().DroppedDelays, len(v.Warnings(timeline.All)))
		if got != c.want {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
}
