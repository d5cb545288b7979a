package fleet

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/availd/availd/internal/model/calendar"
	"github.com/availd/availd/internal/sla/rank"
	"github.com/availd/availd/internal/sla/running"
)

func TestTwoPartitionsAnswerAsOneWould(t *testing.T) {
	t.Parallel()
	const yaml = `{metrics: {periods: [total]}, paths: {route: {series: [paris, tokyo]}}}`
	paris, tokyo := withOutage("paris", 20), withOutage("tokyo", 40)
	whole := newHolder(t, newServer(t), "main", yaml)
	whole.publish(paris + tokyo)
	server := newServer(t)
	west, east := newHolder(t, server, "west", yaml), newHolder(t, server, "east", yaml)
	west.publish(paris)
	east.publish(tokyo)

	want := spans(t, whole.look())
	if !strings.Contains(want, "route") || !strings.Contains(want, "unavailable") {
		t.Fatalf("the report lacks the path or the outages:\n%s", want)
	}
	for _, h := range []*holder{west, east} {
		if got := spans(t, h.look()); got != want {
			t.Errorf("%s reports\n%s\nwant\n%s", h.name, got, want)
		}

		now := time.Now().Unix()
		ranking, err := h.look().Rank(t.Context(), rank.Census{Now: now, Period: running.Current(calendar.Total, now, time.UTC), Limit: 10})
		check(t, err)
		if ranking.Fleet != 2 || len(ranking.Worst) != 3 {
			t.Errorf("%s ranks %+v, want two connections and a path", h.name, ranking)
		}

		total := h.gaugesOfAll(2).Groups["all"].Totals[0][0]
		if total.Unavailable != 60 || total.Outages != 2 {
			t.Errorf("the gauges of %s have %+v, want two outages of 30 s", h.name, total)
		}
	}
}

func TestRejectsOfAllPartitionsComeNewestFirst(t *testing.T) {
	t.Parallel()
	server := newServer(t)
	west, east := newHolder(t, server, "west", ""), newHolder(t, server, "east", "")
	west.publish("{first\n{second\n")
	east.publish("{third\n")
	west.publish("{fourth\n")

	rejects, err := west.look().Rejects(t.Context())
	check(t, err)
	var got []string
	for _, r := range rejects {
		got = append(got, r.Partition+" "+r.Record)
	}
	if want := []string{"west {fourth", "east {third", "west {second", "west {first"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestALostPartitionIsAFaultAndTheRestStillAnswer(t *testing.T) {
	t.Parallel()
	server := newServer(t)
	west, east := newHolder(t, server, "west", ""), newHolder(t, server, "east", "")
	west.publish(withOutage("paris", 20))
	east.publish(withOutage("tokyo", 40))
	before := west.look()
	east.stop()

	for fault, v := range map[string]*View{"partition east gave no answer": before, "partition east has no live holder": west.look()} {
		text := spans(t, v)
		if !strings.Contains(text, "paris") || strings.Contains(text, "tokyo") {
			t.Errorf("want paris alone in\n%s", text)
		}
		if len(v.Faults) != 1 || !strings.HasPrefix(v.Faults[0], fault) {
			t.Errorf("the faults are %q, want %q", v.Faults, fault)
		}
	}
	g, err := west.Gauges(t.Context(), west.Setting(), time.Now())
	check(t, err)
	if !g.Incomplete {
		t.Error("the gauges pass for complete")
	}
}

func TestAReplicaTakesOverAQuery(t *testing.T) {
	t.Parallel()
	server := newServer(t)
	west, east := newHolder(t, server, "west", ""), newHolder(t, server, "east", "")
	east.publish(withOutage("tokyo", 40))
	v := west.look() // it finds the first holder, since there is no other yet
	newHolder(t, server, "east", "")
	east.stop()

	text := spans(t, v)
	if len(v.Faults) > 0 || !strings.Contains(text, "tokyo") {
		t.Errorf("the faults are %q, and the report is\n%s", v.Faults, text)
	}
}

func TestAConnectionInTwoPartitionsCountsOnce(t *testing.T) {
	t.Parallel()
	server := newServer(t)
	west, east := newHolder(t, server, "west", ""), newHolder(t, server, "east", "")
	west.publish(withOutage("paris", 20) + withOutage("both", 20))
	east.publish(withOutage("both", 20))
	for _, h := range []*holder{west, east} {
		check(t, h.look().findMisplaced(t.Context(), map[[2]string]*overlap{}))
	}

	misplaced := west.gaugesOfAll(2).Misplaced["west"] + east.gaugesOfAll(2).Misplaced["east"]
	if misplaced != 1 {
		t.Errorf("%d connections are misplaced, want 1", misplaced)
	}
	told := west.look().Misplaced()
	if len(told) != 1 || !strings.Contains(told[0], `connection "both" is in two partitions`) {
		t.Errorf("the view tells %q", told)
	}
}

func TestAPeriodThatAnotherDaemonLacksIsMarked(t *testing.T) {
	t.Parallel()
	server := newServer(t)
	west := newHolder(t, server, "west", "metrics: {periods: [day, total]}")
	east := newHolder(t, server, "east", "metrics: {periods: [total]}")
	east.publish(withOutage("tokyo", 40))

	g := west.gaugesOfAll(1)
	if !g.Lacking[calendar.Day] || g.Lacking[calendar.Total] {
		t.Errorf("lacking: day %t, total %t; want the day alone", g.Lacking[calendar.Day], g.Lacking[calendar.Total])
	}
	if total := g.Groups["all"].Totals[1][0]; total.Unavailable != 30 {
		t.Errorf("the total is %+v, want east's outage of 30 s", total)
	}
}

func TestAQuestionOfANewerDaemonIsRefused(t *testing.T) {
	t.Parallel()
	h := newHolder(t, newServer(t), "main", "")
	data, err := gobEncode(struct {
		Forecast bool
		Version  int
	}{true, 1000})
	check(t, err)
	err = h.locals[0].answer(t.Context(), data, new(strings.Builder))
	if err == nil || !strings.Contains(err.Error(), "is it an older availd?") {
		t.Errorf("got %v", err)
	}
}
