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
	process  []*dto.MetricFamily // those of Prometheus's own registry, which come last
	subjects []string            // the names of connections, paths, groups and partitions, escaped
	families []*family           // in the order in which they were first put
	columns  map[*family][]*column
	index    map[columnKey]*column
	last     *column // the column of the latest series
}

// A column is the series that differ only in their subject.
type column struct {
	columnKey
	runs []run
	next *column // the column that followed this one last time, and most likely will again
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

// newLabels puts labels in order of their names. subject names the label that holds the subject's name.
func newLabels(subject string, others map[string]string) *labels {
	var l labels
	for _, name := range slices.Sorted(maps.Keys(others)) {
		pair := name + `="` + escaper.Replace(others[name]) + `"`
		if name < subject {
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

// put adds a series about the current subject.
func (p *Page) put(f *family, l *labels, value float64) {
	// Most subjects have the same series in the same order, so the column is seldom looked up.
	key := columnKey{f, l}
	c := p.last.next
	if c == nil || c.columnKey != key {
		c = p.column(key)
	}
	p.last.next = c
	p.last = c

	subject := int32(len(p.subjects) - 1)
	last := len(c.runs) - 1
	continuesRun := last >= 0 && c.runs[last].to == subject && c.runs[last].value == value
	if continuesRun {
		c.runs[last].to++
	} else {
		c.runs = append(c.runs, run{from: subject, to: subject + 1, value: value})
	}
}

// column returns the column of a key, which it makes if there is none yet.
func (p *Page) column(key columnKey) *column {
	if c := p.index[key]; c != nil {
		return c
	}
	if p.columns[key.family] == nil {
		p.families = append(p.families, key.family)
	}
	c := &column{columnKey: key}
	p.index[key] = c
	p.columns[key.family] = append(p.columns[key.family], c)
	return c
}

// ContentType is the media type of Prometheus's text format, which Write writes.
const ContentType = "text/plain; version=0.0.4; charset=utf-8"

// Write writes p in Prometheus's text format. It may be called many times, at once.
func (p *Page) Write(w io.Writer) error {
	out := bufio.NewWriterSize(w, 64<<10)
	for _, f := range p.families {
		_, _ = out.WriteString("# HELP " + f.name + " " + f.help + "\n# TYPE " + f.name + " " + f.kind + "\n") // if this fails, so does the next write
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

// write writes a line for each series of c. All that follows the subject's name is made once for each run.
func (c *column) write(out *bufio.Writer, subjects []string) error {
	head := c.name + c.labels.before
	beforeValue := slices.Grow([]byte(c.labels.after+" "), 32) // with room for any value
	for _, r := range c.runs {
		tail := strconv.AppendFloat(beforeValue, r.value, 'g', -1, 64)
		tail = append(tail, '\n')
		for _, subject := range subjects[r.from:r.to] {
			line := append(out.AvailableBuffer(), head...)
			line = append(line, subject...)
			line = append(line, tail...)
			if _, err := out.Write(line); err != nil {
				return err
			}
		}
	}
	return nil
}
