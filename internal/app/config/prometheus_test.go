package config

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

func TestPrometheusQueries(t *testing.T) {
	cfg, err := Parse("/etc/availd/a.yaml", []byte(`prometheus:
  - {url: "http://h:9090/", query: probe_success}
  - {name: ports, url: "https://h/p", query: ifOperStatus, conn: "{instance}/{ifAlias}", user: ops, password_file: pass,
     headers: {X-Scope-OrgID: net, X-Key: {env: KEY}}, tls: {ca_file: ca.pem}}`), Overrides{})
	if err != nil {
		t.Fatal(err)
	}
	if got := cfg.Measured(); !slices.Equal(got, []string{"prometheus h:9090/probe_success", "prometheus ports"}) {
		t.Errorf("it measures %q", got)
	}
	f := cfg.Prometheus[1]
	got := fmt.Sprint(f.Conn, f.Password, f.Headers, f.TLS, f.Every, f.Delay)
	if want := "{instance}/{ifAlias} {/etc/availd/pass } [{X-Scope-OrgID net { }} {X-Key  { KEY}}] {  /etc/availd/ca.pem} 10s 5s"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestFaultsOfPrometheusQueries(t *testing.T) {
	const valid = `url: "http://h", query: up`
	for text, want := range map[string]string{
		`{query: up}`:                                             "needs a url and a query",
		`{url: "http://u:s3cret@h", query: up}`:                   "must not hold a login",
		`{url: "http://h", query: "up[5m]"}`:                      "must have no range",
		`{` + valid + `, user: ops}`:                              "needs user together with",
		`{` + valid + `, headers: {"X-Key: s3cret": a}}`:          "a header needs a name",
		`{` + valid + `}, {` + valid + `, conn: "{x}"}`:           "is listed twice",
		`{` + valid + `, user: u, password_env: P, token_env: T}`: "keep one",
	} {
		_, err := Parse("a.yaml", []byte("prometheus: ["+text+"]"), Overrides{})
		if got := fmt.Sprint(err); !strings.Contains(got, want) || strings.Contains(got, "s3cret") {
			t.Errorf("%s: got %q, want %q", text, got, want)
		}
	}
}
