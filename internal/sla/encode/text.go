package encode

import (
	"bufio"
	"fmt"
	"strconv"
	"time"

	"github.com/availd/availd/internal/sla/contract"
	"github.com/availd/availd/internal/sla/report"
	"github.com/availd/availd/internal/wire/display"
)

// A textEncoder writes tables for people, with times in the report's zone.
type textEncoder struct {
	w       *bufio.Writer
	report  *report.Report
	table   *display.Table // the one that is being written
	section section
	report.Layout
}

// A section is a part of the text. They come in the order of their values.
type section uint8

const (
	noSection section = iota
	rowSection
	outageSection
	exclusionSection
	spanSection
	warningSection
	endSection
)

func newTextEncoder(w *bufio.Writer, r *report.Report) encoder {
	for _, fault := range r.Faults() {
		fmt.Fprintf(w, "INCOMPLETE: %s.\n", display.Line(fault))
	}
	return &textEncoder{w: w, report: r, Layout: r.Layout()}
}

// enter ends the section before s, if that has not been done, and starts a table with any headings.
func (e *textEncoder) enter(s section, headings ...string) {
	if e.section == s {
		return
	}
	if e.table != nil {
		e.table.Flush()
	}
	r := e.report.Range()
	switch {
	case e.section == noSection && s == endSection:
		fmt.Fprintln(e.w, "No connections.")
		e.writeSelection()
	case e.section == noSection:
		fmt.Fprintf(e.w, "%s to %s (%s)\n", e.clock(r.From), e.clock(r.To), display.Seconds(r.Seconds()))
		e.writeSelection()
	case e.section == rowSection && s != outageSection:
		fmt.Fprintln(e.w, "\nNo outages.")
	}
	e.section, e.table = s, nil
	if s != endSection {
		fmt.Fprintln(e.w)
	}
	if len(headings) > 0 {
		e.table = display.NewTable(e.w, headings...)
	}
}

// writeSelection says what the tables cannot show of the query.
func (e *textEncoder) writeSelection() {
	q := e.report.Query()
	if len(q.Labels) > 0 {
		fmt.Fprintf(e.w, "Labels: %s\n", display.Line(labelsText(q.Labels)))
	}
	if q.AsMeasured {
		fmt.Fprintln(e.w, "As measured: the journal's exclusions, notes and imports are left out.")
	}
}

func (e *textEncoder) clock(second int64) string {
	return time.Unix(second, 0).In(e.report.Query().Zone).Format(time.RFC3339)
}

// verdictWords answer the heading MET.
var verdictWords = map[contract.Verdict]string{contract.Met: "yes", contract.Missed: "NO", contract.Undecided: "undecided"}

func (e *textEncoder) Row(r *report.Row) {
	var headings, cells []string
	// A heading that starts with ">" aligns its column to the right.
	put := func(heading, cell string) {
		headings = append(headings, heading)
		cells = append(cells, cell)
	}

	put("NAME", display.Name(r.Name))
	if r.Kind == report.KindConnection {
		put("METHOD", r.Judge.Method)
	} else {
		put("METHOD", "("+r.Kind+")")
	}
	put("PERSPECTIVE", r.Perspective.String())
	if e.ByPeriod {
		put("FROM", e.clock(r.From))
	}
	put(">AVAILABILITY", r.Availability())
	put(">OBSERVED", display.Percent(r.Observed(), r.Observed()+r.Unobserved, 1))
	put(">UNAVAILABLE", display.Seconds(r.Unavailable))
	put(">IDLE", display.Seconds(r.Idle))
	if e.Excludes {
		put(">EXCLUDED", display.Seconds(r.Excluded))
	}
	put(">OUTAGES", strconv.FormatInt(r.Outages, 10))
	put(">MTBO", r.MTBOText())
	put(">MTTR", r.MTTRText())
	e.putQuality(r, put)
	for _, own := range e.OwnFigures {
		ownCells := make([]string, len(own.Headings))
		if r.Own == own {
			copy(ownCells, r.Description().Cells)
		}
		for i, heading := range own.Headings {
			put(">"+heading, ownCells[i])
		}
	}
	if e.Demands {
		put("OBJECTIVE", r.ObjectiveText())
		put("MET", verdictWords[r.Verdict()])
		put(">BUDGET LEFT", r.BudgetLeft())
	}
	if e.Samples {
		put("RESOLUTION", r.Sampling())
	}
	e.enter(rowSection, headings...)
	e.table.Add(cells...)
}

func (e *textEncoder) Outage(o *report.Outage) {
	e.enter(outageSection, "OUTAGE OF", "PERSPECTIVE", "START", "END", ">UNAVAILABLE", "CAUSE")
	end := e.clock(o.End)
	if o.Open {
		end = "not by " + end
	}
	cause := display.Name(string(o.Cause))
	if len(o.Notes) > 0 {
		cause += "  Note: " + display.Line(notesText(o.Notes))
	}
	e.table.Add(display.Name(o.Name), o.Perspective.String(), e.clock(o.Start), end, display.Seconds(o.Seconds), cause)
}

func (e *textEncoder) Exclusion(x *report.Exclusion) {
	e.enter(exclusionSection, "EXCLUSION OF", "START", "END", ">DOWNTIME HIDDEN", "SOURCE", "TICKET", "REASON")
	e.table.Add(display.Name(x.Name), e.clock(x.From), e.clock(x.To), display.Seconds(x.Unavailable),
		display.Line(sourceText(x.Grounds)), display.Line(x.Ticket), display.Line(x.Reason))
}

func (e *textEncoder) Span(s *report.Span) {
	e.enter(spanSection, "NAME", "PERSPECTIVE", "START", "END", ">LENGTH", "STATE", "CAUSE", "PROFILE", "METHOD", "ORIGIN")
	e.table.Add(display.Name(s.Name), s.Perspective.String(), e.clock(s.Start), e.clock(s.End), display.Seconds(s.Seconds()),
		stateWords(s), display.Name(string(s.Cause)), display.Name(s.Judge.Profile), s.Judge.Method, display.Line(s.Origin))
}

func (e *textEncoder) Warning(w *report.Warning) {
	e.enter(warningSection)
	fmt.Fprintf(e.w, "Warning: %s: %s (%s, %s to %s).\n", display.Name(w.Name), display.Line(w.Text), w.Code, e.clock(w.From), e.clock(w.To))
}

func (e *textEncoder) close() { e.enter(endSection) }

// stateWords puts the state of s into words.
func stateWords(s *report.Span) string {
	state := s.State.String()
	if s.Denied != 0 {
		state += fmt.Sprintf(", %.3g%% denied", 100*s.Denied)
	}
	if s.Excluded {
		return "excluded (" + state + ")"
	}
	return state
}
