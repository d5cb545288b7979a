package plot

import (
	"math"
	"slices"
	"strconv"
)

// smoke has the percentiles that bound each band. The bands lie over each other, so the middle is darkest.
var smoke = [...]struct{ low, high int64 }{{0, 100}, {5, 95}, {25, 75}}

func (c column) percentile(percent int64) float64 {
	ms, _ := c.PercentileMS(percent)
	return ms
}

// delayPlot draws the median of each column in the colour of its loss, within the smoke of its other delays.
func delayPlot(columns []column) Plot {
	p := Plot{Kind: "delay", Caption: "Median delay and its spread"}
	step, steps := scale(ceiling(columns))
	top := step * float64(steps)
	place := func(ms float64) float64 { return side * (1 - min(ms/top, 1)) }
	for i := range steps + 1 {
		ms := step * float64(i)
		p.Ticks = append(p.Ticks, Tick{Y: share(place(ms)), Label: strconv.FormatFloat(ms, 'g', 6, 64) + " ms"})
	}

	for _, band := range smoke {
		var boxes path
		for _, c := range columns {
			boxes.box(c, place(c.percentile(band.high)), place(c.percentile(band.low)))
		}
		p.Shapes = append(p.Shapes, Shape{Class: "smoke", Path: boxes.String()})
	}

	var medians gradedPaths
	for _, c := range columns {
		median := c.percentile(50)
		medians[c.grade()].level(c, place(median))
		if median > top {
			p.Spikes = append(p.Spikes, share((c.left+c.right)/2))
		}
	}
	p.Shapes = append(p.Shapes, medians.shapes("median")...)
	return p
}

// ceiling returns the delay that the scale must reach. It leaves the highest columns out, so that a spike cannot flatten the rest.
func ceiling(columns []column) float64 {
	const headroom = 1.1
	var medians, tails []float64
	for _, c := range columns {
		medians = append(medians, c.percentile(50))
		tails = append(tails, c.percentile(95))
	}
	slices.Sort(medians)
	slices.Sort(tails)
	last := len(columns) - 1
	usual := max(tails[last*90/100], medians[last*97/100])

	// A median that is not far above the usual costs little room, so it is shown too.
	beyond, _ := slices.BinarySearch(medians, 2*usual)
	return headroom * max(usual, medians[max(beyond-1, 0)])
}

// scale returns a round step, and how many of them reach a delay: five at most.
func scale(ms float64) (step float64, steps int) {
	const mostSteps, leastMS = 5, 0.005
	ms = max(ms, leastMS)
	power := math.Pow(10, math.Floor(math.Log10(ms/mostSteps)))
	for _, factor := range [...]float64{1, 2, 2.5, 5, 10} {
		step = factor * power
		if step*mostSteps >= ms {
			break
		}
	}
	return step, int(math.Ceil(ms / step))
}
