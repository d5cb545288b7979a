// Package encode writes a report as text, JSON, CSV or HTML while the report is worked out.
package encode

import (
	"bufio"
	"context"
	"io"

	"github.com/availd/availd/internal/sla/report"
)

// A Format is a way to write a report.
type Format struct {
	ContentType string
	totals      bool // a row for the whole range leads those of the periods
	encoder     func(*bufio.Writer, *report.Report) encoder
}

var formats = map[report.Output]*Format{
	report.Text: {"text/plain; charset=utf-8", false, newTextEncoder},
	report.JSON: {"application/json", false, newJSONEncoder},
	report.CSV:  {"text/csv; charset=utf-8", false, newCSVEncoder},
	report.HTML: wholeStatement,
}

// For returns the format of an output.
func For(output report.Output) *Format { return formats[output] }

// An encoder writes the lines of a report. A failure to write stays in its bufio.Writer.
type encoder interface {
	report.Sink
	close()
}

// Write writes the answer, once. If that fails, what has been written is incomplete.
func (f *Format) Write(ctx context.Context, w io.Writer, r *report.Report) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	buffered := bufio.NewWriterSize(cancellingWriter{w, cancel}, 64<<10)
	out := f.encoder(buffered, r)

	if err := r.Emit(ctx, out, f.totals); err != nil {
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
