package web

import (
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/availd/availd/internal/ingest/ingesttest"
	"github.com/availd/availd/internal/sla/journal"
	"github.com/availd/availd/internal/sla/theme"
)

// logIn makes every later request one of an editor, or of someone who is none if login is empty.
func (s *site) logIn(login string) {
	s.editing.Store(&Editing{ExternalURL: "https://Availd.example.net:443/status", Editor: func(*http.Request) string { return login }})
}

// post sends a form with some headers, given as names and values. It checks the status, and returns the body and the headers.
func (s *site) post(t *testing.T, form url.Values, status int, headers ...string) (string, http.Header) {
	t.Helper()
	req, err := http.NewRequestWithContext(t.Context(), http.MethodPost, s.URL+"/journal", strings.NewReader(form.Encode()))
	ingesttest.Check(t, err)
	req.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	for i := 0; i < len(headers); i += 2 {
		req.Header.Set(headers[i], headers[i+1])
	}
	resp, err := s.Client().Transport.RoundTrip(req)
	ingesttest.Check(t, err)
	body, err := io.ReadAll(resp.Body)
	ingesttest.Check(t, errors.Join(err, resp.Body.Close()))
	if resp.StatusCode != status {
		_, shown, _ := strings.Cut(string(body), "</header>")
		t.Errorf("%v %v: got status %d, want %d:\n%.1000s", form, headers, resp.StatusCode, status, shown)
	}
	return string(body), resp.Header
}

func (s *site) entries(t *testing.T, query string) []journal.Listing {
	t.Helper()
	var answer struct{ Entries []journal.Listing }
	body, _ := s.get(t, "/api/v1/journal?"+query, http.StatusOK)
	ingesttest.Check(t, json.Unmarshal([]byte(body), &answer))
	return answer.Entries
}

// exclusionForm excludes the outage of vc-07, with some fields changed, given as names and values.
func exclusionForm(changes ...string) url.Values {
	form := url.Values{
		"kind": {"exclude"}, "name": {"vc-07"}, "from": {"2025-01-01T00:00:30"}, "to": {"2025-01-01T00:00:50"},
		"reason": {"our power cut"}, "back": {"connection?name=vc-07"},
	}
	for i := 0; i < len(changes); i += 2 {
		form.Set(changes[i], changes[i+1])
	}
	return form
}

func newFleetSite(t *testing.T) *site {
	s := newSite(t, "profiles: {default: {method: x147-flr}}")
	s.publish(t, fleetRecords()...)
	return s
}

func TestOnlyAnEditorOnTheSiteItselfWrites(t *testing.T) {
	s := newFleetSite(t)
	requireNoForms := func() {
		t.Helper()
		body, header := s.get(t, "/connection?name=vc-07", http.StatusOK)
		if strings.Contains(body, `method="post"`) || header.Get("X-Frame-Options") != "" {
			t.Errorf("the page has forms, or cannot be framed: %v", header)
		}
	}
	s.post(t, exclusionForm(), http.StatusMethodNotAllowed)
	requireNoForms()
	s.logIn("")
	s.post(t, exclusionForm(), http.StatusForbidden)
	requireNoForms()

	s.logIn("alice")
	s.post(t, exclusionForm(), http.StatusForbidden, "Sec-Fetch-Site", "cross-site")
	s.post(t, exclusionForm(), http.StatusForbidden, "Sec-Fetch-Site", "same-site")
	s.post(t, exclusionForm(), http.StatusForbidden, "Origin", "https://other.example.net")
	s.post(t, exclusionForm(), http.StatusForbidden, "Origin", "null")
	if entries := s.entries(t, ""); len(entries) != 0 {
		t.Fatalf("got %+v", entries)
	}
	s.post(t, exclusionForm(), http.StatusSeeOther, "Sec-Fetch-Site", "same-origin")
	s.post(t, exclusionForm(), http.StatusSeeOther, "Origin", "https://availd.example.net")
	if entries := s.entries(t, ""); len(entries) != 1 || entries[0].Author != "alice" {
		t.Errorf("a form that was sent twice gave %+v", entries)
	}
	for _, page := range []string{"/connection?name=vc-07", "/journal"} {
		_, header := s.get(t, page, http.StatusOK, `method="post"`)
		if !strings.Contains(header.Get("Content-Security-Policy"), "frame-ancestors 'none'") {
			t.Errorf("%s can be framed: %v", page, header)
		}
	}
}

func TestAnExclusionCountsUntilItIsRevoked(t *testing.T) {
	s := newFleetSite(t)
	s.logIn("alice")
	const figures = "/api/v1/report?name=vc-07"
	before, _ := s.get(t, figures, http.StatusOK, `"exclusions": []`)
	s.post(t, exclusionForm("name", "vc-0?"), http.StatusSeeOther) // is no glob
	s.get(t, figures, http.StatusOK, before)

	_, header := s.post(t, exclusionForm(), http.StatusSeeOther)
	if got := header.Get("Location"); got != "connection?name=vc-07" {
		t.Errorf("the form leads to %s", got)
	}
	s.get(t, figures, http.StatusOK, `"outages": []`, `"reason": "our power cut", "ticket": "", "unavailable_seconds": 20`)
	s.get(t, figures+"&as_measured=true", http.StatusOK, before)
	s.get(t, "/statement?as_measured=true", http.StatusOK, "<b>As measured:</b>", `value="true" checked`, "as_measured=true&amp;output=csv")
	s.get(t, "/connection?name=vc-07", http.StatusOK, "No outages in this range.", `id="exclusions"`, "our power cut")
	for query, want := range map[string]int{"": 2, "name=vc-07": 1, "name=vc-08": 0, "from=2025-01-01": 2, "to=2025-01-01": 0, "period=2025-02": 0} {
		if got := len(s.entries(t, query)); got != want {
			t.Errorf("%q selects %d entries, want %d", query, got, want)
		}
	}

	id := s.entries(t, "name=vc-07")[0].ID
	s.post(t, url.Values{"kind": {"revoke"}, "id": {id}, "reason": {"wrong line"}}, http.StatusSeeOther)
	s.get(t, figures, http.StatusOK, before)
	s.get(t, "/connection?name=vc-07", http.StatusOK, `<tr class="revoked">`, "wrong line")
}

func TestABadFormIsExplainedAndKept(t *testing.T) {
	s := newFleetSite(t)
	s.logIn("alice")
	for want, form := range map[string]url.Values{
		"the reason is empty":           exclusionForm("reason", " "),
		"the ticket has 201 bytes":      exclusionForm("ticket", strings.Repeat("x", 201)),
		"to is not after from":          exclusionForm("to", "2025-01-01T00:00"),
		"give both from and to":         exclusionForm("from", ""),
		"from: &#34;noon&#34;":          exclusionForm("from", "noon"),
		`value="our power cut"`:         exclusionForm("to", "later"),
		"is not one of exclude":         exclusionForm("kind", "import"),
		"unknown parameter &#34;author": exclusionForm("author", "bob"),
		"nothing else can be revoked":   exclusionForm("kind", "revoke", "id", "j000000000"),
	} {
		body, _ := s.post(t, form, http.StatusBadRequest)
		if !strings.Contains(body, want) || strings.Contains(body, `id="pause"`) {
			t.Errorf("the page lacks %q, or refreshes itself:\n%s", want, body)
		}
	}
	if entries := s.entries(t, ""); len(entries) != 0 {
		t.Errorf("got %+v", entries)
	}
}

func TestAFormLeadsOnlyToAPageOfTheSite(t *testing.T) {
	for back, want := range map[string]string{
		"path?name=a+b":              "path?name=a+b",
		"journal?":                   "journal",
		"https://other.example.net/": "journal",
		"//other.example.net/path":   "journal",
		"connection?%zz":             "journal",
	} {
		if got := ownPage(back); got != want {
			t.Errorf("%s leads to %s, want %s", back, got, want)
		}
	}
}

func TestAnOutageAcrossAClockChangeKeepsItsSeconds(t *testing.T) {
	paris, err := time.LoadLocation("Europe/Paris")
	ingesttest.Check(t, err)
	const first, second = 1792888200, 1792891800 // 02:30 comes twice on 25 October 2026
	form := entryForm{Kind: journal.Exclude, From: "2026-10-25T02:30", To: "2026-10-25T02:30", FromWas: unix(first), ToWas: unix(second)}
	e, err := form.entry("alice", theme.Clock{Zone: paris})
	if err != nil || e.From != first || e.To != second {
		t.Errorf("got %+v, %v", e, err)
	}
}
