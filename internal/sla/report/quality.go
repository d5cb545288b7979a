package report

import (
	"context"
	"fmt"

	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/model/quality"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/history"
	"github.com/availd/availd/internal/wire/display"
)

// qualityByPeriod returns the loss and delay of src in each of the report's periods, and in all together. A path has none.
func (r *Report) qualityByPeriod(ctx context.Context, src *source) (periods []quality.Directions, whole quality.Directions, err error) {
	if src.conn == nil || !src.conn.HasQuality(record.Forward) {
		return nil, whole, nil
	}
	periods = make([]quality.Directions, len(r.periods))
	excluded := r.reading(r.span).Terms(src.Name).Excluded
	for dir := range src.conn.QualityDirections {
		bins, err := src.conn.Bins(ctx, dir, quality.Quarter, r.span)
		if err != nil {
			return nil, whole, err
		}
		whole[dir] = new(quality.Figures)
		for i := range periods {
			periods[i][dir] = new(quality.Figures)
		}
		i := 0
		for b := range bins {
			for r.periods[i].To <= b.Observed.From {
				i++
			}
			if b.Counts(r.periods[i], excluded) {
				periods[i][dir].Take(b, r.periods[i])
			}
		}
	}
	for _, period := range periods {
		whole.Merge(period)
	}
	return periods, whole, nil
}

// QualityCode is that of a warning that the figures of loss and delay are not those of a row's available time.
const QualityCode = "quality"

// qualityWarnings says if the loss and delay of src are missing for its objective, or are about other time than it had available, by more than slack seconds.
func (r *Report) qualityWarnings(src *source, whole quality.Directions, available, slack int64) []engine.Warning {
	if src.conn == nil || src.Perspective != timeline.Network {
		return nil
	}
	var text string
	f, objective := whole[record.Forward], src.Objective(r.span.From)
	switch slack = max(slack, available/100); {
	case f == nil && available > 0 && objective != nil && objective.HasLimits():
		text = "its objective limits loss or delay, but it has sent no delay_ms: for its loss alone, set quality: true in its profile"
	case f == nil:
		return nil
	case f.Outside > slack || f.Seconds-available > slack || available-f.Seconds > slack:
		text = fmt.Sprintf("its loss and delay are those of %s, and not quite of its %s of available time: they go by whole quarters of an hour, and leave out any that has excluded time or began earlier",
			display.Seconds(f.Seconds), display.Seconds(available))
	case f.Delays > 0 && 10*f.Undelayed > f.Seconds:
		text = fmt.Sprintf("it gave no delay for %s of its available time, so the figures of delay are those of the rest", display.Seconds(f.Undelayed))
	default:
		return nil
	}
	return []engine.Warning{{Range: r.span, Code: QualityCode, Text: text}}
}

// A Graph is the loss and delay of one direction over a report's range, in cells of one length. Excluded time is in it too.
type Graph struct {
	Dir   record.Dir
	Cells []Cell // in order; time without available seconds has none
}

// A Cell is one step of a graph. It may reach past the report's range.
type Cell struct {
	timeline.Range
	quality.Figures
}

// graphs returns one for each direction of c, with no more cells than about the given number.
func (r *Report) graphs(ctx context.Context, c *history.Connection, cells int) (graphs []Graph, err error) {
	width := quality.Quarter
	last, _ := c.Latest()
	hasMinutes := r.span.From >= last.To-quality.MinutesKept+int64(quality.Quarter)
	if hasMinutes && r.span.Seconds() < int64(cells)*int64(quality.Quarter) {
		width = quality.Minute
	}
	step := width * quality.Width((r.span.Seconds()-1)/(int64(cells)*int64(width))+1)
	for dir := range c.QualityDirections {
		bins, err := c.Bins(ctx, dir, width, timeline.Range{From: width.Around(r.span.From).From, To: r.span.To})
		if err != nil {
			return nil, err
		}
		g := Graph{Dir: dir}
		for b := range bins {
			if n := len(g.Cells); n == 0 || g.Cells[n-1].To <= b.Observed.From {
				g.Cells = append(g.Cells, Cell{Range: step.Around(b.Observed.From)})
			}
			g.Cells[len(g.Cells)-1].Merge(&b.Figures)
		}
		graphs = append(graphs, g)
	}
	return graphs, nil
}
