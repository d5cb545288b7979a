// Package plot lays out the picture of a connection's loss and delay, for a template to write as SVG.
package plot

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/report"
	"github.com/availd/availd/internal/sla/theme"
)

// side is the width and the height of the square in which shapes are drawn. The page stretches it to fit.
const side = 1000.0

// A Picture shows one direction over a range.
type Picture struct {
	Plots    []Plot // of delay and of loss, as far as they were measured
	Readings []Reading

	HasDelay, HasLoss, HasSpikes bool
}

// A Plot has time from left to right, and one quantity from bottom to top.
type Plot struct {
	Kind, Caption string
	Ticks         []Tick
	Shapes        []Shape  // in the order of drawing
	Spikes        []string // where a median lies above the scale, in shares of the width
}

// ViewBox returns the space of p's shapes.
func (Plot) ViewBox() string { return fmt.Sprintf("0 0 %g %g", side, side) }

// A Tick is a value on the scale. Y is its share of the height, from the top.
type Tick struct{ Y, Label string }

// A Shape is the data of an SVG path, with its classes in the style sheet.
type Shape struct{ Class, Path string }

// A Reading is the text that shows while the pointer is over a cell.
type Reading struct {
	theme.Mark
	Text string
}

// A column is a cell with its place, which lies between 0 and side.
type column struct {
	*report.Cell
	left, right float64
}

// Draw lays out some cells so that r fills the width, as it does that of a timeline.
func Draw(cells []report.Cell, r timeline.Range, clock theme.Clock) (p Picture) {
	place := func(second int64) float64 { return side * float64(second-r.From) / float64(r.Seconds()) }
	var columns []column
	for i := range cells {
		cell := &cells[i]
		shown := cell.Intersect(r)
		isEmpty := cell.Delays == 0 && cell.Sent.Zero()
		if isEmpty || shown.Seconds() <= 0 {
			continue
		}
		c := column{Cell: cell, left: place(shown.From), right: place(shown.To)}
		columns = append(columns, c)
		p.Readings = append(p.Readings, Reading{Mark: theme.Mark{X: share(c.left), Width: share(c.right - c.left)}, Text: describe(cell, clock)})
	}

	delayed := slices.DeleteFunc(slices.Clone(columns), func(c column) bool { return c.Delays == 0 })
	if len(delayed) > 0 {
		delays := delayPlot(delayed)
		p.Plots = append(p.Plots, delays)
		p.HasDelay, p.HasSpikes = true, len(delays.Spikes) > 0
	}
	counted := slices.DeleteFunc(columns, func(c column) bool { return c.Sent.Zero() })
	if len(counted) > 0 {
		p.Plots = append(p.Plots, lossPlot(counted))
		p.HasLoss = true
	}
	return p
}

// describe gives the time and the figures of a cell, in a few lines.
func describe(cell *report.Cell, clock theme.Clock) string {
	const day = "2 Jan 2006"
	end := "15:04 MST"
	if clock.Format(day, cell.From) != clock.Format(day, cell.To) {
		end = "2 Jan " + end
	}
	lines := []string{clock.Format(day+" 15:04", cell.From) + " to " + clock.Format(end, cell.To)}
	words := report.QualityWords{Figures: &cell.Figures}
	if !cell.Sent.Zero() {
		lines = append(lines, fmt.Sprintf("Loss %s (%d of %d)", words.Loss(), cell.Lost.Int(), cell.Sent.Int()))
	}
	if cell.Delays > 0 {
		lines = append(lines, "Median "+words.Percentile(50)+", p95 "+words.Percentile(95), "From "+words.Least()+" to "+words.Greatest())
	}
	if _, ok := cell.JitterMS(); ok {
		lines = append(lines, "Jitter "+words.Jitter())
	}
	return strings.Join(lines, "\n")
}

// share writes a place as a percentage of side.
func share(place float64) string { return strconv.FormatFloat(100*place/side, 'f', 2, 64) + "%" }

// A path is the data of an SVG path in the making.
type path struct{ strings.Builder }

// box adds a rectangle as wide as a column.
func (p *path) box(c column, top, bottom float64) {
	fmt.Fprintf(p, "M%.1f %.0fH%.1fV%.0fH%.1fz", c.left, top, c.right, bottom, c.left)
}

// level adds a line across a column.
func (p *path) level(c column, y float64) {
	fmt.Fprintf(p, "M%.1f %.0fH%.1f", c.left, y, c.right)
}
