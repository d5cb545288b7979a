package collect

import (
	"path/filepath"

	"github.com/availd/availd/internal/app/config"
	"github.com/availd/availd/internal/source"
	"github.com/availd/availd/internal/source/probe"
	"github.com/availd/availd/internal/source/prometheus"
	"github.com/availd/availd/internal/source/snmp"
)

// newSources is the table of live sources. A line here has a source run by serve, watch and probe, and reloaded with the rest.
func newSources(spoolDir string) []live {
	return []live{
		bind(probe.New(), func(cfg *config.Config) []probe.Target { return cfg.Probes }),
		bind(snmp.New(), func(cfg *config.Config) snmp.Settings { return cfg.SNMP }),
		bind(prometheus.New(filepath.Join(spoolDir, "prometheus.json")), func(cfg *config.Config) []prometheus.Follow { return cfg.Prometheus }),
	}
}

// A live is a source.Live that takes its settings from the whole configuration.
type live = source.Live[*config.Config]

func bind[S any](src source.Live[S], settings func(*config.Config) S) live {
	return bound[S]{src, settings}
}

type bound[S any] struct {
	source.Live[S]
	settings func(*config.Config) S
}

func (b bound[S]) Check(cfg *config.Config) error { return b.Live.Check(b.settings(cfg)) }
func (b bound[S]) Configure(cfg *config.Config)   { b.Live.Configure(b.settings(cfg)) }
