package series

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/wire/codec"
)

// notSeconds matches the name of a metric that is plainly no duration in seconds.
var notSeconds = regexp.MustCompile(`(?i)_(ms|us|ns|(milli|micro|nano)seconds|total|count|sum|bucket|info|bytes|percent|success)$`)

// Delays gather the series of a query for round trips in seconds, one stretch of time after another.
type Delays struct {
	catalog *Catalog
	samples []Sample           // show the catalog whether two series claim a connection
	points  map[string][]Point // has those of the current stretch, by connection
}

// NewDelays returns Delays that name connections as a Catalog with the same template does.
func NewDelays(template codec.Template) *Delays {
	catalog := NewCatalog(template, "")
	catalog.holdsDelays = true
	return &Delays{catalog: catalog}
}

// Begin starts a stretch of time, or starts it again.
func (d *Delays) Begin() {
	d.samples, d.points = d.samples[:0], map[string][]Point{}
}

// Append takes the points of a series.
func (d *Delays) Append(labels Labels, points []Point) {
	before := len(d.samples)
	d.samples = d.catalog.Append(d.samples, labels, points)
	if len(d.samples) == before {
		return
	}
	conn := d.catalog.all[d.samples[before].Series].conn.name
	d.points[conn] = append(d.points[conn], points...)
}

// Attach gives the stretch to the batch of statuses for the same time. A connection that two series claim gets no delays.
func (d *Delays) Attach(b *Batch) {
	if fault := d.catalog.Batch(d.samples).Fault; fault != nil {
		b.Fault = cmp.Or(b.Fault, fmt.Errorf("the delay query: %w", fault))
	}
	for conn, points := range d.points {
		slices.SortFunc(points, func(a, b Point) int { return cmp.Compare(a.Milli, b.Milli) })
		spoiledUntil := d.catalog.conns[conn].spoiledUntil
		d.points[conn] = slices.DeleteFunc(points, func(p Point) bool { return p.Milli < spoiledUntil })
	}
	b.delays = d.points
}

// delayMeaning is meaning for a series of delays, whose values are no events.
func (l Labels) delayMeaning() (event func(value float64) record.Event, err error) {
	if notSeconds.MatchString(l[metricLabel]) {
		return nil, fmt.Errorf("%s is no round trip in seconds: choose a metric such as probe_duration_seconds", l[metricLabel])
	}
	return func(float64) record.Event { return record.NoEvent }, nil
}

// narrowed returns a selector of the series that leaves out another.
func (l Labels) narrowed(other Labels) string {
	var matchers []string
	for _, name := range l.differences(other) {
		if name != metricLabel {
			matchers = append(matchers, fmt.Sprintf("%s=%q", name, l[name]))
		}
	}
	return l[metricLabel] + "{" + strings.Join(matchers, ",") + "}"
}

// HasDelays reports whether any sample has a delay from the same scrape.
func (b *Batch) HasDelays() bool {
	return slices.ContainsFunc(b.Samples, func(s Sample) bool {
		_, found := pointAt(b.delays[string(b.Conn(s))], s.Milli)
		return found
	})
}

// fillDelays gives a sample's record the delay from the same scrape, if its connection has a series of them.
func (b *Batch) fillDelays(delays *record.Delays, s Sample) {
	points, hasSeries := b.delays[string(b.Conn(s))]
	delays.Given = hasSeries
	p, found := pointAt(points, s.Milli)
	isBelievable := 0 <= p.Value && p.Value <= record.MaxDelay.Seconds() // NaN is not.
	switch {
	case !found:
	case isBelievable:
		delays.List = append(delays.List, time.Duration(math.Round(p.Value*float64(time.Second))))
	default:
		delays.Dropped++
	}
}

func pointAt(points []Point, milli int64) (p Point, found bool) {
	i, found := slices.BinarySearchFunc(points, milli, func(p Point, milli int64) int { return cmp.Compare(p.Milli, milli) })
	if !found {
		return Point{}, false
	}
	return points[i], true
}
