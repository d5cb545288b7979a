package sourcetest

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/source"
	"github.com/availd/availd/internal/source/format"
	"github.com/availd/availd/internal/wire/codec"
)

// SinkFunc is a source.Sink that takes records and faults alike. fault is nil for a valid record.
type SinkFunc func(r *record.Record, at source.Place, fault error) error

// Record calls f without a fault.
func (f SinkFunc) Record(r *record.Record, at source.Place) error { return f(r, at, nil) }

// Fault calls f with the reason as its fault.
func (f SinkFunc) Fault(partial *record.Record, at source.Place, reason error) error {
	return f(partial, at, reason)
}

// JSON returns a record as one line of JSON, without the line's end.
func JSON(r *record.Record) string {
	return strings.TrimSuffix(string(codec.AppendJSON(nil, r)), "\n")
}

// Transcript runs a source to its end. It returns a line for each record or fault, which
// starts with the number of its line, and one that starts with "stop:" if the run fails.
func Transcript(t *testing.T, src source.Source) string {
	t.Helper()
	var out strings.Builder
	err := src.Run(t.Context(), SinkFunc(func(r *record.Record, at source.Place, fault error) error {
		if fault != nil {
			fmt.Fprintf(&out, "%d: %v\n", at.Line, fault)
		} else {
			fmt.Fprintf(&out, "%d: %s\n", at.Line, JSON(r))
		}
		return nil
	}))
	if err != nil {
		fmt.Fprintln(&out, "stop:", err)
	}
	return out.String()
}

// File returns a file named f that holds text. Its times are in UTC unless options name a zone.
func File(text string, options format.Options) format.File {
	if options.Conventions.Zone == nil {
		options.Conventions.Zone = time.UTC
	}
	return format.File{Name: "f", Text: strings.NewReader(text), Options: options}
}

// Expect fails t unless a format reads text as the lines of want, which are those of a Transcript.
func Expect(t *testing.T, f format.Format, options format.Options, text string, want ...string) {
	t.Helper()
	got := strings.TrimSuffix(Transcript(t, f.New(File(text, options))), "\n")
	if got != strings.Join(want, "\n") {
		t.Errorf("%s\ngives:\n%s\nwant:\n%s", text, got, strings.Join(want, "\n"))
	}
}
