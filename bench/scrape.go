package main

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	dto "github.com/prometheus/client_model/go"
	"github.com/prometheus/common/expfmt"
	"github.com/prometheus/common/model"
	"golang.org/x/sync/errgroup"
)

// scrape times full scrapes of a daemon that is being fed, and then Prometheus's library on the same series.
func (b *bench) scrape(ctx context.Context) error {
	p, err := b.daemon(ctx, b.dir+"/data")
	if err != nil {
		return err
	}
	defer p.kill()
	f := newFeed(b.fleetSize / 10)
	if _, err := f.live(ctx, p, 12); err != nil { // until both perspectives have figures
		return err
	}
	calm, err := f.live(ctx, p, 10)
	if err != nil {
		return err
	}

	// One goroutine feeds the daemon, while the other asks for its metrics and its status page without rest.
	var busy, scrapes, pages []sample
	fed := make(chan struct{})
	group, both := errgroup.WithContext(ctx)
	group.Go(func() (err error) {
		defer close(fed)
		busy, err = f.live(both, p, 10)
		return err
	})
	group.Go(func() error {
		for {
			select {
			case <-fed:
				return nil
			default:
			}
			if err := p.timeGet(both, "/metrics", &scrapes); err != nil {
				return err
			}
			if err := p.timeGet(both, "/", &pages); err != nil {
				return err
			}
		}
	})
	if err := group.Wait(); err != nil {
		return err
	}
	var page bytes.Buffer
	if err := p.get(ctx, "/metrics", &page); err != nil {
		return err
	}
	p.kill()

	size, ours := page.Len(), quantile(scrapes, 0.5, took)
	series, theirs, err := gather(&page)
	if err != nil {
		return err
	}
	b.judge("Full scrape of "+count(len(f.order)), fmt.Sprintf("%s, %.0f times faster than Gather", ours, float64(theirs)/float64(ours)), "10", theirs >= 10*ours)
	b.note("  series; size", fmt.Sprintf("%s; %d MB", count(series), size/1e6))
	b.note("  behind, scraped without rest; not scraped", fmt.Sprintf("%s; %s at most", quantile(busy, 1, behind), quantile(calm, 1, behind)))
	b.note("  the fleet's status page", quantile(pages, 0.5, took).String())
	return nil
}

// timeGet fetches a page, and adds the time that it took to samples.
func (p *process) timeGet(ctx context.Context, path string, samples *[]sample) error {
	began := time.Now()
	err := p.get(ctx, path, io.Discard)
	*samples = append(*samples, sample{took: time.Since(began)})
	return err
}

// gather times Registry.Gather and the text encoder on the series of a page. It does not count the making of the metrics.
func gather(page io.Reader) (series int, took time.Duration, err error) {
	parser := expfmt.NewTextParser(model.LegacyValidation)
	families, err := parser.TextToMetricFamilies(page)
	if err != nil {
		return 0, 0, err
	}
	var metrics []prometheus.Metric
	for name, family := range families {
		desc := prometheus.NewDesc(name, family.GetHelp(), nil, nil)
		for _, m := range family.GetMetric() {
			metrics = append(metrics, madeMetric{desc, m})
		}
	}
	registry := prometheus.NewRegistry()
	registry.MustRegister(madeMetrics(metrics))

	began := time.Now()
	gathered, err := registry.Gather()
	encoder := expfmt.NewEncoder(io.Discard, expfmt.NewFormat(expfmt.TypeTextPlain))
	for i := 0; err == nil && i < len(gathered); i++ {
		err = encoder.Encode(gathered[i])
	}
	return len(metrics), time.Since(began), err
}

// madeMetrics is a collector of metrics that exist already, so that collecting them costs almost nothing.
type madeMetrics []prometheus.Metric

func (madeMetrics) Describe(chan<- *prometheus.Desc) {}

func (all madeMetrics) Collect(out chan<- prometheus.Metric) {
	for _, m := range all {
		out <- m
	}
}

type madeMetric struct {
	desc *prometheus.Desc
	made *dto.Metric
}

func (m madeMetric) Desc() *prometheus.Desc { return m.desc }

func (m madeMetric) Write(out *dto.Metric) error {
	out.Label, out.Gauge, out.Counter, out.Summary = m.made.Label, m.made.Gauge, m.made.Counter, m.made.Summary
	return nil
}
