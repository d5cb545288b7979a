package daemon

import (
	"context"
	"fmt"
	"path/filepath"

	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	"go.uber.org/zap"

	"github.com/availd/availd/internal/app/collect"
	"github.com/availd/availd/internal/app/config"
	"github.com/availd/availd/internal/export"
	"github.com/availd/availd/internal/ingest"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/node/partition"
	"github.com/availd/availd/internal/sla/history"
	"github.com/availd/availd/internal/wire/display"
)

// newSources returns the daemon's live sources. They publish to the partitions that it holds, like any other collector.
func (d *Daemon) newSources(cfg *config.Config) *collect.Collector {
	return collect.New(collect.Options{
		Connect:    func() (*ingest.Bus, error) { return d.bus, nil },
		Partitions: cfg.Partitions, Publisher: collect.DefaultPublisher(filepath.Join(cfg.DataDir, "spool")), Shared: true, LogEnds: d.logEnds, Log: d.log,
	})
}

// logEnds asks the engines, once they have judged all that their logs hold now. They remember more than a log keeps.
func (d *Daemon) logEnds(ctx context.Context, conns []string) (map[string]int64, error) {
	ends := map[string]int64{}
	note := func(c *history.Connection) error {
		ends[c.Name] = max(ends[c.Name], c.Timelines[timeline.Network].End())
		if c.LastObserved != 0 {
			ends[c.Name] = max(ends[c.Name], c.LastObserved+1)
		}
		return nil
	}
	for _, p := range d.fleet.Set {
		stream, err := d.bus.JetStream().Stream(ctx, ingest.Log{Partition: p.Name()}.Stream())
		if err != nil {
			return nil, err
		}
		if err := (partition.Set{p}).AwaitLog(ctx, stream.CachedInfo().State.LastTime); err != nil {
			return nil, err
		}
		if err := p.Lookup(ctx, conns, note); err != nil {
			return nil, err
		}
	}
	return ends, nil
}

func (d *Daemon) configureSources(cfg *config.Config) {
	for _, advice := range cfg.ProbeAdvice() {
		d.log.Warn("probes have an unusual method", zap.String("advice", display.Line(advice)))
	}
	d.sources.Configure(cfg)
}

func (d *Daemon) runSources(ctx context.Context) {
	if err := d.sources.Run(ctx); err != nil {
		d.failed <- fmt.Errorf("measure: %w", err)
	}
}

// ServeSourceMetrics serves the health of some sources as /metrics, for a process that is no daemon. The caller must call stop.
func ServeSourceMetrics(address, webConfig string, sources *collect.Collector, log *zap.Logger) (stop func(), err error) {
	scheme, err := httpScheme(webConfig)
	if err != nil {
		return nil, err
	}
	listener, err := listen(address, "HTTP", "--http-listen")
	if err != nil {
		return nil, err
	}
	registry := prometheus.NewRegistry()
	registry.MustRegister(export.Sources(sources.Status), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	routes := http.NewServeMux()
	routes.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{}))
	log.Info("serving metrics", zap.String("http", scheme+"://"+listener.Addr().String()))
	return serveHTTP(listener, routes, webConfig, log, make(chan error, 1)), nil
}
