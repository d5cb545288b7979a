package timeline

import (
	"slices"
	"testing"
)

func sample() *Timeline {
	t := new(Timeline)
	for _, s := range []Span{
		{0, 10, Available, false, "", 0}, {10, 20, Unavailable, false, "first", 0}, {20, 25, Unobserved, false, "", 0},
		{25, 30, Idle, false, "", 0}, {30, 40, Unavailable, false, "second", 0}, {40, 50, Available, false, "", 0}, {50, 52, Unavailable, false, "third", 0},
	} {
		t.Append(s)
	}
	return t
}

func TestOtherTimeInsideAnOutageIsConcatenatedAway(t *testing.T) {
	h := sample()
	var m Meter
	for s := range h.Spans(All) {
		m.Measure(s, Mask{})
	}
	totals, outages := m.Totals, slices.Collect(Outages(h.Spans(All), Mask{}))
	if want := (Totals{Available: 20, Unavailable: 22, Idle: 5, Outages: 2}); totals != want || h.Totals() != want {
		t.Errorf("measured %+v, counted %+v, want %+v", totals, h.Totals(), want)
	}
	if want := []Outage{{10, 40, 20, "first", false}, {50, 52, 2, "third", true}}; !slices.Equal(outages, want) {
		t.Errorf("got %v, want %v", outages, want)
	}
}

func TestARangeInsideAnOutageKeepsItsCause(t *testing.T) {
	if outages := slices.Collect(Outages(sample().Spans(Range{33, 45}), Mask{})); !slices.Equal(outages, []Outage{{33, 40, 7, "first", false}}) {
		t.Error(outages)
	}
}

func TestACopyIsASnapshot(t *testing.T) {
	h := sample()
	snapshot, before := *h, slices.Collect(h.Spans(All))
	h.Append(Span{52, 60, Unavailable, false, "third", 0})
	h.Forget(h.Finished())
	h.Append(Span{60, 70, Available, false, "", 0})
	if after := slices.Collect(snapshot.Spans(All)); !slices.Equal(after, before) {
		t.Errorf("%v became %v", before, after)
	}
}

func TestAJoinGivesTheFirstStreamsCauseInATie(t *testing.T) {
	for _, secondLeads := range []bool{false, true} {
		var j Join
		var got []Span
		cause := map[bool]Cause{false: "fwd", true: "rev"}
		for _, second := range []bool{secondLeads, !secondLeads} {
			j.Add(second, Span{0, 5, Unavailable, false, cause[second], 0}, func(s Span) { got = append(got, s) })
		}
		if !slices.Equal(got, []Span{{0, 5, Unavailable, false, "fwd", 0}}) {
			t.Error(got)
		}
	}
}
