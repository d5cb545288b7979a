package encode

import (
	"bufio"

	"github.com/go-faster/jx"

	"github.com/availd/availd/internal/sla/journal"
	"github.com/availd/availd/internal/sla/report"
)

// A jsonEncoder writes one object of lists, with an item on each line.
type jsonEncoder struct {
	w     *bufio.Writer
	lists []string // the names of the open list, and of those to come
	empty bool     // the open list has no item yet
}

var jsonExclusionColumns = exclusionColumns("unavailable_seconds")

func newJSONEncoder(w *bufio.Writer, r *report.Report) encoder {
	e := &jsonEncoder{w: w, lists: []string{"rows", "outages", "exclusions", "warnings"}, empty: true}
	if r.Query().Spans {
		e.lists = []string{"spans", "warnings"}
	}
	head := jx.Writer{Buf: []byte("{")}
	if len(r.Faults()) > 0 {
		head.RawStr(`"incomplete": true, "errors": [`)
		for i, fault := range r.Faults() {
			if i > 0 {
				head.RawStr(", ")
			}
			head.Str(fault)
		}
		head.RawStr("],\n ")
	}
	head.RawStr(`"` + e.lists[0] + `": [`)
	_, _ = w.Write(head.Buf)
	return e
}

func (e *jsonEncoder) Row(r *report.Row)         { writeJSON(e, "rows", allRowColumns, r) }
func (e *jsonEncoder) Span(s *report.Span)       { writeJSON(e, "spans", allSpanColumns, s) }
func (e *jsonEncoder) Warning(w *report.Warning) { writeJSON(e, "warnings", warningColumns, w) }

func (e *jsonEncoder) Outage(o *report.Outage) {
	line := appendFields(e.startItem("outages"), outageColumns, o)
	e.endItem(appendNotes(line, o.Notes))
}

func (e *jsonEncoder) Exclusion(x *report.Exclusion) {
	writeJSON(e, "exclusions", jsonExclusionColumns, x)
}

func (e *jsonEncoder) close() {
	e.open("warnings")
	_, _ = e.w.WriteString("]}\n")
}

// open ends lists, and starts the next, until the named one is open. So a list with no items is written too.
func (e *jsonEncoder) open(list string) {
	for e.lists[0] != list {
		e.lists = e.lists[1:]
		e.empty = true
		_, _ = e.w.WriteString("],\n \"" + e.lists[0] + `": [`)
	}
}

// writeJSON writes one item of a list. It builds the line in the writer's own buffer, and so allocates nothing.
func writeJSON[T any](e *jsonEncoder, list string, columns []column[T], item *T) {
	e.endItem(appendFields(e.startItem(list), columns, item))
}

// startItem returns the start of a line in a list, up to the item's first field.
func (e *jsonEncoder) startItem(list string) []byte {
	e.open(list)
	line := e.w.AvailableBuffer()
	if !e.empty {
		line = append(line, ',')
	}
	e.empty = false
	return append(line, "\n  {"...)
}

func (e *jsonEncoder) endItem(line []byte) { _, _ = e.w.Write(append(line, '}')) }

// appendNotes appends the field of an outage's notes, if it has any.
func appendNotes(line []byte, notes []*journal.Entry) []byte {
	if len(notes) == 0 {
		return line
	}
	beforeNote := `, "notes": [{`
	for _, note := range notes {
		line = append(line, beforeNote...)
		line = appendFields(line, noteColumns, note)
		beforeNote = "}, {"
	}
	return append(line, "}]"...)
}

// appendFields appends the fields of an object, without its braces.
func appendFields[T any](line []byte, columns []column[T], item *T) []byte {
	beforeName := `"`
	for _, c := range columns {
		v := c.value(item)
		if v.kind == absent {
			continue
		}
		line = append(line, beforeName...)
		line = append(line, c.name...)
		line = append(line, `": `...)
		beforeName = `, "`

		switch v.kind {
		case null:
			line = append(line, "null"...)
		case textValue:
			quoted := jx.Writer{Buf: line}
			quoted.Str(v.text)
			line = quoted.Buf
		case timeValue:
			line = append(line, '"')
			line = v.append(line)
			line = append(line, '"')
		default:
			line = v.append(line)
		}
	}
	return line
}
