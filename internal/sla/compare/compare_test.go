package compare

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/credit"
	"github.com/availd/availd/internal/sla/statement"
)

// perSecond pays 1 EUR for each second of downtime.
func perSecond(minOutage int64) credit.Terms {
	rate := &credit.Rate{After: credit.Whole(0), Every: credit.Whole(1), Pay: credit.Pay{Amount: credit.Whole(1)}, Round: credit.RoundDown}
	return credit.Terms{
		Name: "gold", Currency: credit.Currency{Code: "EUR", Decimals: 2}, Zone: "UTC", CycleDay: 1, MinOutage: minOutage,
		Credits: []credit.Term{{Measure: credit.Downtime, Each: credit.EachPeriod, Then: rate}},
	}
}

// circuit returns one that is settled from 100 to 500, and is observed only during its outages.
func circuit(name string, outages ...int64) statement.Circuit {
	c := statement.Circuit{Name: name, Cycle: statement.Range{100, 500}, Service: statement.Range{100, 500}}
	for _, o := range ranges(outages...) {
		c.Spans = append(c.Spans, statement.Span{At: statement.RangeOf(o), State: statement.State(timeline.Unavailable), EndsOutage: true})
	}
	return c
}

// statementOf settles each circuit by itself, so that its cycle need not be a month.
func statementOf(terms credit.Terms, circuits ...statement.Circuit) *Side {
	s := &statement.Statement{Evidence: &statement.Evidence{Circuits: circuits}}
	for i := range circuits {
		s.Settlements = append(s.Settlements, circuits[i].Settle(&terms, time.UTC, 0))
	}
	return &Side{File: "statement", Statement: s}
}

func listOf(outages map[string][]timeline.Range) *Side {
	return &Side{File: "list", List: &List{Outages: outages, Zone: time.UTC}}
}

func compared(t *testing.T, first, second *Side, options Options) *Comparison {
	t.Helper()
	c, err := Compare(first, second, options)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

// A world has the state of each second, as a statement and a list give it.
type world struct {
	states           [600]timeline.State
	listed, excluded [600]bool
	circuit          statement.Circuit
	outages          []timeline.Range
}

func randomWorld(random *rand.Rand) *world {
	w := &world{circuit: circuit("a")}
	for at := int64(0); at < 600; {
		end, state := min(at+1+random.Int64N(50), 600), timeline.State(random.IntN(4))
		if state != timeline.Unobserved {
			w.circuit.Spans = append(w.circuit.Spans, statement.Span{At: statement.Range{at, end}, State: statement.State(state)})
		}
		for ; at < end; at++ {
			w.states[at] = state
		}
	}
	for at := 1 + random.Int64N(80); at < 600; at += 1 + random.Int64N(80) {
		o := timeline.Range{From: at, To: min(at+1+random.Int64N(60), 600)}
		w.outages = append(w.outages, o)
		for ; at < o.To; at++ {
			w.listed[at] = true
		}
	}
	for range random.IntN(3) {
		from := random.Int64N(550)
		r := statement.Range{from, from + 1 + random.Int64N(50)}
		w.circuit.Exclusions = append(w.circuit.Exclusions, statement.Remark{At: r, Text: "works"})
		for at := r[0]; at < r[1]; at++ {
			w.excluded[at] = true
		}
	}
	return w
}

// view counts what the statement has for each second of r.
func (w *world) view(r timeline.Range) (v View) {
	for at := r.From; at < r.To; at++ {
		switch state := w.states[at]; {
		case state == timeline.Unavailable:
			v.Down++
		case w.excluded[at]:
			v.Excluded = Excluded{v.Excluded.Seconds + 1, []string{"works"}}
		case state == timeline.Available:
			v.Available++
		case state == timeline.Idle:
			v.Idle++
		default:
			v.Unobserved++
		}
	}
	return v
}

// listedDowntime counts the settled seconds of the list's outages that are long enough as a whole.
func (w *world) listedDowntime(minOutage int64) (downtime int64) {
	var whole, within int64
	for at := range 601 {
		switch {
		case at < 600 && w.excluded[at]:
		case at < 600 && w.listed[at]:
			whole++
			if 100 <= at && at < 500 {
				within++
			}
		default:
			if whole >= minOutage {
				downtime += within
			}
			whole, within = 0, 0
		}
	}
	return downtime
}

func TestAgainstACountOfEachSecond(t *testing.T) {
	for seed := range uint64(1000) {
		random := rand.New(rand.NewPCG(seed, 19))
		w, minOutage, options := randomWorld(random), random.Int64N(40), Options{Tolerance: random.Int64N(30)}
		ours, theirs := statementOf(perSecond(minOutage), w.circuit), listOf(map[string][]timeline.Range{"a": w.outages})
		got := compared(t, ours, theirs, options).Connections[0]
		want := func(what string, got, want any) {
			if fmt.Sprint(got) != fmt.Sprint(want) {
				t.Fatalf("seed %d: %s: got %v, want %v", seed, what, got, want)
			}
		}

		seconds := map[[2]bool]int64{}
		var outages [2]int
		var before [2]bool
		for at := 100; at < 500; at++ {
			down := [2]bool{w.states[at] == timeline.Unavailable, w.listed[at]}
			seconds[down]++
			for side := range down {
				if down[side] && !before[side] {
					outages[side]++
				}
			}
			before = down
		}
		want("agreed", got.Agreed, seconds[[2]bool{true, true}])
		want("only", got.Only, [2]int64{seconds[[2]bool{true, false}], seconds[[2]bool{false, true}]})
		want("credit by the list", got.Credits[1].Amount, fmt.Sprint(w.listedDowntime(minOutage), ".00"))

		told := [2]int{got.Agreeing, got.Agreeing}
		for _, d := range got.Differences {
			told[0] += len(d[0])
			told[1] += len(d[1])
			for _, o := range d[1] {
				want("view", o.Other, w.view(o.Range))
			}
		}
		want("outages that are told of", told, outages)

		swapped := compared(t, theirs, ours, options).Connections[0]
		want("only, swapped", swapped.Only, [2]int64{got.Only[1], got.Only[0]})
		want("agreeing, swapped", swapped.Agreeing, got.Agreeing)
		want("credit, swapped", swapped.Credits[0], got.Credits[1])
	}
}

func TestNames(t *testing.T) {
	paris, rome := circuit("paris"), circuit("rome")
	paris.Labels = map[string]string{"id": "C-1", "old": "C-0", "region": "eu"}
	rome.Labels = map[string]string{"id": "C-2", "region": "eu"}
	for _, c := range []struct{ listed, want, remark string }{
		{"PARIS rome", "[paris PARIS] [rome rome]", ""},
		{"c-1 C-2", "[paris c-1] [rome C-2]", ""},
		{"eu", "[ eu] [paris ] [rome ]", "not matched: eu"},
		{"C-0 C-1 rome", "[ C-0] [ C-1] [paris ] [rome rome]", "not matched: C-0, C-1"},
		{"C-1 paris rome", "[ C-1] [paris paris] [rome rome]", "not matched: C-1"},
		{"paris", "[paris paris] [rome ]", "The second does not name 1 connection of the first: rome."},
	} {
		outages := map[string][]timeline.Range{}
		for name := range strings.FieldsSeq(c.listed) {
			outages[name] = nil
		}
		comparison := compared(t, statementOf(perSecond(0), paris, rome), listOf(outages), Options{})
		var names []string
		for _, conn := range comparison.Connections {
			names = append(names, fmt.Sprint(conn.Names))
		}
		remarks := strings.Join(comparison.Remarks(), "\n")
		if strings.Join(names, " ") != c.want || !strings.Contains(remarks, c.remark) || (c.remark == "" && remarks != "") {
			t.Errorf("%s: got %v and %q, want %s and %q", c.listed, names, remarks, c.want, c.remark)
		}
	}

	unnamed := listOf(map[string][]timeline.Range{Unnamed: ranges(200, 300)})
	got := compared(t, unnamed, statementOf(perSecond(0), paris), Options{}).Connections
	if len(got) != 1 || got[0].Name != "paris" || got[0].Only[0] != 100 {
		t.Errorf("a list without names gives %+v", got)
	}
	_, err := Compare(unnamed, statementOf(perSecond(0), paris, rome), Options{})
	if err == nil || !strings.Contains(err.Error(), "--conn") {
		t.Errorf("a list without names, beside two circuits, gives %v", err)
	}
}

func TestSpellingsOfANameAreOneUnlessTheStatementHasBoth(t *testing.T) {
	list := listOf(map[string][]timeline.Range{"évry": ranges(200, 300), "E\u0301VRY": ranges(250, 350)})
	got := compared(t, statementOf(perSecond(0), circuit("évry", 200, 350)), list, Options{}).Connections
	if len(got) != 1 || got[0].Agreeing != 1 || got[0].Agreed != 150 {
		t.Errorf("beside one circuit: got %+v", got)
	}
	list = listOf(map[string][]timeline.Range{"a": ranges(200, 300), "A": ranges(250, 350)})
	got = compared(t, statementOf(perSecond(0), circuit("a", 200, 300), circuit("A", 250, 350)), list, Options{}).Connections
	if len(got) != 2 || got[0].Agreeing != 1 || got[1].Agreeing != 1 {
		t.Errorf("beside two circuits: got %+v", got)
	}
}

func TestTwoStatementsKeepTheirOwnTerms(t *testing.T) {
	theirs := circuit("a", 200, 230, 300, 400)
	theirs.Service, theirs.Charge = statement.Range{100, 450}, credit.Whole(5000)
	theirs.Exclusions = []statement.Remark{{At: statement.Range{300, 310}}}
	ours := circuit("a", 200, 230, 300, 400, 460, 470)
	got := compared(t, statementOf(perSecond(0), ours), statementOf(perSecond(60), theirs), Options{}).Connections[0]
	if got.Credits[0].Amount != "140.00" || got.Credits[1].Amount != "90.00" || got.Agreed != 130 || got.Outside != [2]int{1, 0} {
		t.Errorf("got %+v, with the credits %v and %v", got, got.Credits[0], got.Credits[1])
	}
	if !slices.Equal(got.DifferingBases, []Basis{Terms, Charges, Periods, Exclusions}) {
		t.Errorf("they differ in %v", got.DifferingBases)
	}

	renamed := perSecond(0)
	renamed.Name = "customer 17"
	got = compared(t, statementOf(perSecond(0), ours), statementOf(renamed, ours), Options{}).Connections[0]
	if got.DifferingBases != nil {
		t.Errorf("contracts with other names differ in %v", got.DifferingBases)
	}
}

func TestAnOutageWithoutAnEndLastsToTheEndOfTheSettledTime(t *testing.T) {
	for asOf, want := range map[int64]int64{0: 100, 450: 50} {
		ours := statementOf(perSecond(0), circuit("a"))
		ours.Statement.AsOf = asOf
		got := compared(t, ours, listOf(map[string][]timeline.Range{"a": ranges(400, NoEnd)}), Options{}).Connections[0]
		if got.Only[1] != want || got.Credits[1].Downtime != want || got.Endless[1] != 1 {
			t.Errorf("as of %d: got %+v and %+v, want %d s", asOf, got, got.Credits[1], want)
		}
	}
}
