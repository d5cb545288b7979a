package series

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/wire/codec"
)

// A Sample is the status of one series of a Catalog at a time, which is in Unix milliseconds.
type Sample struct {
	Milli  int64
	Series int32
	Event  record.Event
}

// A Catalog knows the series of one query. It must be given the stretches of time in order.
type Catalog struct {
	template    codec.Template
	fallback    string
	holdsDelays bool // its series are round trips, and no statuses

	numbers map[string]int32 // has the index in all of each series, by its selector
	all     []*entry
	names   [][]byte // has the name of each series' connection, and only grows, so that batches can share it
	conns   map[string]*connection

	// These are passed on with the next batch.
	notes []string
	fault error

	noted map[string]bool // has the subjects of all notes so far
}

// An entry is what is known of a series.
type entry struct {
	labels Labels
	event  func(value float64) record.Event
	conn   *connection // is nil if the series cannot be used

	latest, step int64 // are the time of its last sample and its pace, in milliseconds
}

type connection struct {
	name         string
	latest       *entry // gave its last sample
	spoiledUntil int64  // is the end of the time that two series have claimed, in milliseconds
}

// NewCatalog returns a catalog that names connections by a template of labels, which may be nil for the default.
// Under that, fallback names the series without an instance, unless it is empty.
func NewCatalog(template codec.Template, fallback string) *Catalog {
	return &Catalog{template: template, fallback: fallback, numbers: map[string]int32{}, conns: map[string]*connection{}, noted: map[string]bool{}}
}

// Append appends the points of a series to samples, unless the series has a fault, which the next batch tells.
func (c *Catalog) Append(samples []Sample, labels Labels, points []Point) []Sample {
	if len(points) == 0 {
		return samples
	}
	number := c.number(labels)
	e := c.all[number]
	if e.conn == nil {
		return samples
	}
	for _, p := range points {
		event := e.event(p.Value)
		if event == record.EventUnknown && !c.noted[labels[metricLabel]] {
			c.note(labels[metricLabel], fmt.Sprintf("%s is %v at %s, which is neither up nor down: the time of all such samples is unobserved", labels, p.Value, clock(p.Milli)))
		}
		samples = append(samples, Sample{p.Milli, number, event})
	}
	return samples
}

// number finds or adds a series.
func (c *Catalog) number(labels Labels) int32 {
	selector := labels.String()
	number, isKnown := c.numbers[selector]
	if isKnown {
		return number
	}
	e := &entry{labels: labels}
	name, err := c.understand(e)
	if err != nil {
		c.fail(err)
	}
	number = int32(len(c.all))
	c.numbers[selector] = number
	c.all, c.names = append(c.all, e), append(c.names, []byte(name))
	return number
}

// understand gives a new series its meaning and its connection.
func (c *Catalog) understand(e *entry) (name string, err error) {
	var doubt string
	if c.holdsDelays {
		e.event, err = e.labels.delayMeaning()
	} else {
		e.event, doubt, err = e.labels.meaning()
	}
	if err != nil {
		return "", err
	}
	if doubt != "" {
		c.note(doubt, doubt)
	}
	template := c.template
	if template == nil {
		template = e.labels.defaultTemplate(c.fallback)
	}
	name, err = e.labels.connection(template)
	if err != nil {
		return "", err
	}
	if c.conns[name] == nil {
		c.conns[name] = &connection{name: name}
	}
	e.conn = c.conns[name]
	return name, nil
}

func (c *Catalog) note(subject, text string) {
	if !c.noted[subject] {
		c.noted[subject] = true
		c.notes = append(c.notes, text)
	}
}

func (c *Catalog) fail(err error) {
	if c.fault == nil {
		c.fault = err
	}
}

// Batch returns a copy of some samples in order of time, and leaves the originals in any order. It takes memory for each second between the first and the last.
func (c *Catalog) Batch(samples []Sample) *Batch {
	b := &Batch{Samples: inOrder(samples), names: c.names}
	for _, s := range b.Samples {
		c.follow(s)
	}
	if c.fault != nil {
		b.Samples = slices.DeleteFunc(b.Samples, func(s Sample) bool { return s.Milli < c.all[s.Series].conn.spoiledUntil })
	}
	b.Notes, b.Fault = c.notes, c.fault
	c.notes = nil
	return b
}

// slowestScrape is the longest step that is expected of a series whose pace is not known yet, in milliseconds.
const slowestScrape = 5 * 60 * 1000

// follow takes the next sample, and finds out whether two series claim its connection at once. One series
// may follow another, as when a label changes. But if the first returns without having missed a scrape, both were there.
func (c *Catalog) follow(s Sample) {
	e := c.all[s.Series]
	other, step := e.conn.latest, s.Milli-e.latest
	takesOver := other != nil && other != e
	if takesOver {
		pace := cmp.Or(e.step, slowestScrape)
		keptItsPace := e.latest != 0 && 2*step <= 3*pace
		if keptItsPace || other.latest == s.Milli {
			c.clash(e, other, s.Milli)
		}
	}
	showsPace := e.latest != 0 && step > 0 && (!takesOver || e.step == 0)
	if showsPace {
		e.step = step
	}
	e.latest, e.conn.latest = s.Milli, e
}

func (c *Catalog) clash(a, b *entry, at int64) {
	a.conn.spoiledUntil = at + slowestScrape
	if c.fault != nil {
		return
	}
	differing := a.labels.differences(b.labels)
	advice := fmt.Sprintf("select one of them, or put {%s} in conn", strings.Join(differing, "} or {"))
	if c.holdsDelays {
		advice = fmt.Sprintf("select one of them, as in %s", a.labels.narrowed(b.labels))
	}
	c.fault = fmt.Errorf("two series are both the connection %q at %s: %s and %s. They differ in %s: %s",
		a.conn.name, clock(at), b.labels, a.labels, strings.Join(differing, ", "), advice)
}

func clock(milli int64) string { return time.UnixMilli(milli).UTC().Format(time.RFC3339) }
