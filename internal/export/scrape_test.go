package export

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/model/calendar"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/node/fleet"
	"github.com/availd/availd/internal/node/partition"
	"github.com/availd/availd/internal/sla/contract"
	"github.com/availd/availd/internal/sla/history"
	"github.com/availd/availd/internal/sla/history/historytest"
	"github.com/availd/availd/internal/sla/running"
	"github.com/availd/availd/internal/sla/standing"
)

// newScrape returns a scrape 100 seconds after the start of the histories, with gauges for the day.
func newScrape(terms *contract.Contract) *scrape {
	const now = historytest.Start + 100
	setting := &fleet.Setting{Running: &running.Totals{Contract: terms}}
	setting.Contract = terms
	s := &scrape{
		Page: newPage(), Setting: setting, now: time.Unix(now, 0),
		periods: []running.Period{running.Current(calendar.Day, now, time.UTC)},
		present: standing.NewPresent(terms, now), terms: terms.Read(historytest.Range(0, 200)),
		infos: map[*profile.Rule]*labels{}, alarms: map[string]*labels{},
	}
	s.health(&partition.Status{Name: "main"})
	return s
}

// expect checks that the page has some lines. One that starts with "no " is the start of lines that it must not have.
func expect(t *testing.T, s *scrape, lines ...string) {
	t.Helper()
	var page strings.Builder
	if err := s.Write(&page); err != nil {
		t.Fatal(err)
	}
	for _, line := range lines {
		if unwanted, ok := strings.CutPrefix(line, "no "); ok {
			if strings.Contains(page.String(), "\n"+unwanted) {
				t.Errorf("%s is in:\n%s", unwanted, &page)
			}
		} else if !strings.Contains(page.String(), "\n"+line+"\n") {
			t.Errorf("%s is not in:\n%s", line, &page)
		}
	}
}

// failing returns a connection whose outage of 20 seconds goes on.
func failing(t *testing.T, name string) *history.Connection {
	c := historytest.Connection(t, name, "available 80, unavailable 20")
	c.Long = historytest.Range(80, 100)
	return c
}

func TestGaugesAreAfterExclusionsAndCountersBefore(t *testing.T) {
	maintenance := []contract.Maintenance{{Names: []string{"a"}, Once: []timeline.Range{historytest.Range(0, 20)}}}
	s := newScrape(contract.New(historytest.Demanding(90), maintenance, nil))
	s.connection(t.Context(), failing(t, "a"))
	expect(t, s,
		`availd_available_seconds_total{connection="a",perspective="network"} 80`,
		`availd_availability_ratio{connection="a",period="day",perspective="network"} 0.75`,
		`availd_objective_met{connection="a",period="day",perspective="network"} 0`,
		`availd_budget_left_seconds{connection="a",period="day",perspective="network"} -12`,
	)
}

func TestAPeriodWithoutCountedTimeHasNoRatio(t *testing.T) {
	s := newScrape(new(contract.Contract))
	s.connection(t.Context(), historytest.Connection(t, "idle", "idle 100"))
	s.connection(t.Context(), historytest.Connection(t, "perfect", "available 100"))
	expect(t, s, `no availd_availability_ratio{connection="idle"`, `availd_mtbo_seconds{connection="perfect",period="day",perspective="network"} +Inf`)
}

func TestAnAlarmNeedsTenSecondsThatAreNotExcluded(t *testing.T) {
	s := newScrape(contract.New(nil, []contract.Maintenance{
		{Names: []string{"ten"}, Once: []timeline.Range{historytest.Range(0, 90)}},
		{Names: []string{"nine"}, Once: []timeline.Range{historytest.Range(0, 91)}},
		{Names: []string{"excluded now"}, Once: []timeline.Range{historytest.Range(100, 101)}},
	}, nil))
	for _, name := range []string{"ten", "nine", "excluded now"} {
		s.connection(t.Context(), failing(t, name))
	}
	expect(t, s,
		`availd_alarm{connection="ten",partition="main"} 1`,
		`availd_alarm_info{cause="cut",connection="ten"} 1`,
		`no availd_alarm_info{cause="cut",connection="nine"}`,
		`availd_alarm{connection="nine",partition="main"} 0`,
		`availd_alarm{connection="excluded now",partition="main"} 0`,
	)
}

func TestAnUnreadableLedgerCostsGaugesButNoAlarm(t *testing.T) {
	s, c := newScrape(new(contract.Contract)), failing(t, "a")
	archive := historytest.Store(c)
	archive.Err = errors.New("disk on fire")
	s.connection(t.Context(), c)
	expect(t, s, `availd_alarm{connection="a",partition="main"} 1`, "no availd_availability_ratio")
	if !errors.Is(s.unreadable, archive.Err) {
		t.Errorf("the scrape has noted %v", s.unreadable)
	}
}

func TestAPathHasNoRatioWhileAMemberMayBeOutOfReach(t *testing.T) {
	paths := []contract.Path{historytest.Series("whole", "a"), historytest.Series("part", "a", "far")}
	s := newScrape(contract.New(nil, nil, paths))
	members := history.ReplayBook(s.Contract, nil).Read(history.Members{"a": failing(t, "a")}).Members(paths)
	s.paths(t.Context(), &fleet.Gauges{Members: members, Incomplete: true})
	expect(t, s,
		`availd_path_availability_ratio{path="whole",period="day",perspective="network"} 0.8`,
		`no availd_path_availability_ratio{path="part"`,
		`availd_path_alarm{path="part"} 1`,
	)
}

func TestAMethodsOwnSeriesAreGivenOnlyForItsConnections(t *testing.T) {
	exchange := historytest.Connection(t, "x", "unavailable 25, halved 20, available 55")
	exchange.Rule.Profile = historytest.Profile(t, "e550")
	s := newScrape(new(contract.Contract))
	s.connection(t.Context(), exchange)
	s.connection(t.Context(), failing(t, "a"))
	expect(t, s,
		`# TYPE availd_partial_seconds_total counter`,
		`availd_partial_seconds_total{connection="x"} 10`,
		`availd_inaccessibility_ratio{connection="x",fault="total",period="day"} 0.25`,
		`availd_inaccessibility_ratio{connection="x",fault="partial",period="day"} 0.1`,
		`no availd_partial_seconds_total{connection="a"`,
		`no availd_inaccessibility_ratio{connection="a"`,
	)
}
