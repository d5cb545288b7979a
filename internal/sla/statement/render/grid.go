package render

import (
	"math"
	"slices"
	"strings"

	"github.com/availd/availd/internal/sla/statement"
)

// A cell is the lines of a text, and their place across the page.
type cell struct {
	lines    []string
	style    style
	x, width float64
	isRight  bool
}

// A row is cells side by side, which all have the same leading.
type row struct {
	cells   []cell
	padding float64 // above and below
	wash    colour  // behind it, if it is set
	edge    colour  // a bar at its left, if it is set
}

func (r *row) lines() int {
	most := 1
	for _, c := range r.cells {
		most = max(most, len(c.lines))
	}
	return most
}

func (r *row) leading() float64 { return r.cells[0].style.leading }

func (r *row) height() float64 { return float64(r.lines())*r.leading() + 2*r.padding }

// unbrokenHeight returns the room that r needs to start on a page: all of it, unless it is so tall that it may as well be broken.
func (r *row) unbrokenHeight() float64 {
	const tallest = (bottom - top) / 4
	return min(r.height(), tallest)
}

// row sets r on as many pages as it takes. Each page that it starts begins with heading, if there is one.
func (s *sheet) row(r, heading *row) {
	turn := func() {
		s.newPage()
		if heading != nil {
			s.rowPart(heading, 0, heading.lines())
		}
	}
	if !s.fits(r.unbrokenHeight()) {
		turn()
	}
	for from, lines := 0, r.lines(); ; turn() {
		const slack = 0.01 // keeps rounding from breaking a row that just fits
		room := int((bottom - s.y - 2*r.padding + slack) / r.leading())
		to := min(from+room, lines)
		s.rowPart(r, from, to)
		if to == lines {
			return
		}
		from = to
	}
}

// rowPart sets the lines [from, to) of r.
func (s *sheet) rowPart(r *row, from, to int) {
	height := float64(to-from)*r.leading() + 2*r.padding
	if r.wash != (colour{}) {
		s.fill(r.wash, textWidth, height)
	}
	if r.edge != (colour{}) {
		s.fill(r.edge, 2.5, height)
	}
	for _, c := range r.cells {
		for i := from; i < min(to, len(c.lines)); i++ {
			x := c.x
			if c.isRight {
				x += c.width - c.style.width(c.lines[i])
			}
			s.text(c.style, x, s.y+r.padding+float64(i-from)*r.leading(), c.lines[i])
		}
	}
	s.y += height
}

func newCell(st style, text string, x, width float64) cell {
	return cell{lines: st.wrap(text, width), style: st, x: x, width: width}
}

var (
	headingStyle = style{bold, 7.5, 10, softInk}
	cellStyle    = style{regular, 7.5, 10, ink}
)

// cellPadding lies on each side of a table's cell.
const cellPadding = 4.0

// A grid is a table whose columns have been given their widths.
type grid struct {
	headings []string
	isFigure []bool
	widths   []float64 // with their padding
}

func newGrid(t *statement.Table) *grid {
	g := new(grid)
	for i, heading := range t.Headings {
		heading, isFigure := strings.CutPrefix(heading, figureMark)
		widest := headingStyle.width(bold.escape(heading))
		for _, cells := range t.Rows {
			widest = max(widest, cellStyle.width(regular.escape(cells[i])))
		}
		g.headings = append(g.headings, heading)
		g.isFigure = append(g.isFigure, isFigure)
		g.widths = append(g.widths, math.Ceil(widest)+2*cellPadding+1)
	}
	for i := range g.widths {
		g.widths[i] += g.gutter(i)
	}
	fitWidths(g.widths, textWidth)
	return g
}

// gutter returns the room that keeps a column of figures from the text that follows it.
func (g *grid) gutter(column int) float64 {
	if g.isFigure[column] && column+1 < len(g.isFigure) && !g.isFigure[column+1] {
		return 2 * cellPadding
	}
	return 0
}

// fitWidths makes widths add up to a total. Spare room is shared equally. If room is short, only the widest columns give way, so figures and times stay whole.
func fitWidths(widths []float64, total float64) {
	rest := total
	for i, width := range slices.Sorted(slices.Values(widths)) {
		share := rest / float64(len(widths)-i)
		if width > share {
			for j := range widths {
				widths[j] = min(widths[j], share)
			}
			return
		}
		rest -= width
	}
	for i := range widths {
		widths[i] += rest / float64(len(widths))
	}
}

func (g *grid) row(st style, texts []string) *row {
	r := &row{cells: make([]cell, len(texts)), padding: 3}
	x := left
	for i, text := range texts {
		r.cells[i] = newCell(st, text, x+cellPadding, g.widths[i]-2*cellPadding-g.gutter(i))
		r.cells[i].isRight = g.isFigure[i]
		x += g.widths[i]
	}
	return r
}

func (g *grid) heading() *row {
	r := g.row(headingStyle, g.headings)
	r.wash = wash
	return r
}
