package sourcetest

import (
	"fmt"
	"regexp"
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

// epoch is 2026-03-01T00:00:00Z.
const epoch = 1772323200

// Statuses runs a format over a file, and returns its statuses in brief: each as its connection if that is new, its
// second after the start of March 2026, and its event. Faults, notes and an error that ends the run follow on lines of their own.
func Statuses(t *testing.T, f format.Format, file format.File) string {
	t.Helper()
	var statuses, remarks []string
	file.Remarks = &format.Remarks{OnNote: func(note string) { remarks = append(remarks, "note: "+note) }}
	lastConn := ""
	err := f.New(file).Run(t.Context(), SinkFunc(func(r *record.Record, at source.Place, fault error) error {
		if err := CheckCall(r, at, fault); err != nil {
			t.Error(err)
		}
		if fault != nil {
			remarks = append(remarks, fmt.Sprintf("%d: %v", at.Line, fault))
			return nil
		}
		if string(r.Conn) != lastConn {
			lastConn = string(r.Conn)
			statuses = append(statuses, lastConn)
		}
		statuses = append(statuses, fmt.Sprintf("%d:%s", r.Second-epoch, r.Event))
		return nil
	}))
	if err != nil {
		remarks = append(remarks, "stop: "+err.Error())
	}
	return strings.TrimSpace(strings.Join(append([]string{strings.Join(statuses, " ")}, remarks...), "\n"))
}

// ExpectStatuses fails t unless Statuses gives want for a text. In want, "…" stands for any part of one line.
func ExpectStatuses(t *testing.T, f format.Format, options format.Options, text, want string) {
	t.Helper()
	got := Statuses(t, f, File(text, options))
	if !regexp.MustCompile("^" + strings.ReplaceAll(regexp.QuoteMeta(want), "…", ".*") + "$").MatchString(got) {
		t.Errorf("%.300q\ngives:\n%s\nwant:\n%s", text, got, want)
	}
}
