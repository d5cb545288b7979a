package webhook

import "github.com/prometheus/client_golang/prometheus"

// health holds the metrics of one webhook. On a daemon that does not send for it, the gauges are 0.
type health struct {
	sent, failed, dropped prometheus.Counter
	omitted               *prometheus.CounterVec
	pending, failing      prometheus.Gauge
}

func newHealth(webhook string) health {
	opts := func(name, help string) prometheus.Opts {
		return prometheus.Opts{Name: "availd_webhook_" + name, Help: help, ConstLabels: prometheus.Labels{"webhook": webhook}}
	}
	counter := func(name, help string) prometheus.Counter {
		return prometheus.NewCounter(prometheus.CounterOpts(opts(name, help)))
	}
	gauge := func(name, help string) prometheus.Gauge {
		return prometheus.NewGauge(prometheus.GaugeOpts(opts(name, help)))
	}
	omitted := opts("omitted_total", "Outages that have ended without any message, by the reason.")
	h := health{
		sent:    counter("sent_total", "Messages that the receiver has taken."),
		failed:  counter("failed_total", "Tries to deliver a message that have failed."),
		dropped: counter("dropped_total", "Messages that were refused for good."),
		omitted: prometheus.NewCounterVec(prometheus.CounterOpts(omitted), []string{"reason"}),
		pending: gauge("pending", "Messages that wait to be delivered, and events that wait to become messages."),
		failing: gauge("failing", "1 if the last try to deliver has failed, or the webhook cannot use NATS."),
	}
	h.omitted.WithLabelValues(string(omittedHistory))
	h.omitted.WithLabelValues(string(omittedExcluded))
	h.omitted.WithLabelValues(string(omittedHidden))
	return h
}

func (h health) omit(reason omission) {
	if reason != notOmitted {
		h.omitted.WithLabelValues(string(reason)).Inc()
	}
}

// show sets the gauges. The pager may be nil.
func (h health) show(p *pager, isFailing bool) {
	var pending, failing float64
	if p != nil {
		pending = float64(len(p.Outbox) + p.Batch.len())
	}
	if isFailing {
		failing = 1
	}
	h.pending.Set(pending)
	h.failing.Set(failing)
}

func (h health) reset() { h.show(nil, false) }

func (h health) collect(out chan<- prometheus.Metric) {
	for _, c := range []prometheus.Collector{h.sent, h.failed, h.dropped, h.omitted, h.pending, h.failing} {
		c.Collect(out)
	}
}
