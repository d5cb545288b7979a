package export

import (
	"fmt"
	"testing"

	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/contract"
	"github.com/availd/availd/internal/sla/history"
	"github.com/availd/availd/internal/sla/history/historytest"
)

func TestAListedCircuitThatNobodyHasHeardFromIsUnobserved(t *testing.T) {
	const start = historytest.Start
	living := func(name string, since, until int64) contract.Circuit {
		return contract.Circuit{Name: name, Rule: contract.Rule{Life: contract.Life{Since: since, Until: until}}}
	}
	works := []contract.Maintenance{{Names: []string{"works"}, Once: []timeline.Range{historytest.Range(0, 200)}}}
	terms := contract.New(nil, works, nil, living("silent", 0, 0), living("refused", 0, 0), living("works", 0, 0),
		living("young", start+70, 0), living("planned", start+150, 0), living("ceased", 0, start+50))
	book := history.ReplayBook(terms, nil)

	want := map[string]int{"silent": 1000, "refused": 1000, "young": 30, "works": 0, "planned": 0, "ceased": 0, "only-imported": 0}
	for name, seconds := range want {
		s := newScrape(terms)
		s.full, s.waiting = true, newWaitingList(start-900)
		c := book.Absent(name)
		if name == "refused" {
			c.Absent, c.Unheard = false, true
		}
		s.alarms[""] = newLabels("connection", nil)
		s.connection(t.Context(), c)
		expect(t, s, fmt.Sprintf(`availd_unobserved_for_seconds{connection=%q} %d`, name, seconds), "no availd_outages_total")
	}
}

func TestACircuitIsAwaitedFromWhenItWasListed(t *testing.T) {
	list := newWaitingList(100)
	for _, scrape := range []struct {
		now  int64
		want map[string]int64
	}{
		{160, map[string]int64{"first": 100}},
		{220, map[string]int64{"first": 100, "added": 160}},
		{280, map[string]int64{"added": 160}},
		{340, map[string]int64{"first": 280, "added": 160}},
	} {
		for name, want := range scrape.want {
			if got := list.since(name); got != want {
				t.Errorf("at %d, %s is awaited since %d, want %d", scrape.now, name, got, want)
			}
		}
		list.finish(scrape.now)
	}
}
