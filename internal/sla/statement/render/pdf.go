package render

import (
	"cmp"
	"fmt"
	"io"
	"time"

	"github.com/availd/availd/internal/sla/statement"
)

var (
	titleStyles = map[int]style{1: {bold, 18, 24, ink}, 2: {bold, 12, 16, accent}, 3: {bold, 9.5, 14, ink}}
	bodyStyle   = style{regular, 9, 12.5, ink}
	nameStyle   = style{regular, 9, 12.5, softInk}
	creditStyle = style{bold, 9, 12.5, ink}
)

func writePDF(s *statement.Statement, w io.Writer) error {
	pages := newSheet()
	var title string
	for section := range s.Sections() {
		if section.Level == 1 {
			title = section.Title
		}
		pages.section(&section)
	}
	if s.Closing != nil {
		title += fmt.Sprint(", revision ", s.Closing.Revision)
	}
	pages.numberPages(title)

	pdf := pages.pdf
	pdf.SetTitle(regular.escape(title), true)
	pdf.SetCreator("availd", false)
	pdf.SetLang("en")
	pdf.SetCreationDate(dateOf(s))
	pdf.SetModificationDate(dateOf(s))
	return pdf.Output(w)
}

// dateOf returns the moment up to which s reaches. A PDF bears that date, since the clock's would change its bytes.
func dateOf(s *statement.Statement) time.Time {
	var end int64
	for i := range s.Circuits {
		end = max(end, s.Circuits[i].Service[1])
	}
	return time.Unix(cmp.Or(s.AsOf, end), 0).UTC()
}

func (s *sheet) section(section *statement.Section) {
	rows := proseRows(section)
	var table *grid
	if section.Table != nil {
		table = newGrid(section.Table)
	}

	// A title stays with its facts, or with the start of its table.
	var opening float64
	for _, r := range rows {
		opening += r.height()
	}
	if len(rows) == 0 && table != nil {
		opening = table.openingHeight(section.Table.Rows)
	}
	s.title(section, min(opening, (bottom-top)/3))

	for _, r := range rows {
		s.row(r, nil)
	}
	if table != nil {
		if len(rows) > 0 {
			s.skip(8)
		}
		s.table(table, section.Table.Rows)
	}
}

// title sets that of a section, on a page that has room for so much beneath it.
func (s *sheet) title(section *statement.Section, beneath float64) {
	r := paragraph(titleStyles[section.Level], section.Title)
	if section.Level > 2 {
		s.skip(7)
		s.need(r.height() + beneath)
		s.row(r, nil)
		return
	}
	const gap = 6
	s.subject = ""
	s.skip(20)
	s.need(r.height() + gap + beneath)
	start, page := s.y, s.pdf.PageNo()
	s.row(r, nil)
	if s.pdf.PageNo() != page {
		start = top
	}
	s.pdf.Bookmark(bold.escape(section.Title), 0, start)
	s.fill(accent, textWidth, 0.75)
	s.y += gap
	if section.Level == 2 {
		s.subject = section.Title
	}
}

// proseRows returns all of a section but its title and its table.
func proseRows(section *statement.Section) (rows []*row) {
	for _, alert := range section.Alerts {
		const inset = 10
		text := newCell(bodyStyle, alert, left+inset, textWidth-2*inset)
		rows = append(rows, &row{cells: []cell{text}, padding: 5, wash: alertWash, edge: alertInk}, space(4))
	}
	for _, fact := range section.Facts {
		const nameWidth = 140
		valueStyle := bodyStyle
		if isCredit(fact) {
			valueStyle = creditStyle
		}
		name := newCell(nameStyle, fact.Name, left, nameWidth-10)
		value := newCell(valueStyle, fact.Value, left+nameWidth, textWidth-nameWidth)
		rows = append(rows, &row{cells: []cell{name, value}, padding: 0.5})
	}
	if len(section.Facts) > 0 && len(section.Text) > 0 {
		rows = append(rows, space(4))
	}
	for _, text := range section.Text {
		rows = append(rows, paragraph(bodyStyle, text))
	}
	return rows
}

func paragraph(st style, text string) *row {
	return &row{cells: []cell{newCell(st, text, left, textWidth)}, padding: 1.5}
}

func space(height float64) *row { return &row{cells: []cell{{style: style{leading: height}}}} }

// openingHeight returns the room that the headings and the first of some rows need.
func (g *grid) openingHeight(rows [][]string) float64 {
	height := g.heading().height()
	if len(rows) > 0 {
		height += g.row(cellStyle, rows[0]).unbrokenHeight()
	}
	return height
}

func (s *sheet) table(g *grid, rows [][]string) {
	s.need(g.openingHeight(rows))
	heading := g.heading()
	s.row(heading, nil)
	for _, texts := range rows {
		s.row(g.row(cellStyle, texts), heading)
		s.fill(hairline, textWidth, 0.4)
	}
}
