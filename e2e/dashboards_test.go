package e2e

import (
	"net/url"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gopkg.in/yaml.v3"
)

func TestEveryPanelHasDataFromTheDemo(t *testing.T) {
	t.Parallel()
	demo := launch(t, "demo", "--nats-listen", "127.0.0.1:0", "--config", writeConfig(t, `
connections:
  - {match: sim-ethernet-degraded, objective: {loss: 1%, delay_mean: 30ms, delay_p95: 50ms, delay_p99: 80ms, jitter: 5ms}}
  - {match: "*", objective: x137-national-a}`))
	prometheus := monitor(t, "prometheus", "prometheus.yml", strings.NewReplacer(
		"127.0.0.1:9357", strings.TrimPrefix(demo.http, "http://"), `[{targets: ["127.0.0.1:9093"]}]`, "[]", ": 2m", ": 2s", ": 90s", ": 2s",
	), "--storage.tsdb.path", "data")

	files, _ := filepath.Glob("../deploy/grafana/dashboards/*.json")
	variables, queries := strings.NewReplacer("$period", "total", "$__rate_interval", "1m"), 0
	// The demo's line with outages has no delays, and the one with delays has no outages.
	aboutQuality := regexp.MustCompile("loss|lost|delay|jitter")
	for _, file := range files {
		board := unmarshal[struct {
			Panels []struct{ Targets []struct{ Expr string } }
		}](t, readFile(t, file))
		for _, panel := range board.Panels {
			for _, target := range panel.Targets {
				connection := "sim-atm-001"
				if aboutQuality.MatchString(target.Expr) {
					connection = "sim-ethernet-degraded"
				}
				expr := strings.ReplaceAll(variables.Replace(target.Expr), "$connection", connection)
				prometheus.await("/api/v1/query?query="+url.QueryEscape(expr), `"result":\[\{`)
				queries++
			}
		}
	}
	if len(files) != 3 || queries < len(files) {
		t.Errorf("%d dashboards have %d queries", len(files), queries)
	}
}

func TestDeployedConfigurationsAreValid(t *testing.T) {
	t.Parallel()
	for _, dir := range []string{"container", "systemd", "telegraf"} {
		if out := availd(t, "", "check", filepath.Join("../deploy", dir, "availd.yaml")); !strings.Contains(out, "is valid") {
			t.Error(out)
		}
	}
}

func TestTheKubernetesManifestsHoldAValidConfiguration(t *testing.T) {
	t.Parallel()
	var kinds []string
	for _, file := range []string{"nats.yaml", "availd.yaml"} {
		for text := range strings.SplitSeq(readFile(t, filepath.Join("../deploy/kubernetes", file)), "\n---\n") {
			var object struct {
				Kind string
				Data map[string]string
			}
			check(t, yaml.Unmarshal([]byte(text), &object))
			kinds = append(kinds, object.Kind)
			if object.Kind == "ConfigMap" {
				availd(t, "", "check", writeConfig(t, object.Data["availd.yaml"]))
			}
		}
	}
	if !slices.Contains(kinds, "ConfigMap") {
		t.Errorf("the manifests are %v", kinds)
	}
}
