package replay_test

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/availd/availd/internal/app/config"
	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/model/timeline"
)

// rows returns a status of a for each ten of the seconds [from, to).
func rows(from, to int64, event string) (lines []string) {
	for at := from; at < to; at += 10 {
		lines = append(lines, fmt.Sprintf(`{"conn":"a","ts":%d,"event":%q}`, at, event))
	}
	return lines
}

func TestWhatTheOrderOfRowsTellsOfTheirClock(t *testing.T) {
	up := func(from, to int64) []string { return rows(epoch+from, epoch+to, "active") }
	shuffled := up(0, 9000)
	rand.New(rand.NewPCG(13, 3)).Shuffle(len(shuffled), reflect.Swapper(shuffled))
	backwards := up(0, 900)
	slices.Reverse(backwards)

	for name, c := range map[string]struct {
		rows []string
		want string // the covered time and the warnings, from the epoch
	}{
		"no order":            {shuffled, "0-8991"},
		"newest first":        {backwards, "0-891"},
		"sent twice":          {slices.Concat(up(0, 900), up(300, 900)), "0-891"},
		"held up":             {slices.Concat(up(0, 300), up(400, 600), up(300, 400), up(600, 900)), "0-891"},
		"set back":            {slices.Concat(up(0, 600), rows(epoch+305, epoch+400, "inactive"), up(405, 900)), "0-896 clock 305-455 clock 310-650"},
		"unset, in the midst": {slices.Concat(up(0, 600), rows(37, 38, "inactive"), up(630, 900)), "0-891 clock 590-650"},
		"an unset heartbeat":  {append([]string{`{"ts":37,"event":"heartbeat"}`}, up(0, 900)...), "0-891 clock 0-1"},
		"wholly in 1970":      {rows(100, 900, "active"), fmt.Sprint(100-epoch, "-", 891-epoch)},
		"into the year 2000":  {rows(946684000, 946685000, "active"), fmt.Sprint(946684000-epoch, "-", 946684991-epoch)},
		"a row that is bad":   {slices.Concat(up(0, 600), []string{`{"event":"down","conn":"a","ts":1772323805}`}, up(610, 900)), "0-891 late 605-665"},
	} {
		e := judge(t, c.rows...)
		covered := e.Summary().Covered
		got := fmt.Sprint(covered.From-epoch, "-", covered.To-epoch)
		v, _ := e.View("a")
		for _, w := range v.Warnings(timeline.All) {
			got += fmt.Sprint(" ", w.Code, " ", w.From-epoch, "-", w.To-epoch)
		}
		if got != c.want {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
}

func TestAfterARefusedStatusTheStatusIsUnknown(t *testing.T) {
	for name, c := range map[string]struct {
		refused string
		code    engine.Code
	}{
		"an unset clock": {`"ts":37`, engine.Clock},
		"a time of 0":    {`"ts":0`, engine.Clock},
		"no time":        {`"ts":"noon"`, engine.Late},
		"another fault":  {fmt.Sprintf(`"ts":%d,"seq":-1`, epoch+1800), engine.Late},
	} {
		text := fmt.Sprintf(`{"conn":"a","ts":%d,"event":"active"}
			{"ts":%[1]d,"event":"heartbeat","seconds":1800}
			{%s,"conn":"a","event":"inactive"}
			{"ts":%d,"event":"heartbeat","seconds":1800}`, epoch, c.refused, epoch+1800)
		cfg, err := config.Load("", config.Overrides{})
		if err != nil {
			t.Fatal(err)
		}
		live := engine.New(cfg.Policy)
		live.TakeMessage([]byte(strings.Replace(text, `"active"`, `"active","judge_as":"x147-status"`, 1)), "x", time.Unix(epoch+90000, 0), func(*engine.Result) {})

		for way, e := range map[string]*engine.Engine{"replay": judge(t, text), "live": live} {
			v, _ := e.View("a")
			warnings := v.Warnings(timeline.Range{From: epoch + 1800, To: epoch + 1801})
			if got := v.Timelines[timeline.Network].Totals(); got.Observed() != 1800 || len(warnings) != 1 || warnings[0].Code != c.code {
				t.Errorf("%s, %s: got %+v and %v", name, way, got, warnings)
			}
		}
	}
}

// judge replays some lines with no configuration.
func judge(t *testing.T, lines ...string) *engine.Engine {
	res, err := replayPipe(t.Context(), lines)
	if err != nil {
		t.Fatal(err)
	}
	return res.Engines[0]
}
