// Package source is the seam between whatever yields records and whatever takes
// them. A source, such as the reader of a file, runs until it has no more and
// gives what it finds to a sink, such as replay or publish.
//
// The packages beneath it are the sources and what they share. Package
// sourcetest holds every source to the contract that is stated here.
package source

import (
	"context"
	"fmt"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/wire/codec"
)

// A Source yields records.
type Source interface {
	// Run gives records and faults to sink, one call at a time, and returns nil when there are no more.
	// A fault that spoils one record costs only that record. Run returns an error if it cannot go on at all.
	//
	// When sink returns an error, or ctx ends, Run promptly returns an error that
	// wraps that one. It never calls sink after that, nor after it has returned.
	Run(ctx context.Context, sink Sink) error
}

// A Sink takes what a source yields. Batching, spooling and publishing are its work, not the source's.
//
// A record and the bytes that it points to are valid only during the call, so a sink copies what it keeps.
// A sink may set the record's fields, but must not write to those bytes.
type Sink interface {
	// Record takes a valid record.
	Record(r *record.Record, at Place) error

	// Fault takes the reason why a place gave no record: what stands there is invalid, or it is ignored
	// with codec.ErrOtherMeasurement. partial is never nil. It has the connection and the time, if those could be read.
	Fault(partial *record.Record, at Place, reason error) error
}

// A PointSink is a Sink that wants line protocol as it was written, for a daemon to read by its own inputs.
type PointSink interface {
	Sink

	// Point takes a well-formed line in place of its records. line and point are valid only during the call.
	Point(line []byte, point *codec.Point, at Place) error
}

// A Place is where a record stands in its source.
type Place struct {
	File string
	Line int // counts from 1
}

func (p Place) String() string { return fmt.Sprintf("%s:%d", p.File, p.Line) }

// Give gives sink the record r, or the fault if there is one, unless ctx has ended.
// A source keeps its side of the contract by returning as soon as Give returns an error.
func Give(ctx context.Context, sink Sink, r *record.Record, at Place, fault error) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if fault != nil {
		return sink.Fault(r, at, fault)
	}
	return sink.Record(r, at)
}
