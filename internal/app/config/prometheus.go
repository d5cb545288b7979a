package config

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/availd/availd/internal/model/setting"
	"github.com/availd/availd/internal/source/prometheus"
	"github.com/availd/availd/internal/wire/codec"
)

func (c *Config) readPrometheus(list node, dir string) {
	names := map[string]bool{}
	for _, n := range list.items() {
		follow := readFollow(n, dir)
		if follow.URL != "" && names[follow.Name] {
			n.failf("%q is listed twice: give each query its own name", follow.Name)
		}
		names[follow.Name] = true
		c.Prometheus = append(c.Prometheus, follow)
	}
}

func readFollow(n node, dir string) (f prometheus.Follow) {
	every, delay := int64(10), int64(5)
	given := n.fields(slices.Concat(
		[]field{
			{"url", into(&f.URL, prometheus.ParseURL)},
			{"query", into(&f.Selector, prometheus.ParseSelector)},
			{"delay_query", into(&f.DelaySelector, prometheus.ParseSelector)},
			{"conn", into(&f.Conn, codec.ParseTemplate)},
			{"name", into(&f.Name, notEmpty)},
			keyField(setting.Duration("every", &every, 1, 600)),
			keyField(setting.Duration("delay", &delay, 0, 3600)),
			{"user", into(&f.User, notEmpty)},
			{"headers", func(n node) { f.Headers = readQueryHeaders(n, dir) }},
			{"tls", func(n node) { f.TLS = readTLS(n, dir) }},
		},
		secretFields("password", dir, &f.Password),
		secretFields("token", dir, &f.Token),
	)...)
	f.Every, f.Delay = time.Duration(every)*time.Second, time.Duration(delay)*time.Second
	_, server, _ := strings.Cut(f.URL, "://")
	f.Name = cmp.Or(f.Name, server+"/"+f.Selector)

	hasPassword, hasToken := given["password_file"] || given["password_env"], given["token_file"] || given["token_env"]
	switch {
	case !given["url"] || !given["query"]:
		n.failf(`needs a url and a query, such as {url: "http://localhost:9090", query: probe_success}`)
	case given["user"] != hasPassword:
		n.failf("needs user together with password_file or password_env")
	case given["user"] && hasToken:
		n.failf("has both a user and a token: keep one")
	}
	return f
}

// readQueryHeaders reads names with values, each of which is a text, {file: PATH} or {env: NAME}.
func readQueryHeaders(n node, dir string) (headers []prometheus.Header) {
	for _, e := range n.entries() {
		header := prometheus.Header{Name: e.key}
		if err := prometheus.CheckHeader(e.key, ""); err != nil {
			e.path = n.path // A key that is no name may be a whole header, with its secret.
			e.failf("%v", err)
			continue
		}
		if e.isScalar() {
			into(&header.Value, notEmpty)(e.node)
		} else {
			e.fields(field{"file", fileIn(dir, &header.Secret.File)}, field{"env", into(&header.Secret.Env, notEmpty)})
		}
		headers = append(headers, header)
	}
	return headers
}
