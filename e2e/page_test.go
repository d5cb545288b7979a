package e2e

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
)

func TestPageWalksFromTheFleetToAStatement(t *testing.T) {
	t.Parallel()
	b := browse(t)
	s := launch(t, "demo", "--nats-listen", "127.0.0.1:0")
	s.log.await(t, "Status page")

	b.do(chromedp.Navigate(s.http))
	b.shows(".tiles", `1\s+in maintenance\s+20\s+in all`)
	b.await(`document.querySelector("tbody a").focus()`, "undefined")
	b.shows("tbody", `sim-atm-001\s+i357 · atm\s+unavailable\s+for \d+s`) // with no reload
	b.await("document.activeElement.innerText", "^sim-")
	b.look("fleet")

	b.follow("tbody a", "sim-paris-tokyo")
	b.shows(".facts", `\(sim-ethernet-002 then \(sim-atm-001 or sim-sdh-002\)\)`)
	b.follow(".facts a", "sim-atm-001")
	b.shows("#outages tbody", `^.* UTC\s+not by \d{4}-`)
	b.look("connection")
	b.follow("#outages tr:nth-child(2) a", "UTC")
	b.shows("#outages tbody", `^[^\n]*\t11s\tcell_loss\s*$`)
	b.shows(".lanes", `available\s+1m\s+unavailable\s+11s\s+idle\s+0s`)
	b.follow("#statement", "")
	b.shows("main", `(?s)^Availability statement.*sim-atm-001.*85%.*cell_loss`)
	b.follow("nav a", "Statement")
	b.shows("main", `sim-paris-tokyo`)
	b.look("statement")
	b.keep("statement.pdf", chromedp.PrintToPDF(chromedp.PDFPreferCSSPageSize()))
	b.follow("nav a", "Fleet")
	b.follow("thead a", "Loss")
	b.shows("tbody", `^sim-ethernet-degraded`)
	b.look("fleet-by-loss")
	b.follow("tbody a", "sim-ethernet-degraded")
	b.shows(".direction", `^Loss and delay\s+Loss\s+\d\.\d+%`)
	b.look("degraded")
	b.follow("nav a", "Fleet")
	b.requireQuietConsole()

	s.stop()
	b.shows("#lost", `^Lost the daemon: it does not answer\. These figures are from \d{4}-`)
	b.look("lost")
}

func TestPageKeepsNamesAsText(t *testing.T) {
	t.Parallel()
	b := browse(t)
	s := serve(t, t.TempDir())
	b.do(chromedp.Navigate(s.http))
	b.shows("pre", "availd publish --nats-url "+s.nats+" -$")
	b.look("empty")

	names := []string{"<img src=x onerror=alert(1)>", "a/b?c#d", "..", "100% & +more"}
	records := seconds("a/bXc#d", 0, 20, good)
	for _, name := range names {
		records += seconds(name, 0, 20, good) + seconds(name, 20, 32, bad)
	}
	s.publish(records)
	s.awaitSeries(`availd_group_unavailable_connections{group="all"} 4`)
	b.shows("h1", "Fleet")
	for _, name := range names {
		b.shows(".tiles", `^4\s+unavailable`)
		b.follow("tbody a", name)
		b.shows("h1", "^"+regexp.QuoteMeta(name)+"$")
		b.follow("#statement", "")
		b.shows("tbody", "^"+regexp.QuoteMeta(name)+` i357\s+network\s+62.5000%`)
		b.await(`document.querySelectorAll("tr.connection").length`, "^2$")
		b.await("document.images.length", "^0$")
		b.follow("nav a", "Fleet")
	}

	_, err := jetStream(t, s.nats).Publish(t.Context(), "availd.in.main.probe", []byte(`{"conn":"<b>","ts":"<script>alert(1)</script>"}`))
	check(t, err)
	b.follow("nav a", "Rejects")
	b.shows("main", `(?s)<b>\s+from probe.*ts.*<script>alert\(1\)</script>`)
	b.look("rejects")
	b.requireQuietConsole()
}

func TestOneSecondShowsInAMonth(t *testing.T) {
	t.Parallel()
	b := browse(t)
	const reply, day = `"event":"loopback","ok":true`, 24 * 3600
	config := writeConfig(t, `profiles: {default: {method: x147-loopback}}`)
	records := seconds("dlci", 0, 5, reply) + seconds("dlci", 9*day, 9*day+5, reply) +
		seconds("dlci", 9*day+5, 9*day+6, `"event":"loopback","ok":false`) + seconds("dlci", 9*day+6, 9*day+9, reply) + seconds("dlci", 31*day-9, 31*day, reply)
	s := serve(t, t.TempDir(), "--config", config)
	s.publish(records)
	s.awaitSeries(`availd_unavailable_seconds_total{connection="dlci",perspective="network"} 1`)
	file := filepath.Join(t.TempDir(), "statement.html")
	check(t, os.WriteFile(file, []byte(availd(t, records, "replay", "--config", config, "--period", "2026-03", "--output", "html", "-")), 0o600))

	for _, page := range []string{s.http, s.http + "/connection?name=dlci&period=2026-03", s.http + "/statement?period=2026-03", "file://" + file} {
		b.do(chromedp.EmulateViewport(360, 740), chromedp.Navigate(page))
		b.await(`(mark => mark.getBoundingClientRect().width + parseFloat(getComputedStyle(mark).strokeWidth) >= 2)(
			document.querySelector("tbody g.unavailable rect, .lanes g.unavailable rect"))`, "true")
	}
	b.requireQuietConsole()
}

var rowNames = regexp.MustCompile(`<th scope="row"><a href="[^"]*">([^<]*)`)

// rows returns the names in the fleet's table.
func (s *server) rows(query string) (names []string) {
	_, page := s.get("/?" + query)
	for _, match := range rowNames.FindAllStringSubmatch(page, -1) {
		names = append(names, match[1])
	}
	return names
}

func TestFleetIsWorstFirst(t *testing.T) {
	t.Parallel()
	now := int(time.Now().Unix()) - epoch
	s := serve(t, t.TempDir(), "--config", writeConfig(t, fmt.Sprintf(`
profiles: {default: {lateness: 1s}}
connections:
  - {match: strict, objective: {availability: 99%%}, group: gold, labels: {customer: Acme}}
  - {match: night, schedule: elsewhen}
schedules: {elsewhen: {weekly: ["%s 00:00-00:01"]}}
maintenance: [{match: works, start: %d, end: %d}]
paths: {route: {series: [strict, down]}}`, time.Now().AddDate(0, 0, 3).Weekday(), epoch+now-3600, epoch+now+3600)))

	// The records reach into the future, so that no feed is silent while the test runs.
	history := func(name string, lost int) string {
		return seconds(name, now-60, now-60+lost, bad) + seconds(name, now-60+lost, now+55, good)
	}
	records := seconds("down", now-20, now, bad) + seconds("silent", now-300, now-290, good) + seconds("works", now-20, now, bad) +
		history("strict", 10) + history("lossy", 30) + history("night", 0) + seconds("gone", now-9, now-1, good) + seconds("gone", now-1, now, `"event":"retire"`)
	var healthy []string
	for i := range 110 {
		healthy = append(healthy, fmt.Sprintf("ok-%03d", 109-i))
		records += seconds(healthy[i], now+50, now+55, good)
	}
	slices.Reverse(healthy)
	s.publish(records)
	s.awaitSeries(`availd_available_seconds_total{connection="ok-000",perspective="network"} 5`)

	all := slices.Concat([]string{"down", "route", "silent", "strict", "lossy", "night"}, healthy, []string{"works", "gone"})
	for query, want := range map[string][]string{
		"page=1": all[:50], "page=2": all[50:100], "page=3": all[100:], "page=4": nil,
		"q=OK-10": healthy[100:], "q=s*t": {"silent", "strict"}, "q=acme": {"strict"}, "group=gold": {"strict"},
		"state=unavailable": {"down", "route"}, "state=unobserved": {"silent"}, "state=maintenance": {"works"}, "state=off-hours": {"night"},
	} {
		if got := s.rows("period=total&" + query); !slices.Equal(got, want) {
			t.Errorf("%s: got %v, want %v", query, got, want)
		}
	}

	for path, want := range map[string]int{
		"/?page=0": 400, "/?state=up": 400, "/?serach=x": 400, "/connection?name=down&from=soon": 400, "/connection?name=down&period=2020&by=15m": 400,
		"/statement?period=never": 400, "/statement?name=typo": 404, "/connection?name=route": 404, "/path?name=down": 404, "/path?name=route&perspective=service": 404,
		"/path?name=route&period=last-month": http.StatusOK, "/connection?name=gone&from=2026-01-01T10:00": http.StatusOK,
	} {
		if status, page := s.get(path); status != want || strings.Contains(page, `id="problem"`) == (want == http.StatusOK) {
			t.Errorf("%s: got %d, want %d", path, status, want)
		}
	}
}

func TestRangeKeepsAnHourThatComesTwice(t *testing.T) {
	t.Parallel()
	s := serve(t, t.TempDir(), "--config", writeConfig(t, "timezone: Europe/Paris"))
	s.publish(seconds("vc", 0, 1, good))
	first := time.Date(2026, 10, 25, 0, 30, 0, 0, time.UTC).Unix()
	s.await(fmt.Sprintf("/connection?name=vc&from=2026-10-25T02:30&to=2026-10-25T02:40&from_was=%d&to_was=%d", first, first+4200),
		"02:30:00 CEST to 2026-10-25 02:40:00 CET")
}

func TestStatementIsTheSameFromReplayAndReport(t *testing.T) {
	t.Parallel()
	config := writeConfig(t, `connections: [{match: "vc-*", group: emea, objective: {availability: 99.9999%}}]`)
	records := seconds("vc-1", 0, 30, good) + seconds("vc-1", 30, 50, bad) + seconds("vc-1", 50, 130, good) + seconds("other", 0, 130, good)
	s := serve(t, t.TempDir(), "--config", config)
	s.publish(records)
	s.awaitSeries(`availd_available_seconds_total{connection="other",perspective="network"} 130`)

	made := regexp.MustCompile(`<dt>Made.*`)
	query := []string{"--period", "2026-03", "--group", "emea", "--by", "week", "--output", "html"}
	live := made.ReplaceAllString(availd(t, "", append(query, "report", "--server", s.http)...), "")
	if replayed := made.ReplaceAllString(availd(t, records, append(query, "replay", "--config", config, "-")...), ""); live != replayed {
		t.Errorf("report wrote:\n%s\nreplay wrote:\n%s", live, replayed)
	}
	for text, want := range map[string]bool{"84.6153%": true, "verdict missed": true, "2026-03-01 00:00:30 UTC": true, "The whole range": true, ">other": false, ">all ": false, "<script": false} {
		if strings.Contains(live, text) != want {
			t.Errorf("%q in the statement: want %t", text, want)
		}
	}
}

func TestPageShowsTheInventoryAndAnImport(t *testing.T) {
	t.Parallel()
	b := browse(t)
	config := writeConfig(t, "inventory: circuits.csv")
	check(t, os.WriteFile(filepath.Join(filepath.Dir(config), "circuits.csv"), []byte("name,carrier\nsilent,north\nold,south\n"), 0o600))
	s := serve(t, t.TempDir(), "--config", config)
	s.await("/metrics", `^availd_unobserved_for_seconds\{connection="silent"\} [1-9]`)

	b.do(chromedp.Navigate(s.http))
	b.shows(".tiles", `2\s+unobserved`)
	b.follow("tbody a", "silent")
	b.shows(".facts", `unobserved\s+never heard from`)
	b.look("unheard")
	b.follow(".facts a", "north")
	b.shows(".tiles", `1\s+in all`)

	availd(t, seconds("old", 0, 30, good)+seconds("old", 30, 50, bad)+seconds("old", 50, 70, good),
		"import", "--nats-url", s.nats, "--reason", "from the old monitor", "-")
	b.do(chromedp.Navigate(s.http + "/connection?name=old"))
	b.shows("#outages tbody", `20s\tcell_loss`)
	b.shows("#journal tbody", `(?s)import.*1 connection\s.*from the old monitor\s+Filled 1m 10s`)
	b.look("imported")
	b.requireQuietConsole()
}
