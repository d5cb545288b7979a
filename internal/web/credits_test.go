package web

import (
	"fmt"
	"html"
	"net/http"
	"regexp"
	"strings"
	"testing"

	"github.com/availd/availd/internal/ingest/ingesttest"
	"github.com/availd/availd/internal/sla/journal"
	"github.com/availd/availd/internal/sla/statement"
)

// newContractSite has a contract that pays 5 EUR for an outage of vc-06, vc-07 or the path over both.
func newContractSite(t *testing.T) *site {
	s := newSite(t, `
profiles: {default: {method: x147-flr}}
contracts:
  gold: {timezone: UTC, currency: EUR, claim_within: 30d, cap: {amount: 100}, credits: [{measure: outages, steps: [{at_least: 1, pay: {amount: 5}}]}]}
connections:
  - {match: [vc-06, vc-07], contract: gold, labels: {carrier: north}}
  - {match: both, contract: gold}
paths:
  both: {series: [vc-06, vc-07]}
`)
	s.publish(t, fleetRecords()...)
	return s
}

// downloadsOn returns the addresses of the statements of credits that a page offers.
func downloadsOn(t *testing.T, page string, want int) (addresses []string) {
	t.Helper()
	for _, match := range regexp.MustCompile(`href="\.(`+SettlementPath+`[^"]*)"`).FindAllStringSubmatch(page, -1) {
		addresses = append(addresses, html.UnescapeString(match[1]))
	}
	if len(addresses) != want {
		t.Fatalf("got the downloads %q, want %d", addresses, want)
	}
	return addresses
}

func TestACircuitWithAContractOffersTwoCycles(t *testing.T) {
	s := newContractSite(t)
	for _, address := range []string{"/connection?name=vc-07", "/path?name=both"} {
		page, _ := s.get(t, address, http.StatusOK, "<b>0.00 EUR</b>", "Last day to claim", "<li>The credit is 0.00 EUR.</li>", "This cycle", "Last cycle")
		for _, download := range downloadsOn(t, page, 10) {
			s.get(t, download, http.StatusOK)
		}
	}
	page, _ := s.get(t, "/connection?name=vc-01", http.StatusOK)
	downloadsOn(t, page, 0)
}

func TestTheStatementPageOffersTheCreditsOfItsSelection(t *testing.T) {
	s := newContractSite(t)
	s.get(t, "/statement?period=2025-01", http.StatusOK, "<b>10.00 EUR</b> <small>for 3 circuits")
	page, _ := s.get(t, "/statement?period=2025-01&by=day&group=&label=&label=carrier=north", http.StatusOK, "<b>5.00 EUR</b> <small>for 2 circuits")
	for i, want := range []struct{ extension, text string }{
		{"pdf", "%PDF"}, {"csv", ",5.00,EUR,2025-03-02,"}, {"json", `"credit":"5.00"`}, {"html", "<b>5.00 EUR</b>"}, {"statement", "The credit is 5.00 EUR."},
	} {
		body, header := s.get(t, downloadsOn(t, page, 5)[i], http.StatusOK, want.text)
		if got := header.Get("Content-Disposition"); !strings.HasSuffix(got, "; filename=credits-2025-01-carrier-north."+want.extension) {
			t.Errorf("%s is named by %q", want.extension, got)
		}
		if strings.Contains(body, "Path both") {
			t.Errorf("%s has a path that is not selected", want.extension)
		}
	}
	s.get(t, "/statement?period=2025-01&name=vc-01", http.StatusOK, "Nothing that is selected has a contract for 2025-01.")
	s.get(t, "/statement?period=this-month", http.StatusOK, "Credit so far under gold")
	s.get(t, "/statement?period=this-year", http.StatusOK, "No credits are shown", "Availability statement")

	page, _ = newFleetSite(t).get(t, "/statement", http.StatusOK)
	if strings.Contains(page, `id="credit"`) {
		t.Error("a fleet without contracts is shown credits")
	}
}

func TestTheJournalPageLinksAClosedStatement(t *testing.T) {
	s := newContractSite(t)
	open, _ := s.get(t, SettlementPath+"?period=2025-01&name=vc-07&output=statement", http.StatusOK)
	closed, err := statement.Parse([]byte(open))
	ingesttest.Check(t, err)
	closed.Closing = &statement.Closing{Revision: 1}
	entry := journal.ClosingEntry(closed, closed.File(), nil)
	entry.Author, entry.Reason = "alice", "January is over"
	stored, _, err := s.fleet.Keeper.Write(t.Context(), entry)
	ingesttest.Check(t, err)

	page, _ := s.get(t, "/journal", http.StatusOK, "2025-01 name &#34;vc-07&#34; <small>revision 1</small>")
	downloads := downloadsOn(t, page, 5)
	s.get(t, downloads[3], http.StatusOK, "<dd>revision 1</dd>")
	for _, address := range []string{downloads[4], SettlementPath + "?period=2025-01&name=vc-07&output=statement&revision=latest"} {
		file, header := s.get(t, address, http.StatusOK)
		if file != string(closed.File()) {
			t.Errorf("%s is not the file that was closed:\n%s", address, file)
		}
		if got := header.Get("Content-Disposition"); got != "inline; filename=credits-2025-01-name-vc-07-revision-1.statement" {
			t.Errorf("%s is named by %q", address, got)
		}
	}
	s.get(t, SettlementPath+"?entry=j000000000", http.StatusNotFound, "no entry")
	s.get(t, fmt.Sprint(SettlementPath, "?period=2025-02&entry=", stored.ID), http.StatusBadRequest, "goes only with output")
}

func TestTheStatementSaysHowFinelyItWasMeasured(t *testing.T) {
	s := newContractSite(t)
	s.get(t, "/statement?period=2025-01&match=vc-0*", http.StatusOK, "<b>vc-00, and 9 more like it.</b> It was judged in blocks of 10 s")
	s.get(t, "/statement?period=2025-01&name=both", http.StatusOK, "<b>both.</b> It is a path", "<b>vc-06, and 1 more like it.</b> It was judged in blocks of 10 s")
}
