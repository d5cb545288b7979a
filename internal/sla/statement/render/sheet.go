package render

import (
	"bytes"
	"fmt"
	"strings"

	"codeberg.org/go-pdf/fpdf"
)

// The measures of an A4 page, in points from its top left corner.
const (
	pageWidth  = 595.28
	pageHeight = 841.89
	left       = 46.0
	textWidth  = pageWidth - 2*left
	top        = 58.0
	bottom     = pageHeight - 58
)

// A colour is red, green and blue. These are the theme's.
type colour [3]int

var (
	ink       = colour{0x1c, 0x24, 0x22}
	softInk   = colour{0x5b, 0x67, 0x64}
	accent    = colour{0x0d, 0x66, 0x57}
	hairline  = colour{0xd3, 0xda, 0xd7}
	wash      = colour{0xee, 0xf2, 0xf0}
	alertInk  = colour{0x84, 0x60, 0x0f}
	alertWash = colour{0xfc, 0xf5, 0xe2}
)

var marginStyle = style{regular, 7.5, 10, softInk}

// A sheet is the pages of a PDF, and the place that writing has reached on the last of them.
type sheet struct {
	pdf     *fpdf.Fpdf
	y       float64
	subject string // what the next page would continue
	font    style  // the face and the size that the page has been told
	paint   colour // the same for its colour
}

func newSheet() *sheet {
	pdf := fpdf.New("P", "pt", "A4", "")
	pdf.SetAutoPageBreak(false, 0)
	pdf.SetCatalogSort(true) // or else the fonts come in the order of a map
	for _, f := range []*face{regular, bold} {
		pdf.AddUTF8FontFromBytes(f.family, "", bytes.Clone(f.ttf)) // The library pads the font's tables in place.
	}
	s := &sheet{pdf: pdf}
	s.newPage()
	return s
}

func (s *sheet) newPage() {
	s.pdf.AddPage()
	s.forgetState()
	s.y = top
	if s.subject != "" {
		s.text(marginStyle, left, top-24, abridge(s.subject, textWidth-60)+", continued")
	}
}

// forgetState makes the next text set its font and colour, which each page holds for itself.
func (s *sheet) forgetState() { s.font, s.paint = style{}, colour{} }

func (s *sheet) fits(height float64) bool { return s.y+height <= bottom }

// need starts a new page unless this one has so much room left, or is empty.
func (s *sheet) need(height float64) {
	if !s.fits(height) && s.y > top {
		s.newPage()
	}
}

// skip leaves some space, except at the top of a page.
func (s *sheet) skip(height float64) {
	if s.y > top {
		s.y += height
	}
}

func (s *sheet) setPaint(c colour) {
	if c != s.paint {
		s.pdf.SetFillColor(c[0], c[1], c[2])
		s.pdf.SetTextColor(c[0], c[1], c[2])
		s.paint = c
	}
}

// text sets one escaped line, whose top is at y.
func (s *sheet) text(st style, x, y float64, line string) {
	if st.face != s.font.face || st.size != s.font.size {
		s.pdf.SetFont(st.face.family, "", st.size)
		s.font = st
	}
	s.setPaint(st.ink)
	const halfCapital = 0.35 // in ems
	s.pdf.Text(x, y+st.leading/2+halfCapital*st.size, line)
}

// fill paints a box from the left margin, at the place that writing has reached.
func (s *sheet) fill(c colour, width, height float64) {
	s.setPaint(c)
	s.pdf.Rect(left, s.y, width, height, "F")
}

// numberPages puts a title and a number at the foot of each page. It comes last, when their count is known.
func (s *sheet) numberPages(title string) {
	const y = bottom + 20
	title = abridge(title, textWidth-100)
	pages := s.pdf.PageCount()
	for page := 1; page <= pages; page++ {
		s.pdf.SetPage(page)
		s.forgetState()
		number := fmt.Sprintf("Page %d of %d", page, pages)
		s.text(marginStyle, left, y, title)
		s.text(marginStyle, left+textWidth-marginStyle.width(number), y, number)
	}
}

// abridge returns as much of a text as one line in a margin has room for.
func abridge(text string, width float64) string {
	lines := marginStyle.wrap(text, width)
	if len(lines) > 1 {
		return lines[0] + "…"
	}
	return strings.Join(lines, "")
}
