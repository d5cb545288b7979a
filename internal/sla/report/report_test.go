package report_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/availd/availd/internal/app/config"
	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/sla/encode"
	"github.com/availd/availd/internal/sla/report"
)

// The world of these tests is three hours around a change of the clocks by half an hour.
const (
	begin  = 1775311200 // 2026-04-04T14:00:00Z, an hour before Lord Howe's clocks go back
	length = 3 * 3600
)

type answer struct {
	Rows    []row
	Outages []outage
	Spans   []struct {
		Name, Perspective, State string
		Start, End               time.Time
		Excluded                 bool
	}
}

type row struct {
	Kind, Name, Perspective string
	From, To                time.Time
	kinds
	Outages  int64
	AR       *float64 `json:"availability_ratio"`
	UR       *float64 `json:"unavailability_ratio"`
	Observed *float64 `json:"observed_ratio"`
	Met      *bool    `json:"objective_met"`
	Budget   *int64   `json:"budget_left_seconds"`
}

type kinds struct {
	Available   int64 `json:"available_seconds"`
	Unavailable int64 `json:"unavailable_seconds"`
	Idle        int64 `json:"idle_seconds"`
	Unobserved  int64 `json:"unobserved_seconds"`
	Excluded    int64 `json:"excluded_seconds"`
}

func (k *kinds) add(o kinds) {
	*k = kinds{k.Available + o.Available, k.Unavailable + o.Unavailable, k.Idle + o.Idle, k.Unobserved + o.Unobserved, k.Excluded + o.Excluded}
}

type outage struct {
	Name, Perspective string
	Start, End        time.Time
	Seconds           int64
}

// A world is three connections, a path, and a contract, with the state of each of their seconds worked out naively.
type world struct {
	*testing.T
	config   *config.Config
	engine   *engine.Engine
	states   map[string][]string
	excluded map[string][]bool
}

func newWorld(t *testing.T, dice *rand.Rand) *world {
	w := &world{T: t, states: map[string][]string{}, excluded: map[string][]bool{}}
	names := []string{"a", "b", "c", "p"}
	yaml := `
timezone: Australia/Lord_Howe
profiles: {default: {method: x147-flr}}
schedules: {s: {weekly: ["Sat 23:00-01:45", "Sun 02:30-04:00"]}}
connections: [{match: [a, p], schedule: s, objective: {availability: 50%}}]
paths: {p: {series: [a, {parallel: [b, c]}]}}
maintenance:
`
	zone, _ := time.LoadLocation("Australia/Lord_Howe")
	for _, name := range names {
		w.excluded[name] = make([]bool, length)
		for i := range w.excluded[name] {
			clock := time.Unix(begin+int64(i), 0).In(zone).Format("15:04")
			scheduled := name == "a" || name == "p"
			w.excluded[name][i] = scheduled && clock >= "01:45" && clock < "02:30"
		}
	}
	for range dice.IntN(6) {
		match, from := append(names, "*")[dice.IntN(5)], dice.IntN(length)
		to := min(from+1+dice.IntN(3000), length)
		yaml += strings.Repeat(fmt.Sprintf("- {match: %q, start: %d, end: %d}\n", match, begin+from, begin+to), 1+dice.IntN(2))
		for name, excluded := range w.excluded {
			matches := match == name || match == "*"
			for i := from; matches && i < to; i++ {
				excluded[i] = true
			}
		}
	}
	var err error
	if w.config, err = config.Parse("test", []byte(yaml), config.Overrides{}); err != nil {
		t.Fatal(err)
	}

	w.engine = engine.New(w.config.Policy)
	for _, name := range names[:3] {
		w.feed(name, dice)
	}
	w.engine.Finish()
	for i := range length {
		protected := first([]string{"available", "unobserved", "idle", "unavailable"}, w.states["b"][i], w.states["c"][i])
		w.states["p"] = append(w.states["p"], first([]string{"unavailable", "unobserved", "available", "idle"}, w.states["a"][i], protected))
	}
	return w
}

func first(order []string, states ...string) string {
	return order[slices.IndexFunc(order, func(s string) bool { return slices.Contains(states, s) })]
}

// feed gives a connection spells of whole blocks in each state.
func (w *world) feed(name string, dice *rand.Rand) {
	state := "available"
	for at := int64(0); at < length; at += 10 {
		w.states[name] = append(w.states[name], slices.Repeat([]string{state}, 10)...)
		r := record.Record{Conn: []byte(name), Second: begin + at, Seconds: 10}
		r.Counts.Put(record.Sent, map[string]uint64{"available": 10, "unavailable": 10}[state])
		r.Counts.Put(record.Lost, map[string]uint64{"unavailable": 10}[state])
		if state != "unobserved" {
			if _, err := w.engine.Take(&r, begin+length); err != nil {
				w.Fatal(err)
			}
		}
		if dice.IntN(20) == 0 {
			state = []string{"available", "available", "unavailable", "unavailable", "idle", "unobserved"}[dice.IntN(6)]
		}
	}
}

func (w *world) ask(from, to int64, p report.Params) (a answer) {
	p.From, p.To, p.Output = fmt.Sprint(from), fmt.Sprint(to), "json"
	var text bytes.Buffer
	q, err := p.Parse(w.config.Zone, time.Now())
	if err == nil {
		var r *report.Report
		if r, err = report.Of(q, w.config.Contract, w.engine); err == nil {
			err = errors.Join(encode.For(q.Output).Write(w.Context(), &text, r), json.Unmarshal(text.Bytes(), &a))
		}
	}
	if err != nil {
		w.Fatal(err)
	}
	return a
}

// count visits each second of a range.
func (w *world) count(name string, from, to time.Time) (k kinds, outages []outage) {
	down := false
	for at := from.Unix(); at < to.Unix(); at++ {
		switch state := w.states[name][at-begin]; {
		case w.excluded[name][at-begin]:
			k.Excluded++
		case state == "idle":
			k.Idle++
		case state == "unobserved":
			k.Unobserved++
		case state == "available":
			k.Available++
			down = false
		default:
			k.Unavailable++
			if !down {
				down, outages = true, append(outages, outage{Name: name, Perspective: "network", Start: time.Unix(at, 0).UTC()})
			}
			o := &outages[len(outages)-1]
			o.End, o.Seconds = time.Unix(at+1, 0).UTC(), o.Seconds+1
		}
	}
	return k, outages
}

func inEachWorld(t *testing.T, property func(w *world, from, to int64)) {
	worlds := uint64(40)
	if testing.Short() {
		worlds = 5
	}
	for seed := range worlds {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			dice := rand.New(rand.NewPCG(seed, 137))
			property(newWorld(t, dice), begin+dice.Int64N(length/3), begin+length-dice.Int64N(length/3))
		})
	}
}

func TestRowsAndOutagesEqualACountOfEachSecond(t *testing.T) {
	inEachWorld(t, func(w *world, from, to int64) {
		a := w.ask(from, to, report.Params{By: "hour"})
		for _, r := range a.Rows {
			var want row
			for _, name := range strings.Split(strings.Replace(r.Name, "all", "a b c", 1), " ") {
				k, outages := w.count(name, r.From, r.To)
				want.add(k)
				want.Outages += int64(len(outages))
			}
			if r.kinds != want.kinds || r.Outages != want.Outages {
				w.Fatalf("got %+v, want %+v and %d outages", r, want.kinds, want.Outages)
			}
		}
		var want []outage
		for _, name := range []string{"a", "b", "c", "p"} {
			_, outages := w.count(name, time.Unix(from, 0), time.Unix(to, 0))
			want = append(want, outages...)
		}
		if len(a.Rows) < 5 || !slices.Equal(a.Outages, want) {
			w.Fatalf("%d rows; outages %v, want %v", len(a.Rows), a.Outages, want)
		}
	})
}

func TestSecondsAddUpAndRatiosAreRatios(t *testing.T) {
	inEachWorld(t, func(w *world, from, to int64) {
		sums := map[string]*kinds{"a": {}, "b": {}, "c": {}, "p": {}, "all": {}}
		for _, r := range w.ask(from, to, report.Params{By: "15m"}).Rows {
			sums[r.Name].add(r.kinds)
			members := map[bool]int64{false: 1, true: 3}[r.Kind == "group"]
			if r.Available+r.Unavailable+r.Idle+r.Unobserved+r.Excluded != members*(r.To.Unix()-r.From.Unix()) {
				w.Errorf("the five kinds are not the range: %+v", r)
			}
			for _, ratio := range []*float64{r.AR, r.UR, r.Observed} {
				if ratio == nil {
					continue
				}
				if *ratio < 0 || *ratio > 1 {
					w.Errorf("a ratio of %v in %+v", *ratio, r)
				}
			}
			demands := r.Name == "a" || r.Name == "p"
			fits := (r.Met != nil) == (demands && r.AR != nil)
			if fits && r.Met != nil {
				byRatio, byBudget := r.Available >= r.Unavailable, *r.Budget >= 0
				fits = *r.Met == byRatio && byRatio == byBudget
			}
			if !fits {
				w.Errorf("the verdict does not fit %+v", r)
			}
		}
		for _, whole := range w.ask(from, to, report.Params{}).Rows {
			if whole.kinds != *sums[whole.Name] {
				w.Errorf("%s: the whole is %+v, and its parts %+v", whole.Name, whole.kinds, *sums[whole.Name])
			}
		}
	})
}

func TestSpansAccountForEachSecondOnce(t *testing.T) {
	inEachWorld(t, func(w *world, from, to int64) {
		next := map[string]int64{"a": from, "b": from, "c": from, "p": from}
		for _, s := range w.ask(from, to, report.Params{Spans: true}).Spans {
			for at := s.Start.Unix(); at < s.End.Unix(); at++ {
				if at != next[s.Name] || s.State != w.states[s.Name][at-begin] || s.Excluded != w.excluded[s.Name][at-begin] {
					w.Fatalf("second %d is wrong in %+v", at-begin, s)
				}
				next[s.Name]++
			}
		}
		for name, end := range next {
			if end != to {
				w.Errorf("%s ends at %d, not %d", name, end, to)
			}
		}
	})
}

func TestTooManyRowsAreRefusedBeforeAnyIsWorkedOut(t *testing.T) {
	w := newWorld(t, rand.New(rand.NewPCG(0, 0)))
	q, err := report.Params{From: "2024-01-01", To: "2026-01-01", By: "15m", Output: "csv"}.Parse(time.UTC, time.Now())
	if err != nil {
		t.Fatal(err)
	}
	_, err = report.Of(q, w.config.Contract, slices.Repeat([]*engine.Engine{w.engine}, 30)...)
	if !errors.As(err, new(report.QueryError)) || !strings.Contains(err.Error(), "more than 5000000 rows") {
		t.Errorf("got %v", err)
	}
}
