// Package influx reads files of the Influx line protocol, as Telegraf writes them.
package influx

import (
	"bytes"
	"context"
	"strings"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/source"
	"github.com/availd/availd/internal/source/format"
	"github.com/availd/availd/internal/source/format/json"
	"github.com/availd/availd/internal/wire/codec"
)

const name = "influx"

// Format is the line protocol.
var Format = format.Format{
	Name:       name,
	Is:         "line protocol",
	Recognises: recognises,
	New:        func(f format.File) source.Source { return &file{f} },
}

// recognises reports whether a line is a point, and cannot well be anything else.
func recognises(line string) bool {
	// Nearly any text can be a measurement's name, the start of a JSON object included.
	if strings.HasPrefix(line, "#") || json.Format.Recognises(line) {
		return false
	}
	var point codec.Point
	if point.Parse([]byte(line)) != nil || bytes.Contains(point.Measurement, []byte("=")) {
		return false
	}
	// The title of a table may look like a point, but hardly with tags or a Unix time.
	if point.Time == nil {
		return point.Tags > 0
	}
	const digitsOfUnixTime = 9
	return len(point.Time) >= digitsOfUnixTime
}

type file struct{ format.File }

// Run gives sink the records of each line. A source.PointSink gets the well-formed lines themselves.
// Unless the user has named the format, the file may hold JSON too, as a message may.
func (f *file) Run(ctx context.Context, sink source.Sink) error {
	in := codec.NewReader(f.Text)
	in.Dialect = codec.Dialect{Input: &f.Input, Measurements: f.Measurements, Points: &f.Points, NoJSON: f.Format == name}
	pointSink, wantsPoints := sink.(source.PointSink)
	var r record.Record
	var point codec.Point
	for in.Scan() {
		if err := ctx.Err(); err != nil {
			return err
		}
		at := f.At(in.Line())
		if wantsPoints && in.IsPoint() && point.Parse(in.Text()) == nil {
			if err := pointSink.Point(in.Text(), &point, at); err != nil {
				return err
			}
			continue
		}
		fault := in.Decode(&r)
		if err := source.Give(ctx, sink, &r, at, fault); err != nil {
			return err
		}
	}
	return f.ReadError(in.Err())
}
