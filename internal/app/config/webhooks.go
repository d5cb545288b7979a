package config

import (
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"

	"github.com/availd/availd/internal/export/webhook"
)

// Webhooks are the webhooks of a configuration.
type Webhooks struct {
	Hooks []*webhook.Hook
	// Fault says what is wrong with the files that they name. It stops only a daemon,
	// since whoever runs another command may have no right to read those secrets.
	Fault error
}

// A webhookReader reads the list under the key webhooks.
type webhookReader struct {
	dir   string
	files *document // gathers the faults that make up Webhooks.Fault
}

func readWebhooks(list node, dir string) Webhooks {
	r := webhookReader{dir, &document{name: list.doc.name}}
	var hooks []*webhook.Hook
	uses := map[string]int{} // of each name
	for _, n := range list.items() {
		hook := r.read(n)
		isNamed := hook.Name != ""
		if !isNamed && hook.URL == nil {
			continue
		}
		if !isNamed {
			hook.Name = webhook.DefaultName(hook.URL)
		}
		uses[hook.Name]++
		switch {
		case uses[hook.Name] == 1:
		case isNamed:
			n.failf("the name %q is given twice", hook.Name)
		default:
			hook.Name += fmt.Sprint("-", uses[hook.Name])
		}
		hooks = append(hooks, hook)
	}
	return Webhooks{hooks, r.files.err()}
}

func (r webhookReader) read(n node) *webhook.Hook {
	hook := &webhook.Hook{Header: http.Header{}}
	if n.isScalar() {
		n.failf("expected keys with values, such as {url: URL}")
		return hook
	}
	given := n.fields(
		field{"name", into(&hook.Name, parseWebhookName)},
		field{"url", into(&hook.URL, webhook.ParseURL)},
		field{"url_file", func(n node) {
			r.fromFile(n, func(text string) (err error) {
				hook.URL, err = webhook.ParseURL(strings.TrimSpace(text))
				return err
			})
		}},
		field{"match", func(n node) { hook.Match = readGlobs(n) }},
		field{"template", func(n node) { hook.Template = r.readTemplate(n) }},
		field{"headers", func(n node) { r.readHeaders(n, hook.Header) }},
	)
	if given["url"] == given["url_file"] {
		n.failf("needs either url or url_file")
	}
	return hook
}

// fromFile passes the text of the file that n names to use.
func (r webhookReader) fromFile(n node, use func(text string) error) {
	var path string
	fileIn(r.dir, &path)(n)
	if path == "" {
		return
	}
	n.doc = r.files
	text, err := os.ReadFile(path)
	if failure, ok := errors.AsType[*os.PathError](err); ok {
		// The path is left out, since it may be the secret itself, written in the wrong place.
		n.failf("cannot read the file that it names: %v", failure.Err)
		return
	}
	if err := use(string(text)); err != nil {
		n.failf("in the file that it names: %v", err)
	}
}

func (r webhookReader) readTemplate(n node) (template *webhook.Template) {
	parse := func(text string) (err error) {
		template, err = webhook.ParseTemplate(filepath.Base(n.yaml.Value), text)
		return err
	}
	text, isShipped := webhook.ShippedTemplate(n.yaml.Value)
	switch {
	case isShipped:
		n.scalar(func(string) error { return parse(text) })
	case strings.Contains(n.yaml.Value, "{{"):
		n.failf("must be slack, ntfy or the path of a file: put the template's text in a file")
	default:
		r.fromFile(n, parse)
	}
	return template
}

// readHeaders reads names with values, each of which is a text or {file: PATH}.
func (r webhookReader) readHeaders(n node, header http.Header) {
	for _, e := range n.entries() {
		if err := webhook.CheckHeader(e.key, ""); err != nil {
			e.path = n.path // A key that is no name may be a whole header, with its secret.
			e.failf("%v", err)
			continue
		}
		set := func(text string) error {
			value := strings.TrimSpace(text)
			if value == "" {
				return errors.New("the header's value is empty")
			}
			header.Set(e.key, value)
			return webhook.CheckHeader(e.key, value)
		}
		if e.isScalar() {
			e.scalar(set)
			continue
		}
		entries := e.entries()
		if len(entries) != 1 || entries[0].key != "file" {
			e.failf("expected a text, or {file: PATH}")
			continue
		}
		r.fromFile(entries[0].node, set)
	}
}

// parseWebhookName holds a name to the rule for partitions, since it too goes into subjects.
func parseWebhookName(name string) (string, error) {
	if !partitionName.MatchString(name) {
		return "", errors.New("is not a name for a webhook: use up to 64 letters, digits, _ and -")
	}
	return name, nil
}

// parseExternalURL checks the address at which people reach the status page, and drops any slash at its end.
func parseExternalURL(text string) (string, error) {
	u, err := webhook.ParseURL(text)
	if err != nil {
		return "", err
	}
	if u.User != nil || strings.ContainsAny(text, "?#") {
		return "", errors.New("must have no login, query or fragment: write it like https://availd.example.net")
	}
	return strings.TrimRight(u.String(), "/"), nil
}
