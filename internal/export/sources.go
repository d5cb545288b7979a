package export

import (
	"github.com/prometheus/client_golang/prometheus"

	"github.com/availd/availd/internal/source"
)

func sourceMetric(name, help string) *prometheus.Desc {
	return prometheus.NewDesc("availd_source_"+name, help, []string{"kind", "name"}, nil)
}

var (
	sourceHealthy     = sourceMetric("healthy", "0 while something keeps a source from measuring. Lost probes are no such thing.")
	sourceConnections = sourceMetric("connections", "Connections that a source measures.")
	sourceTries       = sourceMetric("tries_total", "Probes or polls that were due.")
	sourceFailures    = sourceMetric("failures_total", "Probes or polls that left their time unobserved.")
	sourcePassedOver  = sourceMetric("passed_over_total", "Packets that were stray, repeated, too late or malformed.")
	sourcesSpooled    = prometheus.NewDesc("availd_sources_spooled_bytes", "Bytes of the sources' records that wait for NATS.", nil, nil)
	sourcesStandingBy = prometheus.NewDesc("availd_sources_standing_by", "1 while this daemon leaves its sources to another, or cannot reach NATS to ask.", nil, nil)
)

// Sources is the prometheus.Collector of the health of live sources. It has no series if there are none.
type Sources func() source.Status

// Describe sends nothing, since the series come and go with the configuration.
func (Sources) Describe(chan<- *prometheus.Desc) {}

// Collect sends the series of each part that runs here.
func (s Sources) Collect(metrics chan<- prometheus.Metric) {
	status := s()
	if len(status.Parts) == 0 {
		return
	}
	metrics <- prometheus.MustNewConstMetric(sourcesStandingBy, prometheus.GaugeValue, zeroOne(status.StandingBy))
	metrics <- prometheus.MustNewConstMetric(sourcesSpooled, prometheus.GaugeValue, float64(status.Spooled))
	if status.StandingBy {
		return
	}
	for _, h := range status.Parts {
		put := func(desc *prometheus.Desc, kind prometheus.ValueType, value float64) {
			metrics <- prometheus.MustNewConstMetric(desc, kind, value, h.Kind, h.Name)
		}
		put(sourceHealthy, prometheus.GaugeValue, zeroOne(h.Trouble == ""))
		put(sourceConnections, prometheus.GaugeValue, float64(h.Connections))
		put(sourceTries, prometheus.CounterValue, float64(h.Tries))
		put(sourceFailures, prometheus.CounterValue, float64(h.Failures))
		put(sourcePassedOver, prometheus.CounterValue, float64(h.PassedOver))
	}
}
