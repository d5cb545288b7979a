package e2e

import (
	"encoding/csv"
	"fmt"
	"net/http"
	"net/http/httptest"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"golang.org/x/crypto/bcrypt"
)

// serveForEditors starts a daemon at which alice is an editor and bob is not. Its connection has two outages.
// It returns the address of the pages, and makes the server's own requests as bob. Each of more is a line of its configuration.
func serveForEditors(t *testing.T, more ...string) (s *server, address string) {
	v := newVault(t)
	hash := must(bcrypt.GenerateFromPassword([]byte(password), bcrypt.MinCost))
	v.put("web.yml", fmt.Sprintf("basic_auth_users: {alice: %q, bob: %[1]q}", hash))
	config := v.put("availd.yaml", "timezone: Europe/Paris\nhttp: {web_config_file: web.yml, editors: [alice]}\n"+strings.Join(more, "\n"))
	s = launch(t, "serve", "--data-dir", t.TempDir(), "--nats-listen", "127.0.0.1:0", "--config", config)
	address, s.http = s.http, withLogin(s.http, "bob")
	s.await("/-/ready", "^ready")
	s.publish(seconds("a&b", 0, 30, good) + seconds("a&b", 30, 50, bad) + seconds("a&b", 50, 80, good) +
		seconds("a&b", 80, 95, bad) + seconds("a&b", 95, 130, good))
	s.await("/api/v1/report", `"outages": 2`)
	return s, address
}

func withLogin(address, login string) string {
	return strings.Replace(address, "://", "://"+login+":"+password+"@", 1)
}

// logInAsAlice opens the page of the connection. The browser keeps the password, as it does after its own prompt.
func (b *browser) logInAsAlice(address string) {
	b.Helper()
	b.do(chromedp.Navigate(withLogin(address, "alice")+"/-/healthy"), chromedp.Navigate(address+"/connection?name=a%26b"))
	b.shows("h1", "^a&b$")
}

// open clicks on the title of a form, and waits until the cursor is in the named field.
func (b *browser) open(selector, field string) {
	b.Helper()
	b.do(chromedp.Click(selector))
	b.await("document.activeElement.name", "^"+field+"$")
}

// submit clicks on the button of the open form, and waits for the next page.
func (b *browser) submit() {
	b.Helper()
	b.await("window.left = true", "true")
	b.do(chromedp.Click("details[open] button"))
	b.await("window.left", "^undefined$")
}

func TestAnEditorExcludesAnnotatesAndRevokes(t *testing.T) {
	t.Parallel()
	const reason, ticket = `=1+1 <img src=x onerror="alert(1)">`, `@SUM(A1)</td><script>alert(2)</script>`
	literal := regexp.QuoteMeta
	b := browse(t)
	s, address := serveForEditors(t)
	b.logInAsAlice(address)

	b.open(fmt.Sprint("#exclude-", epoch+30), "reason")
	b.do(chromedp.KeyEvent(reason + "\t" + ticket))
	// A new outage changes the table, and the refresh that shows it in the figures must leave the form alone.
	s.publish(seconds("a&b", 130, 145, bad) + seconds("a&b", 145, 170, good))
	b.shows(".tiles", `Outages\s+3\s`)
	b.look("editor-form")
	b.submit()
	b.shows("#exclusions tbody", `^2026-03-01 01:00:30 CET\s+2026-03-01 01:00:50 CET\s+20s\s+`+literal(reason)+`\s+`+literal(ticket)+`\s+journal\s+by alice`)
	b.shows(".tiles", `Outages\s+2\s`)

	b.open(fmt.Sprint("#note-", epoch+80), "reason")
	b.do(chromedp.KeyEvent(reason + "\t" + ticket))
	b.submit()
	b.shows("#outages .note", "^"+literal(reason+" "+ticket)+" · note by alice$")
	b.look("editor")

	b.follow("#statement", "")
	b.shows("main", `(?s)Outages.*`+literal(reason+" "+ticket)+`.*Exclusions.*20s\s+`+literal(reason)+`\s+`+literal(ticket))
	b.await(`document.querySelectorAll("main img, main script").length`, "^0$")
	b.look("editor-statement")
	requireTextInReports(s, reason, ticket)

	b.follow("nav a", "Journal")
	b.shows("#journal tbody", `(?s)note.*`+literal(reason)+`.*exclude.*`+literal(ticket))
	b.follow("#journal a", "a&b")
	b.open("#exclusions summary", "reason")
	b.do(chromedp.KeyEvent("wrong line"))
	b.submit()
	b.shows(".tiles", `Outages\s+3\s`)
	b.shows("#journal .revoked", `Revoked by j`)
	b.await(`document.querySelectorAll("main img, main script").length`, "^0$")
	b.follow("nav a", "Journal")
	b.look("journal")
	b.requireQuietConsole()
}

func TestAnEditorCorrectsAPathAndNotItsMember(t *testing.T) {
	t.Parallel()
	b := browse(t)
	_, address := serveForEditors(t, `paths: {route: {series: ["a&b"]}}`)
	b.logInAsAlice(address)
	b.do(chromedp.Navigate(address + "/path?name=route"))

	b.open(fmt.Sprint("#exclude-", epoch+30), "reason")
	b.do(chromedp.KeyEvent("a drill"))
	b.submit()
	b.await("location.pathname + location.search", `^/path\?name=route$`)
	b.shows("#exclusions tbody", `01:00:30 CET\s+2026-03-01 01:00:50 CET\s+20s\s+a drill\s+journal\s+by alice`)
	b.shows(".tiles", `Outages\s+1\s`)

	b.open(fmt.Sprint("#note-", epoch+80), "reason")
	b.do(chromedp.KeyEvent("fibre cut"))
	b.submit()
	b.shows("#outages .note", "^fibre cut note by alice$")

	b.follow(".facts a", "a&b")
	b.shows(".tiles", `Outages\s+2\s`)
	b.await(`document.querySelectorAll(".note, #exclusions").length`, "^0$")

	b.do(chromedp.Navigate(address + "/path?name=route"))
	b.open("#exclusions summary", "reason")
	b.do(chromedp.KeyEvent("no drill after all"))
	b.submit()
	b.shows("h1", "^route$")
	b.shows(".tiles", `Outages\s+2\s`)
	b.requireQuietConsole()
}

func requireTextInReports(s *server, reason, ticket string) {
	s.Helper()
	type grounds struct{ Reason, Ticket string }
	_, body := s.get("/api/v1/report")
	report := unmarshal[struct {
		Outages    []struct{ Notes []grounds }
		Exclusions []grounds
	}](s, body)
	want := []grounds{{reason, ticket}}
	if !slices.Equal(report.Exclusions, want) || !slices.Equal(report.Outages[0].Notes, want) {
		s.Errorf("JSON has %+v", report)
	}

	_, body = s.get("/api/v1/report?output=csv")
	cells := slices.Concat(must(csv.NewReader(strings.NewReader(body)).ReadAll())...)
	for _, text := range []string{reason, ticket, reason + " (" + ticket + ", by alice)"} {
		if !slices.Contains(cells, "'"+text) {
			s.Errorf("no cell has %s behind an apostrophe in:\n%s", text, body)
		}
	}

	_, body = s.get("/api/v1/report?output=text")
	const places = 3 // the exclusion, and the note from each perspective
	if strings.Count(body, reason) != places || strings.Count(body, ticket) != places {
		s.Errorf("the text is:\n%s", body)
	}
}

func TestAnEditorCorrectsABadRange(t *testing.T) {
	t.Parallel()
	b := browse(t)
	s, address := serveForEditors(t)
	b.logInAsAlice(address)

	b.open("#exclude-range", "from")
	b.await(`document.activeElement.form.from.value = "2026-03-01T01:01"`, "^2026")
	b.await(`document.activeElement.form.to.value = "2026-03-01T01:00"`, "^2026")
	b.await(`document.activeElement.form.reason.value = "a drill"`, "drill")
	b.submit()
	b.shows("main", `^Nothing was stored\s+to is not after from`)
	b.look("editor-refusal")
	b.await(`document.forms[0].to.value = "2026-03-01T01:02"`, "^2026")
	b.follow("main button", "Exclude")
	b.shows("#exclusions tbody", `01:01:00 CET\s+2026-03-01 01:02:00 CET\s+15s\s+a drill`)
	s.await("/api/v1/journal", `"from": "2026-03-01T00:01:00Z"`)
}

func TestNeitherAReaderNorAnotherSiteCanEdit(t *testing.T) {
	t.Parallel()
	b := browse(t)
	s, address := serveForEditors(t)
	if _, page := s.get("/connection?name=a%26b"); !strings.Contains(page, `id="outages"`) || strings.Contains(page, "<details") {
		t.Errorf("bob's page is:\n%s", page)
	}
	req := must(http.NewRequestWithContext(t.Context(), http.MethodPost, s.http+"/journal?kind=note&name=a&from=2026-03-01&to=2026-03-02&reason=r", nil))
	resp, err := http.DefaultClient.Do(req)
	check(t, err)
	check(t, resp.Body.Close())
	if resp.StatusCode != http.StatusForbidden {
		t.Errorf("bob got status %d", resp.StatusCode)
	}

	other := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprintf(w, `<!doctype html><form method="post" action="%s/journal"><input name="kind" value="exclude"><input name="name" value="a&amp;b">
<input name="from" value="2026-03-01"><input name="to" value="2026-03-02"><input name="reason" value="forged"><button>Send</button></form>`, address)
	}))
	defer other.Close()
	b.logInAsAlice(address)
	b.do(chromedp.Navigate(other.URL))
	b.follow("button", "Send")
	b.shows("main", `^Nothing was stored\s+the request came from another site's page`)
	s.await("/api/v1/journal", `"entries": \[\]`)
}
