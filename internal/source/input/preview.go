package input

import (
	"bytes"
	"context"
	"errors"
	"io"
	"slices"
	"time"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/source"
)

// A preview of a pipe ends at its first pause, and in any case at these limits.
const (
	previewPause = 200 * time.Millisecond
	previewTime  = time.Second
	previewBytes = 16 << 20
)

// Preview shows the valid records of the regular files to preview. It drops their faults and
// errors, because whatever is wrong with a file is told when it is read for a sink.
func (in *Files) Preview(ctx context.Context, preview func(*record.Record)) {
	withoutProgress := Files{options: in.options}
	for _, f := range in.files {
		if f.pipe == nil {
			_ = withoutProgress.runFile(ctx, f, previewSink(preview))
		}
	}
}

// HasPipe reports whether one of the files can be read only once.
func (in *Files) HasPipe() bool {
	return slices.ContainsFunc(in.files, func(f *file) bool { return f.pipe != nil })
}

// RunWithPreviewOfPipes is Run, but before it reads a pipe it shows preview as many of its valid records as it gives in one go.
func (in *Files) RunWithPreviewOfPipes(ctx context.Context, preview func(*record.Record), sink source.Sink) error {
	in.progress.restart()
	defer in.progress.Clear()
	for _, f := range in.files {
		if f.pipe != nil {
			head, whole := readAhead(ctx, f.pipe)
			start := in.forFormat(f, head)
			start.Remarks = nil // The rest of the pipe may yet prove a note wrong.
			_ = read(ctx, start, previewSink(preview))
			f.pipe = whole
		}
		if err := in.runFile(ctx, f, sink); err != nil {
			return err
		}
	}
	return nil
}

// A previewSink shows the valid records to a function, and passes over the faults.
type previewSink func(*record.Record)

func (show previewSink) Record(r *record.Record, _ source.Place) error {
	show(r)
	return nil
}

func (previewSink) Fault(*record.Record, source.Place, error) error { return nil }

// errMoreToCome ends a preview that is not the whole of its pipe, so that no format takes it for the end.
var errMoreToCome = errors.New("the pipe has more to come")

// readAhead waits for a pipe to give something, and reads on until it pauses.
// It returns what it has read, and the whole pipe from its start.
func readAhead(ctx context.Context, pipe io.Reader) (head, whole io.Reader) {
	rest := newBackgroundReader(ctx, pipe)
	var data []byte
	dataThen := func(end io.Reader) io.Reader { return io.MultiReader(bytes.NewReader(data), end) }

	got, arrived := rest.next(nil)
	deadline := time.Now().Add(previewTime)
	for arrived {
		data = append(data, got.data...)
		if got.err != nil {
			return dataThen(failingReader{got.err}), dataThen(failingReader{got.err})
		}
		wait := min(previewPause, time.Until(deadline))
		if wait <= 0 || len(data) >= previewBytes {
			break
		}
		got, arrived = rest.next(time.After(wait))
	}
	return dataThen(failingReader{errMoreToCome}), dataThen(rest)
}

// A failingReader returns its error from every read.
type failingReader struct{ err error }

func (f failingReader) Read([]byte) (int, error) { return 0, f.err }
