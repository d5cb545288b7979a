package web

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/availd/availd/internal/ingest/ingesttest"
	"github.com/availd/availd/internal/judge/profile"
	"github.com/availd/availd/internal/sla/contract"
	"github.com/availd/availd/internal/sla/journal"
)

func TestCircuitsOfTheInventory(t *testing.T) {
	s := newFleetSite(t)
	north := map[string]string{"carrier": "north & co"}
	cfg := s.fleet.Setting().Config
	cfg.Contract = contract.New([]contract.Rule{{Match: []profile.Glob{"renamed"}, Formerly: []string{"vc-07"}}}, nil, nil,
		contract.Circuit{Name: "silent", Rule: contract.Rule{Labels: north, Via: "vc-01", Life: contract.Life{Since: start - 60}}},
		contract.Circuit{Name: "vc-02", Rule: contract.Rule{Labels: north}},
		contract.Circuit{Name: "vc-03", Rule: contract.Rule{Labels: map[string]string{"carrier": "south"}}})
	s.fleet.Configure(cfg)
	const ofNorth = "label=carrier%3Dnorth+%26+co"

	t.Run("one that nobody has heard from is unobserved", func(t *testing.T) {
		const state = `<span class="state unobserved">unobserved</span>`
		s.get(t, "/?q=silent", http.StatusOK, state+"<small>never heard from</small>")
		s.get(t, "/connection?name=silent", http.StatusOK, state, "never heard from", `<a href="connection?name=vc-01">`,
			"In service since</dt><dd>2024-12-31 23:59:00 UTC", `href="./?label=carrier%3dnorth%20%26%20co"`)
		s.get(t, "/api/v1/connections?match=silent", http.StatusOK, `"state": "unobserved"`, `"state_now": "unobserved"`, `"carrier": "north`)
		const series = `availd_unobserved_for_seconds{connection="silent"} `
		if page, _ := s.get(t, "/metrics", http.StatusOK, series); strings.Contains(page, series+"0\n") {
			t.Error("its silence has no length, and so raises no alert")
		}
	})

	t.Run("a former name leads to the present one", func(t *testing.T) {
		s.get(t, "/connection?name=vc-07&period=2025-01", http.StatusOK, "<h1>renamed</h1>", "Formerly</dt><dd>vc-07", `id="outage-1735689630"`, "2025-02-01")
	})

	t.Run("labels select", func(t *testing.T) {
		for _, route := range []string{"/", "/statement", "/api/v1/report", "/api/v1/connections"} {
			body, _ := s.get(t, route+"?label=&"+ofNorth, http.StatusOK, "silent", "vc-02")
			if strings.Contains(body, "vc-03") {
				t.Errorf("%s has a connection of another carrier", route)
			}
			s.get(t, route+"?label=carrier=south&"+ofNorth, http.StatusOK, "vc-02", "vc-03")
			s.get(t, route+"?label=north", http.StatusBadRequest, "is not KEY=VALUE")
		}
		s.get(t, "/?label=&"+ofNorth, http.StatusOK, `name="label" value="carrier=north &amp; co"`, "?label=carrier%3Dnorth&#43;%26&#43;co&amp;state=unobserved")
	})
}

func TestTheJournalPageBoundsAChangeOfTerms(t *testing.T) {
	s := newFleetSite(t)
	s.get(t, "/journal", http.StatusOK, "No entries.")
	e := &journal.Entry{Kind: journal.Terms, After: "j000000000", Author: "configuration", Reason: "changed"}
	for i := range entryChanges + 3 {
		e.Changes = append(e.Changes, journal.Change{What: fmt.Sprint("rule ", i), Old: "99.9%", New: strings.Repeat("é", 1000)})
	}
	_, _, err := s.fleet.Keeper.Write(t.Context(), e)
	ingesttest.Check(t, err)
	s.get(t, "/journal", http.StatusOK, "<b>rule 19:</b> <del>99.9%</del> → <ins>"+strings.Repeat("é", changeRunes)+"…</ins>", "And 3 more.")
}
