package encode

import (
	"bufio"
	"embed"
	"html/template"
	"time"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/journal"
	"github.com/availd/availd/internal/sla/report"
	"github.com/availd/availd/internal/sla/theme"
	"github.com/availd/availd/internal/wire/display"
)

//go:embed statement.html
var statementFile embed.FS

var statement = theme.Parse(statementFile, "statement.html")

// Statement returns the format of an SLA statement: one HTML file that needs no
// other. It starts with controls, and each of its tables stops after limit lines.
func Statement(controls template.HTML, limit int) *Format {
	newEncoder := func(w *bufio.Writer, r *report.Report) encoder {
		e := &htmlEncoder{w: w, limit: limit, sheet: sheet{
			Layout: r.Layout(), Controls: controls, Faults: r.Faults(), Query: r.Query(), Range: r.Range(),
			Labels: labelsText(r.Query().Labels),
			Made:   time.Now().Unix(), Clock: theme.Clock{Zone: r.Query().Zone},
		}}
		e.measurings = r.Measurings()
		e.write("start", line{})
		return e
	}
	return &Format{ContentType: "text/html; charset=utf-8", wholeRange: true, newEncoder: newEncoder}
}

// An htmlEncoder writes a statement by executing one of the templates of statement.html for each line.
type htmlEncoder struct {
	w       *bufio.Writer
	sheet   sheet
	section string // the open one; the template of this name opened it, and that of "/" and this name will close it
	lines   int    // that the open section has been given, whether or not they were shown
	limit   int    // the most lines that a section shows

	measurings []report.Measuring
}

// A sheet is what holds for all of a statement.
type sheet struct {
	report.Layout
	Controls template.HTML
	Faults   []string
	Query    report.Query
	Labels   string // those that the query selects
	Range    timeline.Range
	Made     int64
	Clock    theme.Clock
}

// A line is what one template shows.
type line struct {
	*sheet
	Kind, Name, Perspective, Method string

	Figures report.Figures
	Period  timeline.Range
	Strip   *theme.Strip
	Outage  timeline.Outage
	Notes   []*journal.Entry
	Span    timeline.Span
	Origin  string
	Text    string
	Omitted int64

	Measurings []report.Measuring
}

// QualityLines puts the loss and delay of a row into a line for each direction. Those of the service perspective would only repeat the network's.
func (l *line) QualityLines() (lines []string) {
	if l.Perspective != timeline.Network.String() {
		return nil
	}
	for dir, words := range l.Figures.Words() {
		text := words.Summary()
		if text == "" {
			continue
		}
		if l.Figures.Quality[record.Reverse] != nil {
			text = report.DirectionNames[dir] + ": " + text
		}
		lines = append(lines, text)
	}
	return lines
}

func lineOf(s report.Subject) line {
	return line{Kind: s.Kind, Name: s.Name, Perspective: s.Perspective.String()}
}

func (e *htmlEncoder) write(name string, l line) {
	l.sheet = &e.sheet
	theme.Render(e.w, statement, name, &l)
}

// enter makes section the open one, and reports whether it has room for another line.
func (e *htmlEncoder) enter(section string) bool {
	if e.section != section {
		e.leaveFor(section)
		e.section, e.lines = section, 0
		e.write(section, line{})
	}
	e.lines++
	return e.lines <= e.limit
}

// leaveFor closes the open section, if there is one, before the next.
func (e *htmlEncoder) leaveFor(next string) {
	if e.section != "" {
		e.write("/"+e.section, line{Omitted: int64(max(e.lines-e.limit, 0))})
	}
	if e.section == "rows" && next != "outages" {
		e.write("no outages", line{})
	}
}

func (e *htmlEncoder) Row(r *report.Row) {
	if !e.enter("rows") {
		isTotal := r.Kind == report.KindGroup && r.Range == e.sheet.Range
		if !isTotal {
			return
		}
		e.lines-- // a group's total is shown however long the table, so it is not among the omitted lines
	}
	l := lineOf(r.Subject)
	l.Figures, l.Period, l.Method = r.Figures, r.Range, r.Judge.Method
	if r.Range == e.sheet.Range {
		l.Strip = r.Strip(theme.SmallStrip)
	}
	e.write("row", l)
}

func (e *htmlEncoder) Outage(o *report.Outage) {
	if e.enter("outages") {
		l := lineOf(o.Subject)
		l.Outage, l.Notes = o.Outage, o.Notes
		e.write("outage", l)
	}
}

// Exclusion writes its line without a template, which would take several times as long: a journal may have 100,000.
func (e *htmlEncoder) Exclusion(x *report.Exclusion) {
	if !e.enter("exclusions") {
		return
	}
	e.cell(`<tr><th scope="row">`, display.Name(x.Name))
	e.cell(`</th><td>`, e.sheet.Clock.Full(x.From))
	e.cell(`</td><td data-label="to">`, e.sheet.Clock.Full(x.To))
	e.cell(`</td><td class="n" data-label="Downtime hidden">`, display.Length(x.Unavailable))
	e.cell(`</td><td class="prose if-reason">`, display.Line(x.Reason))
	e.cell(`</td><td class="brief if-ticket">`, display.Line(x.Ticket))
	e.cell(`</td><td class="brief">`, display.Line(sourceText(x.Grounds)))
	_, _ = e.w.WriteString("</td></tr>\n")
}

// cell writes some markup as it is, and then some text with its markup escaped.
func (e *htmlEncoder) cell(markup template.HTML, text string) {
	_, _ = e.w.WriteString(string(markup))
	_, _ = e.w.WriteString(template.HTMLEscapeString(text))
}

func (e *htmlEncoder) Span(s *report.Span) {
	if e.enter("spans") {
		l := lineOf(s.Subject)
		l.Span, l.Text, l.Method = s.Span, stateWords(s), s.Judge.Method
		l.Origin = s.Origin
		e.write("span", l)
	}
}

func (e *htmlEncoder) Warning(w *report.Warning) {
	if e.enter("warnings") {
		e.write("warning", line{Name: w.Name, Kind: string(w.Code), Period: w.Range, Text: w.Text})
	}
}

func (e *htmlEncoder) close() {
	if e.section == "" {
		e.write("nothing", line{})
	}
	e.leaveFor("end")
	const mostMeasurings = 50 // Each uplink and each import makes a way of its own.
	shown := min(len(e.measurings), mostMeasurings)
	e.write("end", line{Measurings: e.measurings[:shown], Omitted: int64(len(e.measurings) - shown)})
}
