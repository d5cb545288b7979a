package e2e

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gopkg.in/yaml.v3"
)

func TestComposeServicesOutliveARestartOfTheDaemon(t *testing.T) {
	const dir = "../deploy/container"
	var compose struct {
		Services map[string]struct {
			NetworkMode string `yaml:"network_mode"`
			Volumes     []string
		}
	}
	check(t, yaml.Unmarshal([]byte(readFile(t, filepath.Join(dir, "compose.yaml"))), &compose))
	for _, name := range []string{"availd", "prometheus", "alertmanager", "grafana"} {
		service, defined := compose.Services[name]
		if !defined || service.NetworkMode != "" {
			t.Errorf("%s has no network of its own", name)
		}
		for _, volume := range service.Volumes {
			source, _, _ := strings.Cut(volume, ":")
			if strings.HasPrefix(source, ".") {
				must(os.Stat(filepath.Join(dir, source)))
			}
		}
	}

	// The files for one host are the ones that other tests run.
	byName := strings.NewReplacer("127.0.0.1:9357", "availd:9357", "127.0.0.1:9090", "prometheus:9090", "127.0.0.1:9093", "alertmanager:9093")
	for file, original := range map[string]string{
		"prometheus.yml": "../prometheus/prometheus.yml",
		"datasource.yml": "../grafana/provisioning/datasources/availd.yml",
	} {
		if readFile(t, filepath.Join(dir, file)) != byName.Replace(readFile(t, filepath.Join(dir, original))) {
			t.Errorf("%s must be %s with the names of the services in place of 127.0.0.1", file, original)
		}
	}
}

// Grafana gives a panel's own unit to every column, and so would show a connection named 102 as 10200%.
func TestATableGivesItsUnitToTheValuesAlone(t *testing.T) {
	board := unmarshal[struct {
		Panels []struct {
			Type, Title string
			FieldConfig struct {
				Defaults  struct{ Unit string }
				Overrides []struct {
					Matcher    struct{ Options string }
					Properties []struct{ ID string }
				}
			}
		}
	}](t, readFile(t, "../deploy/grafana/dashboards/fleet.json"))
	tables := 0
	for _, panel := range board.Panels {
		if panel.Type != "table" {
			continue
		}
		tables++
		overrides := panel.FieldConfig.Overrides
		valuesHaveUnit := len(overrides) == 1 && overrides[0].Matcher.Options == "Value" && overrides[0].Properties[0].ID == "unit"
		if panel.FieldConfig.Defaults.Unit != "" || !valuesHaveUnit {
			t.Errorf("%s has %+v", panel.Title, panel.FieldConfig)
		}
	}
	if tables == 0 {
		t.Error("there is no table")
	}
}
