package method

import "github.com/availd/availd/internal/model/timeline"

// Figures are those that one method has of its own, beside the availability
// and the mean times that every method has. Reports, pages and metrics show
// whatever a method puts here, and know nothing else of it.
type Figures struct {
	// Columns are the fields of a row in JSON, and its columns in CSV.
	Columns []Column
	// Midway puts those columns among the common ones, where E.550's have always been. A new
	// method must leave it unset: its columns then come last, and move none that a script reads.
	Midway bool
	// Metrics are given for each connection, from the network perspective.
	Metrics []Metric

	// Headings are those of the columns that the figures take in a table of text.
	Headings []string
	// Describe puts the figures of some time into words. It returns the zero Description if there are none.
	// It may be nil, for figures that are only for programs.
	Describe func(timeline.Totals) Description
	// Footnote explains the figures at the end of a statement.
	Footnote string
}

// A Formula works a figure out of the totals of some time. It is not ok if the figure has no denominator.
type Formula[T float64 | bool] func(timeline.Totals) (figure T, ok bool)

// A Column is one figure in a report. It has either a Number or a Truth.
type Column struct {
	Name   string
	Number Formula[float64]
	Truth  Formula[bool]
}

// A Description is a method's own figures, for people.
type Description struct {
	Cells    []string // one for each of Figures.Headings
	Sentence string   // goes beneath a row of a statement
	Title    string   // names a tile on a connection's page
	Lines    []string // fill that tile
}

// A Metric is a family of Prometheus series.
type Metric struct {
	Name   string // without the prefix that all of availd's have
	Help   string
	Kind   MetricKind
	Series []Series
}

// A MetricKind says of which type a metric is, and which totals its formulas are given.
type MetricKind uint8

// The kinds of metric.
const (
	Counter     MetricKind = iota // is given all time, before exclusions
	Gauge                         // is given all time too
	PeriodGauge                   // is given each current period, after exclusions, and has the label "period"
)

// A Series is one of a Metric. It is left out while its Value is not ok.
type Series struct {
	Labels map[string]string
	Value  Formula[float64]
}
