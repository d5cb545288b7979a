package plot

import (
	"math"
	"strconv"
)

// grades are the steps of loss that each have a colour. A ratio has the first whose limit it does not exceed.
var grades = [...]struct {
	limit float64
	label string
}{{0, "none"}, {0.001, "up to 0.1%"}, {0.01, "up to 1%"}, {0.05, "up to 5%"}, {0.2, "up to 20%"}, {1, "more"}}

// A Grade is an item of the legend. Y is the top of its bar, so that height tells the grades apart as well as colour does.
type Grade struct{ Class, Label, Y string }

// Grades returns the legend of loss.
func (Picture) Grades() (legend []Grade) {
	for i, g := range grades {
		legend = append(legend, Grade{Class: gradeClass(i), Label: g.label, Y: share(min(fullScale.place(g.limit), 0.85*side))})
	}
	return legend
}

func gradeClass(grade int) string { return "loss-" + strconv.Itoa(grade) }

// grade returns an index of grades. A column that counted nothing has that of no loss.
func (c column) grade() int {
	ratio, _ := c.LossRatio()
	for i, g := range grades {
		if ratio <= g.limit {
			return i
		}
	}
	return len(grades) - 1
}

// gradedPaths hold a path for each grade.
type gradedPaths [len(grades)]path

func (paths *gradedPaths) shapes(class string) (shapes []Shape) {
	for i := range paths {
		if paths[i].Len() > 0 {
			shapes = append(shapes, Shape{Class: class + " " + gradeClass(i), Path: paths[i].String()})
		}
	}
	return shapes
}

// A lossScale is the ratio at the top of a plot. The scale is logarithmic, since 0.01% matters on one line and 10% on another.
type lossScale float64

const (
	decades = 4 // of a lossScale

	fullScale   lossScale = 1
	finestScale lossScale = 0.01
)

// scaleFor returns the least power of ten that holds the loss of every column.
func scaleFor(columns []column) lossScale {
	var worst float64
	for _, c := range columns {
		ratio, _ := c.LossRatio()
		worst = max(worst, ratio)
	}
	return max(lossScale(math.Pow(10, math.Ceil(math.Log10(worst)))), finestScale)
}

// place returns the top of a ratio's bar. No loss has a stub, which tells it from time that was not measured, and any loss has more.
func (top lossScale) place(ratio float64) float64 {
	const stub, leastBar = 0.03, 0.08
	if ratio == 0 {
		return side * (1 - stub)
	}
	height := 1 + math.Log10(ratio/float64(top))/decades
	return side * (1 - min(max(height, leastBar), 1))
}

// lossPlot draws a bar for each column.
func lossPlot(columns []column) Plot {
	p := Plot{Kind: "loss", Caption: "Loss"}
	top := scaleFor(columns)
	for decade := range decades {
		ratio := float64(top) / math.Pow10(decade)
		p.Ticks = append(p.Ticks, Tick{Y: share(top.place(ratio)), Label: strconv.FormatFloat(100*ratio, 'g', 3, 64) + "%"})
	}
	p.Ticks = append(p.Ticks, Tick{Y: share(side), Label: "0"})

	var bars gradedPaths
	for _, c := range columns {
		ratio, _ := c.LossRatio()
		bars[c.grade()].box(c, top.place(ratio), side)
	}
	p.Shapes = bars.shapes("bars")
	return p
}
