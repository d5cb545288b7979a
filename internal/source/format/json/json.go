// Package json reads files of JSON objects, one on each line or in an array.
package json

import (
	"bytes"
	"context"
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
	New:        func(f format.File) source.Source { return &file{f} },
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

type file struct{ format.File }

// Run gives sink the record of each object.
func (f *file) Run(ctx context.Context, sink source.Sink) error {
	in := codec.NewReader(f.Text)
	in.Dialect = codec.Dialect{Input: &f.Input, NoPoints: true}
	var r record.Record
	for in.Scan() {
		fault := in.Decode(&r)
		if err := source.Give(ctx, sink, &r, f.At(in.Line()), fault); err != nil {
			return err
		}
	}
	return f.ReadError(in.Err())
}
