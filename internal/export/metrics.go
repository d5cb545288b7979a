// Package export gives Prometheus the daemon's figures.
package export

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"go.uber.org/zap"

	"github.com/availd/availd/internal/node/fleet"
)

// Metrics gathers the daemon's metrics.
type Metrics struct {
	fleet    *fleet.Fleet
	log      *zap.Logger
	process  *prometheus.Registry
	reloaded prometheus.Gauge

	full chan struct{} // one full scrape at a time: each holds all of its series in memory

	summaryMu    sync.Mutex
	summary      *Page
	summaryUntil time.Time
}

// NewMetrics returns the metrics of a daemon of the given version.
func NewMetrics(f *fleet.Fleet, version string, log *zap.Logger) *Metrics {
	m := &Metrics{fleet: f, log: log, process: prometheus.NewRegistry(), full: make(chan struct{}, 1)}
	m.reloaded = prometheus.NewGauge(prometheus.GaugeOpts{
		Name: "availd_config_last_reload_successful", Help: "0 if the last SIGHUP found a bad configuration, and kept the old one.",
	})
	build := prometheus.NewGauge(prometheus.GaugeOpts{
		Name: "availd_build_info", Help: "Always 1.", ConstLabels: prometheus.Labels{"version": version},
	})
	build.Set(1)
	m.process.MustRegister(build, m.reloaded, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	m.Reloaded(true)
	return m
}

// Reloaded notes whether a configuration was taken.
func (m *Metrics) Reloaded(ok bool) { m.reloaded.Set(zeroOne(ok)) }

// Full gathers every series.
func (m *Metrics) Full(ctx context.Context) (*Page, error) {
	select {
	case m.full <- struct{}{}:
		defer func() { <-m.full }()
		return m.gather(ctx, true)
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// Summary leaves out the connections that are not in trouble. The result serves
// for as long again as it took, and at most until it is a second old.
func (m *Metrics) Summary(ctx context.Context) (_ *Page, err error) {
	m.summaryMu.Lock()
	defer m.summaryMu.Unlock()
	if began := time.Now(); began.After(m.summaryUntil) {
		if m.summary, err = m.gather(ctx, false); err == nil {
			m.summaryUntil = began.Add(min(2*time.Since(began), time.Second))
		}
	}
	return m.summary, err
}

func (m *Metrics) gather(ctx context.Context, full bool) (*Page, error) {
	s := scrape{Page: newPage(), Setting: m.fleet.Setting(), full: full, now: time.Now()}
	if err := s.run(ctx, m.fleet); err != nil {
		return nil, err
	}
	var err error
	if s.process, err = m.process.Gather(); err != nil || s.unreadable != nil {
		m.log.Error("some gauges are left out of a scrape", zap.Error(errors.Join(err, s.unreadable)))
	}
	return s.Page, nil
}
