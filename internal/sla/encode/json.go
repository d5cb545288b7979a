package encode

import (
	"bufio"

	"github.com/go-faster/jx"

	"github.com/availd/availd/internal/sla/report"
)

// A jsonEncoder writes one object of lists, with an item on each line.
type jsonEncoder struct {
	w     *bufio.Writer
	lists []string // the open one, and those to come
	empty bool     // the open one is
}

func newJSONEncoder(w *bufio.Writer, r *report.Report) encoder {
	e := &jsonEncoder{w, []string{"rows", "outages", "warnings"}, true}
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
func (e *jsonEncoder) Outage(o *report.Outage)   { writeJSON(e, "outages", outageColumns, o) }
func (e *jsonEncoder) Span(s *report.Span)       { writeJSON(e, "spans", spanColumns, s) }
func (e *jsonEncoder) Warning(w *report.Warning) { writeJSON(e, "warnings", warningColumns, w) }

func (e *jsonEncoder) close() {
	e.open("warnings")
	_, _ = e.w.WriteString("]}\n")
}

func (e *jsonEncoder) open(list string) {
	for e.lists[0] != list {
		e.lists, e.empty = e.lists[1:], true
		_, _ = e.w.WriteString("],\n \"" + e.lists[0] + `": [`)
	}
}

func writeJSON[T any](e *jsonEncoder, list string, columns []column[T], item *T) {
	e.open(list)
	line, before := e.w.AvailableBuffer(), ",\n  {\""
	if e.empty {
		before, e.empty = before[1:], false
	}
	for _, c := range columns {
		v := c.value(item)
		if v.kind == absent {
			continue
		}
		line, before = append(append(append(line, before...), c.name...), `": `...), `, "`
		switch v.kind {
		case null:
			line = append(line, "null"...)
		case textual:
			quoted := jx.Writer{Buf: line}
			quoted.Str(v.text)
			line = quoted.Buf
		case temporal:
			line = append(v.append(append(line, '"')), '"')
		default:
			line = v.append(line)
		}
	}
	_, _ = e.w.Write(append(line, '}'))
}
