package encode

import (
	"slices"

	"github.com/availd/availd/internal/model/quality"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/sla/report"
)

// qualityFigures are the fields that a row has for each direction with loss or delay.
var qualityFigures = []column[quality.Figures]{
	{"quality_seconds", func(f *quality.Figures) value { return count(f.Seconds) }},
	{"loss_ratio", func(f *quality.Figures) value { return figure(f.LossRatio()) }},
	{"high_loss_seconds", func(f *quality.Figures) value { return count(f.HighLossSeconds) }},
	{"high_loss_runs", func(f *quality.Figures) value { return count(f.HighLossRuns) }},
	{"delay_min_ms", func(f *quality.Figures) value { return figure(f.MinMS()) }},
	{"delay_mean_ms", func(f *quality.Figures) value { return figure(f.MeanMS()) }},
	{"delay_max_ms", func(f *quality.Figures) value { return figure(f.MaxMS()) }},
	{"delay_p50_ms", func(f *quality.Figures) value { return figure(f.PercentileMS(50)) }},
	{"delay_p95_ms", func(f *quality.Figures) value { return figure(f.PercentileMS(95)) }},
	{"delay_p99_ms", func(f *quality.Figures) value { return figure(f.PercentileMS(99)) }},
	{"jitter_ms", func(f *quality.Figures) value { return figure(f.JitterMS()) }},
}

// qualityColumns come last in CSV.
var qualityColumns = slices.Concat(directionColumns(record.Forward, ""), directionColumns(record.Reverse, "reverse_"), limitColumns())

func directionColumns(dir record.Dir, prefix string) (columns []column[report.Row]) {
	for _, c := range qualityFigures {
		columns = append(columns, column[report.Row]{prefix + c.name, func(r *report.Row) value {
			if r.Quality[dir] == nil {
				return value{}
			}
			return c.value(r.Quality[dir])
		}})
	}
	return columns
}

func limitColumns() (columns []column[report.Row]) {
	for m := range quality.NumMeasures {
		unit := "_ms"
		if m == quality.Loss {
			unit = "_ratio"
		}
		columns = append(columns, column[report.Row]{"objective_" + m.String() + unit, ofObjective(func(r *report.Row) value {
			if r.Objective.Limits[m].Den == 0 {
				return value{}
			}
			return figure(r.Objective.Limits[m].Float(), true)
		})})
	}
	return columns
}

// putQuality gives put the cells of loss and delay in a row of text, for each direction that the report has.
func (e *textEncoder) putQuality(r *report.Row, put func(heading, cell string)) {
	for dir, prefix := range [...]string{record.Forward: "", record.Reverse: "REVERSE "} {
		if !e.Quality[dir] {
			continue
		}
		words := report.QualityWords{Figures: r.Quality[dir]}
		put(">"+prefix+"LOSS", words.Loss())
		put(">"+prefix+"MEAN DELAY", words.Mean())
		put(">"+prefix+"P95", words.Percentile(95))
		put(">"+prefix+"JITTER", words.Jitter())
	}
}
