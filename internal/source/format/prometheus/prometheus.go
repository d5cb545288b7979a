// Package prometheus reads saved answers of Prometheus' query API.
package prometheus

import (
	"context"
	"errors"
	"fmt"
	"regexp"

	"github.com/availd/availd/internal/source"
	"github.com/availd/availd/internal/source/format"
	"github.com/availd/availd/internal/source/prometheus/series"
	"github.com/availd/availd/internal/wire/codec"
)

// Format is an answer of the query API.
var Format = format.Format{
	Name:  "prometheus",
	Is:    "an answer of Prometheus' query API",
	Opens: opening.Match,
	New:   func(f format.File) source.Source { return &file{f} },
}

// opening matches the start of an answer, of its data or of its result, with the keys in any usual order.
var opening = regexp.MustCompile(`^\s*(` +
	`\{\s*("(status|isPartial)"\s*:\s*"?[^",]+"?\s*,\s*)*("data"\s*:\s*\{\s*)?("resultType"\s*:|"result"\s*:\s*\[\s*\{\s*("metric"\s*:\s*\{|"values"\s*:\s*\[\s*\[)|"result"\s*:\s*\[\s*\]\s*,\s*"resultType")` +
	`|\{\s*"status"\s*:\s*"error"\s*,\s*"errorType"` +
	`|\[\s*\{\s*"metric"\s*:\s*\{[^{}]*\}\s*,\s*"values?"\s*:\s*\[)`)

const askTheServer = "let availd ask the server, as in: availd replay --prometheus URL --query probe_success --period last-month"

type file struct{ format.File }

// Run reads all the series, which stand one after another, and then gives sink their samples in order of time.
func (f *file) Run(ctx context.Context, sink source.Sink) (err error) {
	var template codec.Template
	if f.Input.DefaultConn != "" {
		template, err = codec.ParseTemplate(f.Input.DefaultConn)
	}
	if err != nil {
		return fmt.Errorf("--conn: %w", err)
	}
	catalog := series.NewCatalog(template, f.Conn())
	var all store
	defer func() { err = errors.Join(err, all.close()) }()
	if err := f.read(catalog, &all); err != nil {
		return err
	}
	return all.each(func(samples []series.Sample) error {
		b := catalog.Batch(samples)
		if b.Fault != nil {
			return fmt.Errorf("%s: %w", f.Name, b.Fault)
		}
		return b.Give(ctx, sink, f.Name)
	})
}

// read puts the samples of the file into a store, and tells what is doubtful about them.
func (f *file) read(catalog *series.Catalog, all *store) error {
	var samples []series.Sample
	var times grid
	warnings, err := series.Read(f.Text, func(labels series.Labels, points []series.Point) {
		times.add(labels, points)
		samples = catalog.Append(samples[:0], labels, points)
		all.add(samples)
	})
	_, isRefusal := errors.AsType[*series.Refusal](err)
	if isRefusal || errors.Is(err, series.ErrInstant) {
		return fmt.Errorf("%s: %w; save the answer to a selector with a range, such as probe_success[1d], or %s", f.Name, err, askTheServer)
	}
	if err != nil {
		return f.ReadError(err)
	}
	found := catalog.Batch(nil)
	switch {
	case found.Fault != nil:
		return fmt.Errorf("%s: %w", f.Name, found.Fault)
	case times.points == 0:
		return fmt.Errorf("%s: the answer has no samples: check the selector and the time of the query", f.Name)
	}

	for _, warning := range warnings {
		f.Remarks.Notef("the answer may lack samples, since the server warned: %.300q", warning)
	}
	if times.isComputed() {
		f.Remarks.Notef("its times lie on a grid, like those of query_range, which misses outages between its steps and repeats a sample for up to five minutes: for raw samples, %s", askTheServer)
	}
	for _, note := range found.Notes {
		f.Remarks.Notef("%s", note)
	}
	return nil
}

// A grid tells the times that a server has chosen for an answer from those of scrapes.
// Prometheus scrapes each target at a fraction of the second of its own, which is hardly ever 0.
type grid struct {
	points   int
	fraction int64  // is that of the first point, in milliseconds
	instance string // is that of the first series

	fractionsDiffer, instancesDiffer bool
}

func (g *grid) add(labels series.Labels, points []series.Point) {
	if g.points == 0 && len(points) > 0 {
		g.fraction, g.instance = points[0].Milli%1000, labels["instance"]
	}
	g.points += len(points)
	g.instancesDiffer = g.instancesDiffer || labels["instance"] != g.instance
	for _, p := range points {
		g.fractionsDiffer = g.fractionsDiffer || p.Milli%1000 != g.fraction
	}
}

func (g *grid) isComputed() bool { return !g.fractionsDiffer && (g.fraction == 0 || g.instancesDiffer) }
