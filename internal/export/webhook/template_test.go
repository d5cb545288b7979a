package webhook

import (
	"encoding/json"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/availd/availd/internal/ingest/ingesttest"
)

const oddName = "<!channel> *a* & \"b\"\n`c`"

func renderShipped(t *testing.T, name string, m Message) (string, http.Header) {
	t.Helper()
	text, _ := ShippedTemplate(name)
	template, err := ParseTemplate(name, text)
	ingesttest.Check(t, err)
	body, header, err := template.render(m)
	ingesttest.Check(t, err)
	return string(body), header
}

func TestThePayloadsAreAsTheManualSays(t *testing.T) {
	const at, change = `"1970-01-01T00:00:00Z"`, `"cause":"frame_loss","group":"a","labels":{}`
	want := []string{
		`{"id":"1","state":"unavailable","conn":"a","at":` + at + `,"declared_at":` + at + `,` + change + `,"url":"http://127.0.0.1/"}`,
		`{"id":"2","state":"available","conn":"a","at":` + at + `,"declared_at":` + at + `,` + change + `,"seconds":0,"url":"http://127.0.0.1/"}`,
		`{"id":"3","state":"summary","unavailable":1,"available":1,"unavailable_conns":["a"],"available_conns":["a"],"still_unavailable":0,` +
			`"from":` + at + `,"to":` + at + `,"url":"http://127.0.0.1/"}`,
	}
	for i, m := range samples("a") {
		got, err := m.payload()
		if err != nil || string(got) != want[i] {
			t.Errorf("got  %s\nwant %s: %v", got, want[i], err)
		}
	}
}

func TestANameIsTextInSlack(t *testing.T) {
	type text struct{ Type, Text string }
	for _, m := range samples(oddName) {
		body, header := renderShipped(t, "slack", m)
		var got struct {
			Text   string
			Mrkdwn *bool
			Blocks []struct{ Text text }
		}
		ingesttest.Check(t, json.Unmarshal([]byte(body), &got))
		isEscaped := strings.Contains(got.Text, `&lt;!channel&gt; *a* &amp; \"b\"\n`)
		isPlain := !*got.Mrkdwn && got.Blocks[0].Text == text{"plain_text", got.Text}
		if !isEscaped || !isPlain || header.Get("Content-Type") != "application/json" {
			t.Errorf("%v\n%s", header, body)
		}
	}
}

func TestANameIsTextInNtfy(t *testing.T) {
	for _, m := range samples(oddName) {
		body, header := renderShipped(t, "ntfy", m)
		isUrgent := header.Get("Priority") == "high"
		if !strings.Contains(body, `<!channel> *a* & \"b\"\n`) || header.Get("Click") != m.URL || isUrgent == (m.State == stateExit) {
			t.Errorf("%v\n%s", header, body)
		}
	}
	long := slices.Repeat([]string{strings.Repeat("😀", 64)}, stormSize)
	body, _ := renderShipped(t, "ntfy", Message{State: stateSummary, Summary: Summary{Unavailable: 99, Available: 99, UnavailableConns: long, AvailableConns: long}})
	if len(body) > 4096 {
		t.Errorf("the body has %d bytes", len(body))
	}
}

func TestANameIsTextInAHeader(t *testing.T) {
	template, err := ParseTemplate("own", `{{.Header "Title" .Conn}}`)
	ingesttest.Check(t, err)
	_, header, err := template.render(samples("a\r\nB: c")[0])
	if err != nil || header.Get("Title") != `a\r\nB: c` {
		t.Errorf("%v: %v", header, err)
	}
}
