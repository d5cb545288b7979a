package survey_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/availd/availd/internal/judge/survey"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/wire/codec"
)

// every returns a record with the given fields for each step of the seconds [from, to).
func every(step, from, to int, fields string) string {
	var lines strings.Builder
	for at := from; at < to; at += step {
		fmt.Fprintf(&lines, `{"conn":"a","ts":%d,%s}`+"\n", 1772323200+at, fields)
	}
	return lines.String()
}

func TestTheMethodThatSuitsAFeed(t *testing.T) {
	const (
		check, active, inactive = `"sent":3,"lost":0`, `"event":"active"`, `"event":"inactive"`
		heartbeats              = `{"ts":1772323200,"event":"heartbeat","seconds":600}` + "\n"
	)
	for name, c := range map[string]struct{ feed, want string }{
		"a record a second":            {every(1, 0, 60, check), ""},
		"every other second":           {every(2, 0, 60, check), ""},
		"one record":                   {every(1, 0, 1, check), ""},
		"a few, with one gap":          {every(1, 0, 4, check) + every(1, 60, 64, check), ""},
		"a stray one, a day before":    {every(1, 0, 1, check) + every(1, 86400, 86460, check), ""},
		"a status beside dense counts": {every(1, 0, 60, check) + every(10, 0, 60, active), ""},
		"sparse, but with heartbeats":  {heartbeats + every(60, 0, 600, check), ""},
		"sparse continuity checks":     {every(5, 0, 60, `"event":"cc"`), ""},
		"sparse cell blocks":           {every(60, 0, 600, `"received":9,"blocks":9,"secb":9`), ""},
		"counters of another method":   {every(60, 0, 600, `"setups":5`), ""},
		"its own advice":               {every(60, 0, 600, check+`,"judge_as":"y1563"`), ""},

		"every three seconds":         {every(3, 0, 60, check), "sampled"},
		"two checks":                  {every(60, 0, 120, check), "sampled"},
		"bursts":                      {every(1, 0, 5, check) + every(1, 60, 65, check) + every(1, 120, 125, check), "sampled"},
		"faster while they fail":      {every(60, 0, 600, check) + every(1, 600, 660, check) + every(60, 660, 1200, check), "sampled"},
		"a record of a minute":        {every(1, 0, 1, check+`,"seconds":60`), "sampled"},
		"readings":                    {every(30, 0, 300, check+`,"cumulative":true`), "sampled"},
		"one short round":             {every(1, 0, 5, check+`,"sample_ts":1772323200`), "sampled"},
		"polls between remarks":       {every(1, 0, 1, active) + every(1, 9, 10, `"event":"unknown"`) + every(1, 10, 11, active) + every(1, 19, 20, `"event":"unknown"`) + every(1, 20, 21, active), "sampled"},
		"loopbacks":                   {every(1, 0, 60, `"event":"loopback","ok":true`), "sampled"},
		"polls in pairs":              {every(1, 0, 2, active) + every(1, 60, 62, active) + every(1, 120, 122, active) + every(1, 180, 182, active), "sampled"},
		"polls, seldom up":            {every(30, 0, 300, inactive) + every(1, 300, 301, active) + every(30, 330, 600, inactive), "sampled"},
		"polls of status":             {every(30, 0, 300, active) + every(30, 300, 400, inactive), "sampled"},
		"a status, and polls of loss": {every(1, 0, 1, active) + every(60, 0, 600, check), "sampled"},

		"changes of status":    {every(1, 0, 1, active) + every(1, 50, 51, inactive) + every(500, 90, 600, active), "x147-status"},
		"and polls of loss":    {every(1, 0, 1, active) + every(1, 50, 51, inactive) + every(60, 0, 600, check), "x147-status"},
		"each failed check":    {every(10, 0, 300, inactive) + every(1, 300, 301, active) + every(10, 9000, 9300, inactive), "x147-status"},
		"up at each start":     {every(300, 0, 600, active) + every(1, 9000, 9001, active) + every(1, 9100, 9101, active) + every(1, 90000, 90001, active), "x147-status"},
		"and heartbeats":       {heartbeats + every(1, 0, 1, active), "x147-status"},
		"each sent twice":      {strings.Repeat(every(1, 0, 1, active), 3) + strings.Repeat(every(1, 9, 10, inactive), 3), "x147-status"},
		"and an alarm at once": {every(1, 0, 1, inactive) + every(1, 0, 1, `"event":"ais"`), "x147-status"},
	} {
		feeds := survey.New()
		var in codec.Reader
		var r record.Record
		for in.Reset([]byte(c.feed), nil); in.Scan(); feeds.Add(&r) {
			if err := in.Decode(&r); err != nil {
				t.Fatal(name, err)
			}
		}
		if got := feeds.Method([]byte("a")); got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func TestALiveFeedRevisesItsAdvice(t *testing.T) {
	feeds := survey.New()
	var in codec.Reader
	var r record.Record
	var got []string
	for in.Reset([]byte(every(1, 0, 1, `"event":"active"`)+every(1, 1, 3, `"sent":3,"lost":0`)), nil); in.Scan(); {
		if err := in.Decode(&r); err != nil {
			t.Fatal(err)
		}
		feeds.Advise(&r)
		got = append(got, fmt.Sprint(r.JudgeAs, " ", r.JudgeAgain))
	}
	if want := []string{"x147-status false", "i357 true", "i357 true"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
