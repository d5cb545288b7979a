// Package encode writes a report as text, JSON, CSV or HTML while the report is worked out.
package encode

import (
	"bufio"
	"context"
	"io"
	"math"

	"github.com/availd/availd/internal/sla/report"
)

// A Format is a way to write a report.
type Format struct {
	ContentType string
	wholeRange  bool // a row for the whole range leads those of the periods
	newEncoder  func(*bufio.Writer, *report.Report) encoder
}

var formats = map[report.Output]*Format{
	report.Text: {ContentType: "text/plain; charset=utf-8", newEncoder: newTextEncoder},
	report.JSON: {ContentType: "application/json", newEncoder: newJSONEncoder},
	report.CSV:  {ContentType: "text/csv; charset=utf-8", newEncoder: newCSVEncoder},
	report.HTML: Statement("", math.MaxInt),
}

// For returns the format of an output. Every output that report.Params.Parse accepts has one.
func For(output report.Output) *Format { return formats[output] }

// An encoder writes the lines of a report. Its methods return no errors: a failure
// to write stays in its bufio.Writer, and Format.Write finds it at the end.
type encoder interface {
	report.Sink
	close()
}

// Write works r out and writes it, which can be done only once for each report.
// If that fails, what has been written is incomplete.
func (f *Format) Write(ctx context.Context, w io.Writer, r *report.Report) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	buffered := bufio.NewWriterSize(cancellingWriter{w, cancel}, 64<<10)
	out := f.newEncoder(buffered, r)

	if err := r.Emit(ctx, out, f.wholeRange); err != nil {
		return err
	}
	out.close()
	return buffered.Flush()
}

// A cancellingWriter stops the work once nobody reads the answer.
type cancellingWriter struct {
	io.Writer
	cancel context.CancelCauseFunc
}

func (w cancellingWriter) Write(p []byte) (int, error) {
	n, err := w.Writer.Write(p)
	if err != nil {
		w.cancel(err)
	}
	return n, err
}
