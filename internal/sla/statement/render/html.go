package render

import (
	"bufio"
	"embed"
	"html/template"
	"io"
	"strings"
	"unicode/utf8"

	"github.com/availd/availd/internal/sla/statement"
	"github.com/availd/availd/internal/sla/theme"
)

//go:embed page.html
var pageFile embed.FS

// page has no style of its own, since the daemon's content policy allows only the theme's.
var page = theme.Parse(pageFile, "page.html")

func writeHTML(s *statement.Statement, w io.Writer) error {
	out := htmlWriter{bufio.NewWriterSize(w, 64<<10)}
	for section := range s.Sections() {
		if section.Level == 1 {
			theme.Render(out, page, "start", statement.Printable(section.Title))
		}
		out.section(&section)
	}
	out.markup("</main></body></html>\n")
	return out.Flush()
}

// An htmlWriter writes sections without a template, which would take many times as long for a large fleet. A failure stays in it.
type htmlWriter struct{ *bufio.Writer }

func (w htmlWriter) markup(markup template.HTML) { _, _ = w.WriteString(string(markup)) }

// text writes a text with its markup escaped, between two tags.
func (w htmlWriter) text(before template.HTML, text string, after template.HTML) {
	w.markup(before)
	_, _ = w.WriteString(template.HTMLEscapeString(statement.Printable(text)))
	w.markup(after)
}

func (w htmlWriter) section(s *statement.Section) {
	switch s.Level {
	case 1:
		w.text("<h1>", s.Title, "</h1>\n")
	case 2:
		w.text("<h2>", s.Title, "</h2>\n")
	default:
		w.text("<h3>", s.Title, "</h3>\n")
	}
	for _, alert := range s.Alerts {
		w.text(`<p class="notice">`, alert, "</p>\n")
	}
	if len(s.Facts) > 0 {
		w.markup("<dl>\n")
		for _, fact := range s.Facts {
			w.text("<dt>", fact.Name, "</dt>")
			if isCredit(fact) {
				w.text("<dd><b>", fact.Value, "</b></dd>\n")
			} else {
				w.text("<dd>", fact.Value, "</dd>\n")
			}
		}
		w.markup("</dl>\n")
	}
	for _, paragraph := range s.Text {
		w.text("<p>", paragraph, "</p>\n")
	}
	if s.Table != nil {
		w.table(s.Title, s.Table)
	}
}

func (w htmlWriter) table(title string, t *statement.Table) {
	w.text(`<div class="scroll" tabindex="0" role="group" aria-label="`, title, `"><table><thead><tr>`)
	classes := make([]template.HTML, len(t.Headings))
	for i, heading := range t.Headings {
		heading, isFigure := strings.CutPrefix(heading, figureMark)
		switch {
		case isFigure:
			classes[i] = ` class="n"`
		case hasLongCell(t, i):
			classes[i] = ` class="prose"`
		}
		w.text("<th"+classes[i]+">", heading, "</th>")
	}
	w.markup("</tr></thead><tbody>\n")
	for _, row := range t.Rows {
		w.markup("<tr>")
		for i, cell := range row {
			w.text("<td"+classes[i]+">", cell, "</td>")
		}
		w.markup("</tr>\n")
	}
	w.markup("</tbody></table></div>\n")
}

// hasLongCell reports whether a column must be allowed to wrap.
func hasLongCell(t *statement.Table, column int) bool {
	const longest = len("2006-01-02 15:04:05 -07:00")
	for _, row := range t.Rows {
		if utf8.RuneCountInString(row[column]) > longest {
			return true
		}
	}
	return false
}
