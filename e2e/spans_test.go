package e2e

import (
	"slices"
	"strings"
	"time"
)

// A stretch is a span of a report: some time in which a connection had one state.
type stretch struct {
	Name, State string
	Start, End  time.Time
}

// A spanReport is a report with its spans.
type spanReport struct {
	Spans    []stretch
	Warnings []any
}

// outages returns how many all connections have had. Only available time ends one.
func (r spanReport) outages() (n int) {
	down := map[string]bool{}
	for _, span := range r.Spans {
		switch {
		case span.State == "available":
			down[span.Name] = false
		case span.State == "unavailable" && !down[span.Name]:
			down[span.Name] = true
			n++
		}
	}
	return n
}

func (r spanReport) of(conn string) (spans []stretch) {
	for _, span := range r.Spans {
		if span.Name == conn {
			spans = append(spans, span)
		}
	}
	return spans
}

// statesOf returns the states through which a connection went. Unless that is all there is, it leaves out the
// unobserved time at either end, which only says that other connections were heard earlier or later.
func (r spanReport) statesOf(conn string) string {
	var states []string
	for _, span := range r.of(conn) {
		states = append(states, span.State)
	}
	text := strings.Join(slices.Compact(states), " ")
	return strings.TrimSuffix(strings.TrimPrefix(text, "unobserved "), " unobserved")
}
