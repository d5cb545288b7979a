// Package ping reads the output of iputils' ping -D as records: one for each
// probe, at the time it was sent.
package ping

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/source"
	"github.com/availd/availd/internal/source/format"
	"github.com/availd/availd/internal/source/lines"
)

// Format is a log of ping, saved or still being written.
var Format = format.Format{
	Name:       "ping",
	Is:         "a log of ping",
	Recognises: recognises,
	New:        func(f format.File) source.Source { return &file{File: f, log: Log{Conn: f.Input.DefaultConn}} },
}

type file struct {
	format.File
	log    Log
	record record.Record
}

// Run gives sink a record for each probe. Its place is the line that settles its fate, which may come after its own.
func (f *file) Run(ctx context.Context, sink source.Sink) error {
	in := lines.NewReader(f.Text)
	for {
		line, fault := in.Next()
		at := f.At(in.Number())
		switch {
		case errors.Is(fault, io.EOF):
			f.log.End()
			return f.giveSettled(ctx, sink, at)
		case fault == nil:
			fault = f.log.Add(string(line), f.now())
		case !errors.Is(fault, lines.ErrTooLong):
			return f.ReadError(fault)
		}

		if errors.Is(fault, errNoTimes) || errors.Is(fault, errTwoHosts) {
			return fmt.Errorf("%s: %w", at, fault)
		}
		if fault != nil {
			if err := source.Give(ctx, sink, new(record.Record), at, fault); err != nil {
				return err
			}
		}
		if err := f.giveSettled(ctx, sink, at); err != nil {
			return err
		}
	}
}

// giveSettled gives sink the probes that have been answered or given up.
func (f *file) giveSettled(ctx context.Context, sink source.Sink, at source.Place) error {
	for {
		ok, fault := f.log.Next(&f.record)
		if !ok {
			return nil
		}
		if err := source.Give(ctx, sink, &f.record, at, fault); err != nil {
			return err
		}
	}
}

// now returns the zero time if the log is known to be a saved one.
func (f *file) now() time.Time {
	if f.Now == nil {
		return time.Time{}
	}
	return f.Now()
}
