package calc

import (
	"encoding/json"
	"errors"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/availd/availd/internal/sla/contract"
	"github.com/availd/availd/internal/source/table"
)

// An answer is what a question returned.
type answer struct {
	result *Result
	err    error
}

func ask(result *Result, err error) answer { return answer{result, err} }

// words returns the error, or else the text with each run of spaces as one.
func (a answer) words(t *testing.T) string {
	t.Helper()
	if a.err != nil {
		return a.err.Error()
	}
	var out strings.Builder
	if err := a.result.WriteText(&out); err != nil {
		t.Fatal(err)
	}
	return strings.Join(strings.Fields(out.String()), " ")
}

func csv(lines ...string) File {
	return File{Name: "f.csv", Reader: strings.NewReader(strings.Join(lines, "\n") + "\n"), Conventions: table.Conventions{Zone: time.UTC}}
}

var sampling = SamplingFlags{Confidence: "95%", Sample: "5m"}

// week returns a campaign over the week from Monday, 2 March 2026.
func week(samples int, weekly ...string) Campaign {
	return Campaign{From: "2026-03-02", To: "2026-03-09", Samples: samples, Zone: time.UTC, Weekly: weekly, Contract: contract.New(nil, nil, nil)}
}

func TestAnswers(t *testing.T) {
	for _, c := range []struct {
		answer
		want string
	}{
		{ask(Series([]string{"99%/100h", "99%/100h"})), "Availability 98.01% Unavailability 1.99% MTBO 50 h"},
		{ask(Series([]string{"100%/1h"})), "Unavailability 0%"},
		{ask(Parallel([]string{"99.9999999%/1y", "99.9999999%/1y"})), "Availability just under 100%"},
		{ask(Related("99%", "", "1h")), "MTBO 99 h MTTR 1 h"},
		{ask(Related("", "99h", "1h")), "Downtime a year 87.6 h"},
		{ask(Verdicts("0.9", 4)), "True state available"},
		{ask(Verdicts("0.95", 1)), "True state unavailable Found available 5% Found unavailable 95% Wrong verdict 5%"},
		{ask(SPRT("0.3", "10%", "F, f s")), "Decision unavailable After attempts 2"},
		{ask(Erlang(2, 2, 1)), "Lost share 100%"},
		{ask(Plan(week(1, "Wed 09:00-09:05"))), "1 2026-03-04T09:00:00Z"},
		{ask(Inaccessibility(csv("b,m,t", "1,1,0.4", "50%,1,4"), "1y", "")), "Total 0.4 hours a year: objective met Partial 2 hours a year: objective MISSED"},
		{ask(Sampling(csv("ts,result", "2026-03-01,UP", "2026-03-02,0", "2026-03-03,yes"), sampling)), "Samples 3 Passed 2"},
		{ask(Sampling(csv("ts,result,interval", "2026-03-01T00:00:00Z,ok,a", "2026-03-01T00:05:00Z,ok,a"), sampling)), "A/F 10 min / 0 MTBSO over"},
		{ask(MinimalTests(csv("cir,sent,lost,sent_de,lost_de", "0,10,10,10,0", "64,10,10,10,0", ",10,0,10,10"))), "2 pass 3 fail flr_c 4 pass"},
		{ask(MinimalTests(csv("longest_down_ms", "999", "1000"))), "2 pass 3 fail link"},
		{ask(MinimalTests(csv("resets,restes", "1,9"))), `these columns were not read: ["restes"]`},
		{ask(MinimalTests(csv("test,resets", "a,4", "Total,9"))), "Passed 1 Failed 0 Warning: line 3 is taken for a row of totals"},
	} {
		if got := c.words(t); !strings.Contains(got, c.want) {
			t.Errorf("got %q\nwant %q in it", got, c.want)
		}
	}
}

// The command exits with 2 for a fault in an argument, and with 1 for a fault in a file.
func TestAFaultIsInAnArgumentOrInAFile(t *testing.T) {
	const argument, file = true, false
	for _, c := range []struct {
		answer
		inArgument bool
		want       string
	}{
		{ask(Series([]string{"0%/1h"})), argument, "above 0 and at most 1"},
		{ask(Related("100%", "1h", "")), argument, "above 0 and below 1"},
		{ask(Related("99%", "1h", "1h")), argument, "exactly two"},
		{ask(Related("", "1h", "-1h")), argument, "--mttr must be a time above 0"},
		{ask(Verdicts("0", 0)), argument, "--attempts"},
		{ask(Erlang(0, 0, 1)), argument, "--circuits"},
		{ask(Plan(week(0))), argument, "--samples must be 1 or more"},
		{ask(Plan(week(2, "Wed 09:00-10:00"))), argument, "at most 1 tests fit"},
		{ask(Plan(week(1, "someday"))), argument, "--weekly"},
		{ask(Sampling(csv(), SamplingFlags{Confidence: "95%", Sample: "21m"})), argument, "from 5m to 20m"},
		{ask(Sampling(csv("ts,result"), sampling)), file, "no rows under its header"},
		{ask(Sampling(csv("ts,result", "2026-03-01,maybe"), sampling)), file, `f.csv:2: result: "maybe"`},
		{ask(Sampling(csv("ts,result,extra", "2026-03-01,ok,yes"), sampling)), file, "needs the interval"},
		{ask(MinimalTests(csv("test,resets", "a,"))), file, "no count to judge"},
		{ask(MinimalTests(csv("seconds,resets", "299,0"))), file, "from 300 to 1200"},
		{ask(MinimalTests(csv("errored", "1"))), file, "give received or received_de too"},
		{ask(MinimalTests(csv("bits_offered,bits", "100,100"))), file, "throughput was not tested"},
		{ask(Inaccessibility(csv("b,m,t", "2,1,1"), "1y", "")), file, "b must be from 0 to 1"},
		{ask(Inaccessibility(csv("b,m,t", "1,1,20", "1,1,5"), "1d", "")), file, "f.csv:3: the faults so far last longer"},
		{ask(Inaccessibility(csv("b,m,t", "1,1,12"), "1d", "10%")), file, "never clears"},
	} {
		if c.err == nil || !strings.Contains(c.err.Error(), c.want) {
			t.Errorf("got %v, want %q", c.err, c.want)
		} else if errors.As(c.err, new(ArgumentError)) != c.inArgument {
			t.Errorf("%v: want ArgumentError to be %t", c.err, c.inArgument)
		}
	}
}

func TestJSONHasNullForWhatIsUnboundedAndAlwaysAListOfWarnings(t *testing.T) {
	result, err := Parallel([]string{"100%/1h", "99%/1h"})
	if err != nil {
		t.Fatal(err)
	}
	var out strings.Builder
	if err := result.WriteJSON(&out); err != nil {
		t.Fatal(err)
	}
	var fields map[string]json.RawMessage
	if err := json.Unmarshal([]byte(out.String()), &fields); err != nil {
		t.Fatal(err)
	}
	if string(fields["mtbo_seconds"]) != "null" || string(fields["warnings"]) != "[]" {
		t.Errorf("got %s", &out)
	}
}

func TestFiguresKeepTheDigitsThatMatter(t *testing.T) {
	for want, v := range map[string]value{
		"0%": percent(0), "0.0001235%": percent(1.23456e-6), "50%": percent(0.5), "99.9999%": percent(0.999999), "100%": percent(1),
		"59 s": duration(59), "1.5 min": duration(90), "87600 h": duration(87600 * 3600), "unbounded": duration(math.Inf(1)),
	} {
		if v.words != want {
			t.Errorf("got %s, want %s", v.words, want)
		}
	}
}

func TestATimeNeedsAUnit(t *testing.T) {
	// 0 stands for an error.
	for text, want := range map[string]float64{"90s": 90, "5 min": 300, "1h30m": 5400, ".5d": 43200, "1y": 8760 * 3600, "90": 0, "0h": 0, "": 0} {
		got, err := seconds("--time", text)
		if got != want || (err != nil) != (want == 0) {
			t.Errorf("%q: got %v, %v, want %v", text, got, err, want)
		}
	}
}
