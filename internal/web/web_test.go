package web

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/availd/availd/internal/ingest/ingesttest"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/sla/theme"
)

const (
	start       = 1735689600 // 2025-01-01T00:00:00Z
	connections = pageRows + 5
)

// fleetRecords gives the connections vc-00 and up two minutes each. vc-07 loses all frames for 20 seconds.
func fleetRecords() (records []record.Record) {
	for i := range connections {
		for second := int64(0); second < 120; second += 10 {
			r := record.Record{Conn: fmt.Appendf(nil, "vc-%02d", i), Second: start + second, Seconds: 10}
			r.Counts.Put(record.Sent, 1000)
			r.Counts.Put(record.Lost, 0)
			inOutage := second == 30 || second == 40
			if i == 7 && inOutage {
				r.Counts.Put(record.Lost, 1000)
			}
			records = append(records, r)
		}
	}
	return records
}

func TestRoutes(t *testing.T) {
	s := newSite(t, "profiles: {default: {method: x147-flr}}\npaths: {trunk: {series: [vc-06, vc-07]}}")
	s.get(t, "/", http.StatusOK, "No records yet", "availd publish --nats-url here -")
	s.get(t, "/api/v1/connections", http.StatusOK, `"connections": []`)
	s.publish(t, fleetRecords()...)

	t.Run("answers", func(t *testing.T) {
		for address, want := range map[string]string{
			"/-/healthy":                "healthy\n",
			"/-/ready":                  "ready\n",
			"/metrics":                  `availd_unavailable_seconds_total{connection="vc-07",perspective="network"} 20`,
			"/metrics?detail=summary":   `availd_group_connections{group="all"} 55`,
			"/api/v1/report?name=trunk": `"seconds": 20, "cause": "vc-07"`,
			"/api/v1/rejects":           `"rejects": []`,
			"/rejects":                  "No record has been rejected.",
			"/path?name=trunk":          `<a href="connection?name=vc-07">`,
			"/connection?name=vc-07":    "2025-01-01 00:00:30 UTC",
			"/statement":                `<option value="2025-01" selected>`, // the month of the latest record
		} {
			s.get(t, address, http.StatusOK, want)
		}
	})

	t.Run("bad requests", func(t *testing.T) {
		for address, want := range map[string]string{
			"/api/v1/report?form=2025-01-01":                `unknown parameter \"form\": this route takes from, to,`,
			"/api/v1/rejects?limit=1":                       "this route takes none",
			"/api/v1/report?spans=maybe":                    "neither true nor false",
			"/api/v1/report?from=1990-01-01&by=15m":         "more than 100000 periods",
			"/api/v1/connections?limit=0":                   "is not from 1 to 100000",
			"/metrics?detail=some":                          "neither full nor summary",
			"/?state=sad":                                   "state: there is no",
			"/?sort=name":                                   "neither loss nor delay",
			"/?page=0":                                      "is not from 1 to",
			"/connection?name=vc-07&perspective=mine":       "neither network nor service",
			"/connection?name=vc-07&from=2024-01-01&by=15m": "more than 1000 periods",
			"/connection?name=vc-07&from=2025-06-01":        "from is past the latest record",
		} {
			s.get(t, address, http.StatusBadRequest, want)
		}
	})

	t.Run("unknown subjects", func(t *testing.T) {
		for address, want := range map[string]string{
			"/api/v1/report?name=nobody":                 "there is no connection or path",
			"/connection?name=trunk":                     "has reported",
			"/path?name=vc-07":                           "the configuration has no path",
			"/connection?name=vc-07&perspective=service": "has no service perspective",
		} {
			s.get(t, address, http.StatusNotFound, want)
		}
	})

	t.Run("the pages of the fleet", func(t *testing.T) {
		first, _ := s.get(t, "/", http.StatusOK, "1 to 50 of 56", `rel="next" href="?page=2"`)
		if strings.Index(first, ">vc-07<") > strings.Index(first, ">vc-00<") {
			t.Error("the connection with an outage does not come before the others")
		}
		s.get(t, "/?page=2", http.StatusOK, "51 to 56 of 56", ">vc-54<")
		s.get(t, "/?page=9", http.StatusOK, "Nothing fits.", `rel="prev" href="?page=2"`)
	})

	t.Run("the pages of the API list each connection once", func(t *testing.T) {
		var names []string
		after := ""
		for {
			var page struct {
				Connections []struct{ Name string }
				Next        string
			}
			body, _ := s.get(t, "/api/v1/connections?limit=11&after="+after, http.StatusOK)
			ingesttest.Check(t, json.Unmarshal([]byte(body), &page))
			for _, c := range page.Connections {
				names = append(names, c.Name)
			}
			after = page.Next
			if after == "" {
				break
			}
		}
		if len(names) != connections || !slices.IsSorted(names) {
			t.Errorf("got %v", names)
		}
	})

	t.Run("the content policy allows a page's own style and script", func(t *testing.T) {
		body, header := s.get(t, "/", http.StatusOK)
		for _, tag := range []string{"style", "script"} {
			_, rest, _ := strings.Cut(body, "<"+tag+">")
			inline, _, _ := strings.Cut(rest, "</"+tag+">")
			if policy := header.Get("Content-Security-Policy"); !strings.Contains(policy, tag+"-src "+hashSource(inline)) {
				t.Errorf("%s does not allow the page's %s", policy, tag)
			}
		}
	})
}

func TestAFieldThatWasLeftAloneKeepsItsSideOfAClockChange(t *testing.T) {
	paris, err := time.LoadLocation("Europe/Paris")
	ingesttest.Check(t, err)
	const first, second = "1792888200", "1792891800" // 02:30 comes twice on 25 October 2026
	for _, c := range []struct{ field, was, want string }{
		{"2026-10-25T02:30", first, first},
		{"2026-10-25T02:30:00", second, second},
		{"2026-10-25T04:00", first, "2026-10-25T04:00:00+01:00"},
	} {
		page := subjectPage{frame: &frame{Clock: theme.Clock{Zone: paris}, query: url.Values{"from": {c.field}, "from_was": {c.was}}}}
		if got := page.timeParam("from"); got != c.want {
			t.Errorf("%+v: got %s", c, got)
		}
	}
}
