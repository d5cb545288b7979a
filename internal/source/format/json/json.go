// Package json reads files of JSON objects, one on each line, indented, or in an array.
package json

import (
	"bytes"
	"context"
	"fmt"
	"strings"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/source"
	"github.com/availd/availd/internal/source/format"
	"github.com/availd/availd/internal/wire/codec"
)

// Format is JSON.
var Format = format.Format{
	Name:       "json",
	Is:         "records in JSON",
	Recognises: recognises,
	Resembles:  resembles,
	New:        func(f format.File) source.Source { return &file{File: f} },
}

// recognises reports whether a line opens an object, or an array of objects.
func recognises(line string) bool {
	opensArray := line == "[" || line == "[]" || strings.HasPrefix(strings.ReplaceAll(line, " ", ""), "[{")
	return opensArray || strings.HasPrefix(line, "{")
}

// resembles takes an array whose first element is no object. It also takes
// a file that is empty, since JSON has no header for that to lack.
func resembles(head []byte) bool {
	text := bytes.TrimSpace(head)
	hasObjectInArray := bytes.HasPrefix(text, []byte("[")) && bytes.Contains(text, []byte("{"))
	mayBeTable := bytes.ContainsAny(head, ";\t")
	isArray := hasObjectInArray && !mayBeTable
	return len(text) == 0 || isArray
}

type file struct {
	format.File
	mender mender
}

// Run gives sink the record of each object. One that a daemon would refuse is read again, as a script may have meant it.
func (f *file) Run(ctx context.Context, sink source.Sink) error {
	f.mender = newMender(&f.File)
	in := codec.NewReader(f.Text)
	in.Dialect = codec.Dialect{Input: &f.Input, NoPoints: true, Indented: true}
	var r record.Record
	for in.Scan() {
		at, fault := f.At(in.Line()), in.Decode(&r)
		var err error
		if fault == nil {
			err = source.Give(ctx, sink, &r, at, nil)
		} else {
			err = f.giveMended(ctx, sink, in, &r, fault)
		}
		if err != nil {
			return err
		}
	}
	return f.ReadError(in.Err())
}

// giveMended gives sink the records of an object that is valid once it is mended, and otherwise its fault.
func (f *file) giveMended(ctx context.Context, sink source.Sink, in *codec.Reader, r *record.Record, fault error) error {
	at := f.At(in.Line())
	changed, err := f.mender.mend(in)
	if err != nil {
		return fmt.Errorf("%s: %w", at, err)
	}
	if changed {
		fault = f.mender.decode(r)
	}
	if err := source.Give(ctx, sink, r, at, fault); err != nil {
		return err
	}
	if !f.mender.mapper.Pending(r) {
		return nil
	}
	return source.Give(ctx, sink, r, at, nil)
}
