package config

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// parseBeside parses a configuration in a directory that has some files.
func parseBeside(t *testing.T, text string) (*Config, error) {
	dir := t.TempDir()
	for name, content := range map[string]string{
		"url": "https://example.net/SECRET\n", "token": "Bearer SECRET\n", "lines": "SECRET\nSECRET",
		"unclosed": "\n{{.Conn", "misspelt": "{{.Con}}", "unquoted": `{"text": "{{.Conn}}"}`,
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return Parse(filepath.Join(dir, "f"), []byte(text), Overrides{})
}

func TestAWebhooksFaultNamesItsLineAndNoSecret(t *testing.T) {
	for item, want := range map[string]string{
		"{match: a}":                                    "needs either url or url_file",
		"https://h/SECRET":                              "expected keys with values",
		"{url: 'ftp://h/SECRET'}":                       "starts with http://",
		"{url: 'http://h/%SECRET'}":                     "is not a URL",
		"{url: 'http://h:99999/SECRET'}":                "port",
		"{url_file: 'https://h/SECRET'}":                "cannot read the file",
		"{url_file: token}":                             "is not a URL",
		"{url_file: url, name: a.b}":                    "is not a name",
		"{url_file: url, template: slak}":               "cannot read the file",
		"{url_file: url, template: '{{.Conn}}'}":        "put the template's text in a file",
		"{url_file: url, template: unclosed}":           "unclosed:2: unclosed action",
		"{url_file: url, template: misspelt}":           "can't evaluate field Con",
		"{url_file: url, template: unquoted}":           "write {{json .Conn}}",
		"{url_file: url, headers: {Bearer SECRET}}":     "a header's name",
		"{url_file: url, headers: {host: SECRET}}":      "sets this header itself",
		`{url_file: url, headers: {A: "SECRET\nB: c"}}`: "must be one line",
		"{url_file: url, headers: {A: {file: lines}}}":  "must be one line",
		"{url_file: url, headers: {A: {SECRET}}}":       "or {file: PATH}",

		"{url_file: url, name: a}, {url_file: url, name: a}": "is given twice",
	} {
		c, err := parseBeside(t, "webhooks: [\n"+item+"]")
		if err == nil {
			err = c.Webhooks.Fault
		}
		if err == nil {
			t.Errorf("%s is taken", item)
			continue
		}
		text := err.Error()
		if !strings.Contains(text, "f:2: webhooks[") || !strings.Contains(text, want) || strings.Contains(text, "SECRET") {
			t.Errorf("%s gives %q, want %q", item, text, want)
		}
	}
}

func TestWebhooksReadTheirSecretsAndGetNames(t *testing.T) {
	c, err := parseBeside(t, `
http: {external_url: "https://example.net/availd/"}
webhooks:
  - {url_file: url, template: slack, headers: {authorization: {file: token}}}
  - {url_file: url, template: ntfy, match: [a, b]}`)
	if err != nil {
		t.Fatal(err)
	}
	first, second := c.Webhooks.Hooks[0], c.Webhooks.Hooks[1]
	if first.URL.Path != "/SECRET" || first.Header.Get("Authorization") != "Bearer SECRET" || c.ExternalURL != "https://example.net/availd" {
		t.Errorf("read %+v and %q", first, c.ExternalURL)
	}
	if !strings.HasPrefix(first.Name, "example-net-") || second.Name != first.Name+"-2" {
		t.Errorf("the names are %q and %q", first.Name, second.Name)
	}
}

func TestASecretOutOfReachStopsOnlyADaemon(t *testing.T) {
	c, err := parseBeside(t, "webhooks: [{url_file: missing}]")
	if err != nil || c.Webhooks.Fault == nil {
		t.Errorf("got the error %v, want only a fault of the webhooks", err)
	}
}
