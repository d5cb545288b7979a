package export

import (
	"bufio"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"

	dto "github.com/prometheus/client_model/go"
	"github.com/prometheus/common/expfmt"
)

// A Page is the series of one scrape. Prometheus's own registry takes some
// hundred bytes and microseconds for each; a Page takes 16 bytes at most, and makes
// the text only while it writes it. TestPageIsWhatPrometheusWouldWrite holds the two equal.
type Page struct {
	process  []*dto.MetricFamily
	subjects []string // the names of connections, paths, groups and partitions, escaped
	families []*family
	columns  map[*family][]*column
	index    map[columnKey]*column
	last     *column // that was put in
}

// A column is the series that differ only in their subject.
type column struct {
	columnKey
	runs []run
	next *column // was put in after it, as it will be for most subjects
}

// A run is the subjects [from, to), which have the same value.
type run struct {
	from, to int32
	value    float64
}

type columnKey struct {
	*family
	labels *labels
}

// labels are the text before and after the name of a series' subject. Those that are shared make fewer columns.
type labels struct{ before, after string }

var escaper = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`)

// newLabels returns those of a subject, and others beside it, in order of their names.
func newLabels(subject string, others map[string]string) *labels {
	var l labels
	for _, name := range slices.Sorted(maps.Keys(others)) {
		if pair := name + `="` + escaper.Replace(others[name]) + `"`; name < subject {
			l.before += pair + ","
		} else {
			l.after += "," + pair
		}
	}
	return &labels{"{" + l.before + subject + `="`, `"` + l.after + "}"}
}

// noLabels go with the subject "".
var noLabels = new(labels)

func newPage() *Page {
	return &Page{columns: map[*family][]*column{}, index: map[columnKey]*column{}, last: new(column)}
}

// about makes name the subject of the series that follow.
func (p *Page) about(name string) { p.subjects = append(p.subjects, escaper.Replace(name)) }

func (p *Page) put(f *family, l *labels, value float64) {
	c := p.last.next
	if key := (columnKey{f, l}); c == nil || c.columnKey != key {
		c = p.column(key)
	}
	p.last.next, p.last = c, c

	subject := int32(len(p.subjects) - 1)
	if n := len(c.runs) - 1; n >= 0 && c.runs[n].to == subject && c.runs[n].value == value {
		c.runs[n].to++
	} else {
		c.runs = append(c.runs, run{subject, subject + 1, value})
	}
}

func (p *Page) column(key columnKey) *column {
	c := p.index[key]
	if c == nil {
		if c = (&column{columnKey: key}); p.columns[key.family] == nil {
			p.families = append(p.families, key.family)
		}
		p.index[key], p.columns[key.family] = c, append(p.columns[key.family], c)
	}
	return c
}

// ContentType is that of what Write writes.
const ContentType = "text/plain; version=0.0.4; charset=utf-8"

// Write writes p in Prometheus's text format. It may be called many times, at once.
func (p *Page) Write(w io.Writer) error {
	out := bufio.NewWriterSize(w, 64<<10)
	for _, f := range p.families {
		_, _ = out.WriteString("# HELP " + f.name + " " + f.help + "\n# TYPE " + f.name + " " + f.kind + "\n") // the next write fails too
		for _, c := range p.columns[f] {
			if err := c.write(out, p.subjects); err != nil {
				return err
			}
		}
	}
	for _, f := range p.process {
		if _, err := expfmt.MetricFamilyToText(out, f); err != nil {
			return err
		}
	}
	return out.Flush()
}

func (c *column) write(out *bufio.Writer, subjects []string) error {
	head, tail := c.name+c.labels.before, slices.Grow([]byte(c.labels.after+" "), 32)
	for _, r := range c.runs {
		tail := append(strconv.AppendFloat(tail, r.value, 'g', -1, 64), '\n')
		for _, subject := range subjects[r.from:r.to] {
			if _, err := out.Write(append(append(append(out.AvailableBuffer(), head...), subject...), tail...)); err != nil {
				return err
			}
		}
	}
	return nil
}
