package replay_test

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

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
		"unset, in the midst": {slices.Concat(up(0, 600), rows(37, 38, "inactive"), up(630, 900)), "0-891 clock 590-631"},
		"an unset heartbeat":  {append([]string{`{"ts":37,"event":"heartbeat"}`}, up(0, 900)...), "0-891 clock 0-1"},
		"wholly in 1970":      {rows(100, 900, "active"), fmt.Sprint(100-epoch, "-", 891-epoch)},
		"into the year 2000":  {rows(946684000, 946685000, "active"), fmt.Sprint(946684000-epoch, "-", 946684991-epoch)},
		"a row that is bad":   {slices.Concat(up(0, 600), []string{`{"event":"down","conn":"a","ts":1772323805}`}, up(610, 900)), "0-891 late 605-665"},
	} {
		res, err := replayPipe(t.Context(), c.rows)
		if err != nil {
			t.Fatal(err)
		}
		covered := res.Engines[0].Summary().Covered
		got := fmt.Sprint(covered.From-epoch, "-", covered.To-epoch)
		v, _ := res.Engines[0].View("a")
		for _, w := range v.Warnings(timeline.All) {
			got += fmt.Sprint(" ", w.Code, " ", w.From-epoch, "-", w.To-epoch)
		}
		if got != c.want {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
}
