package export

import (
	"github.com/availd/availd/internal/method"
	"github.com/availd/availd/internal/model/calendar"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/report"
)

// An ownSeries is one that a method has of its own.
type ownSeries struct {
	family   *family
	labels   periodLabels
	value    method.Formula[float64]
	byPeriod bool
}

// seriesOf holds the series of each method's own figures.
var seriesOf = func() map[*method.Figures][]ownSeries {
	all := map[*method.Figures][]ownSeries{}
	for _, own := range report.OwnFigures() {
		for _, metric := range own.Metrics {
			f := gauge(metric.Name, metric.Help)
			if metric.Kind == method.Counter {
				f = counter(metric.Name, metric.Help)
			}
			for _, series := range metric.Series {
				all[own] = append(all[own], ownSeries{
					family: f, labels: newPeriodLabels("connection", series.Labels),
					value: series.Value, byPeriod: metric.Kind == method.PeriodGauge,
				})
			}
		}
	}
	return all
}()

// ownTotals puts the series of a method's own figures that have no period.
func (s *scrape) ownTotals(own *method.Figures, allTime timeline.Totals) {
	for i := range seriesOf[own] {
		series := &seriesOf[own][i]
		if series.byPeriod {
			continue
		}
		if value, ok := series.value(allTime); ok {
			s.put(series.family, series.labels.plain, value)
		}
	}
}

// ownPeriod puts the series of a method's own figures over one period.
func (s *scrape) ownPeriod(own *method.Figures, period calendar.Period, t timeline.Totals) {
	for i := range seriesOf[own] {
		series := &seriesOf[own][i]
		if !series.byPeriod {
			continue
		}
		if value, ok := series.value(t); ok {
			s.put(series.family, series.labels.over[period], value)
		}
	}
}
