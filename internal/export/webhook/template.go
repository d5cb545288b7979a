package webhook

import (
	"bytes"
	"embed"
	"encoding/json"
	"errors"
	"mime"
	"net/http"
	"strings"
	"text/template"
	"time"

	"github.com/availd/availd/internal/wire/display"
)

//go:embed templates
var shipped embed.FS

// A Template writes the requests of a webhook. The nil Template writes availd's own JSON.
type Template struct{ parsed *template.Template }

// ShippedTemplate returns the text of the template that has a short name, such as slack.
func ShippedTemplate(name string) (text string, found bool) {
	data, err := shipped.ReadFile("templates/" + name + ".tmpl")
	return string(data), err == nil
}

var functions = template.FuncMap{
	"json": func(value any) (string, error) {
		text, err := json.Marshal(value)
		return string(text), err
	},
	"slack":    strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;").Replace,
	"duration": display.Seconds,
}

// ParseTemplate reads a template, and tries it on each kind of message, so that a fault does not wait for an outage.
func ParseTemplate(name, text string) (*Template, error) {
	parsed, err := template.New(name).Funcs(functions).Option("missingkey=zero").Parse(text)
	if err != nil {
		return nil, err
	}
	t := &Template{parsed}
	awkward := samples("a \"b\"\\\n")
	for i, plain := range samples("a") {
		plainBody, _, err := t.render(plain)
		if err != nil {
			return nil, err
		}
		awkwardBody, _, err := t.render(awkward[i])
		if err != nil {
			return nil, err
		}
		if json.Valid(plainBody) && !json.Valid(awkwardBody) {
			return nil, errors.New(`a name with a quote in it would break this template's JSON: write {{json .Conn}} in place of "{{.Conn}}", and likewise for other text`)
		}
	}
	return t, nil
}

// samples returns a message of each kind, with the given name wherever a user's text can stand.
func samples(name string) []Message {
	const page = "http://127.0.0.1/"
	at := time.Unix(0, 0).UTC()
	change := Change{Conn: name, At: at, DeclaredAt: at, Cause: "frame_loss", Group: name}
	summary := Summary{Unavailable: 1, Available: 1, UnavailableConns: []string{name}, AvailableConns: []string{name}, From: at, To: at}
	return []Message{
		{ID: "1", State: stateEntry, URL: page, Change: change},
		{ID: "2", State: stateExit, URL: page, Change: change},
		{ID: "3", State: stateSummary, URL: page, Summary: summary},
	}
}

// A rendering is what a template sees: a message, and a way to set headers.
type rendering struct {
	Message
	header http.Header
}

// Header sets a header of the request, and writes nothing. Text that a header cannot hold is encoded as in RFC 2047.
func (r rendering) Header(name, value string) (string, error) {
	r.header.Set(name, mime.BEncoding.Encode("utf-8", display.Line(value)))
	return "", CheckHeader(name, r.header.Get(name))
}

// render returns the body of a message's request, and the headers that go with that body.
func (t *Template) render(m Message) ([]byte, http.Header, error) {
	header := http.Header{}
	if t == nil {
		header.Set("Content-Type", "application/json")
		body, err := m.payload()
		return body, header, err
	}
	var body bytes.Buffer
	err := t.parsed.Execute(&body, rendering{m, header})
	switch {
	case header.Get("Content-Type") != "":
	case json.Valid(body.Bytes()):
		header.Set("Content-Type", "application/json")
	default:
		header.Set("Content-Type", "text/plain; charset=utf-8")
	}
	return body.Bytes(), header, err
}
