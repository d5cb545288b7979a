// Package export gives Prometheus the daemon's figures.
package export

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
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
	pageURL  atomic.Pointer[string]

	fullScrape chan struct{} // admits one at a time, since each holds all of its series in memory
	waiting    *waitingList  // belongs to the full scrape that has been admitted

	summaryMu    sync.Mutex
	summary      *Page
	summaryUntil time.Time
}

// NewMetrics returns the metrics of a daemon of the given version.
func NewMetrics(f *fleet.Fleet, version string, log *zap.Logger) *Metrics {
	m := &Metrics{fleet: f, log: log, process: prometheus.NewRegistry(), fullScrape: make(chan struct{}, 1)}
	m.waiting = newWaitingList(time.Now().Unix())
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

// Register adds the series of a collector to every scrape.
func (m *Metrics) Register(c prometheus.Collector) { m.process.MustRegister(c) }

// Reloaded notes whether the latest reload of the configuration succeeded.
func (m *Metrics) Reloaded(ok bool) { m.reloaded.Set(zeroOne(ok)) }

// SetPageURL tells the address of the status page, from which alerts make their links.
func (m *Metrics) SetPageURL(url string) { m.pageURL.Store(&url) }

// Full gathers every series.
func (m *Metrics) Full(ctx context.Context) (*Page, error) {
	select {
	case m.fullScrape <- struct{}{}:
		defer func() { <-m.fullScrape }()
		return m.gather(ctx, true)
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// Summary gathers all but the connections that are not in trouble. Its page is used again
// for as long as it took to gather, and at most until it is a second old, so that
// many scrapers together cost little more than one.
func (m *Metrics) Summary(ctx context.Context) (*Page, error) {
	m.summaryMu.Lock()
	defer m.summaryMu.Unlock()
	began := time.Now()
	if !began.After(m.summaryUntil) {
		return m.summary, nil
	}
	page, err := m.gather(ctx, false)
	m.summary = page
	if err != nil {
		return nil, err
	}
	m.summaryUntil = began.Add(min(2*time.Since(began), time.Second))
	return page, nil
}

func (m *Metrics) gather(ctx context.Context, full bool) (*Page, error) {
	s := scrape{Page: newPage(), Setting: m.fleet.Setting(), full: full, now: time.Now(), waiting: m.waiting}
	if err := s.run(ctx, m.fleet); err != nil {
		return nil, err
	}
	if url := m.pageURL.Load(); url != nil {
		s.about(*url)
		s.put(pageInfo, ofURL, 1)
	}
	process, err := m.process.Gather()
	s.process = process
	if err != nil || s.unreadable != nil {
		m.log.Error("some gauges are left out of a scrape", zap.Error(errors.Join(err, s.unreadable)))
	}
	return s.Page, nil
}
