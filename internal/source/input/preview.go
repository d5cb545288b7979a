package input

import (
	"bytes"
	"errors"
	"io"
	"time"

	"github.com/availd/availd/internal/model/record"
)

// A preview of a pipe ends at its first pause, and in any case at these limits.
const (
	previewPause = 200 * time.Millisecond
	previewTime  = time.Second
	previewBytes = 16 << 20
)

// EachAfterPreview is Each, but it first shows the valid records to preview: all those of
// the regular files, and as many of a pipe's as it gives in one go.
func (in *Files) EachAfterPreview(preview func(*record.Record), visit Visit) error {
	look := func(r *record.Record, _ Place, fault error) error {
		if fault == nil {
			preview(r)
		}
		return nil
	}
	// Whatever is wrong with a file is told when it is read in earnest.
	quiet := Files{options: in.options}
	quiet.options.Forward = nil
	for _, f := range in.files {
		if f.pipe == nil {
			_ = quiet.read(f, look)
		}
	}

	in.progress.restart()
	defer in.progress.Clear()
	for _, f := range in.files {
		if f.pipe != nil {
			head, whole := readAhead(f.pipe)
			_ = quiet.options.read(f.name, head, look)
			f = &file{name: f.name, pipe: whole}
		}
		if err := in.read(f, visit); err != nil {
			return err
		}
	}
	return nil
}

// errMoreToCome ends a preview that is not the whole of its pipe, so that no reader takes it for the end.
var errMoreToCome = errors.New("the pipe has more to come")

// readAhead waits for a pipe to give something, and reads on until it pauses.
// It returns what it has read, and the whole pipe from its start.
func readAhead(pipe io.Reader) (head, whole io.Reader) {
	var data []byte
	var pause, deadline <-chan time.Time // nil until the pipe has begun
	for {
		next := startRead(pipe)
		select {
		case got := <-next:
			data = append(data, got.data...)
			if got.err != nil {
				return io.MultiReader(bytes.NewReader(data), failing{got.err}), io.MultiReader(bytes.NewReader(data), failing{got.err})
			}
			if deadline == nil {
				deadline = time.After(previewTime)
			}
			pause = time.After(previewPause)
			if len(data) < previewBytes {
				continue
			}
			next = nil
		case <-pause:
		case <-deadline:
		}
		return io.MultiReader(bytes.NewReader(data), failing{errMoreToCome}),
			io.MultiReader(bytes.NewReader(data), &resumed{pending: next, pipe: pipe})
	}
}

// A piece is the result of one read.
type piece struct {
	data []byte
	err  error
}

func startRead(pipe io.Reader) <-chan piece {
	done := make(chan piece, 1)
	go func() {
		buf := make([]byte, 64<<10)
		n, err := pipe.Read(buf)
		done <- piece{buf[:n], err}
	}()
	return done
}

// A resumed reads a pipe on which one read may be under way.
type resumed struct {
	pending <-chan piece
	pipe    io.Reader
}

func (r *resumed) Read(p []byte) (int, error) {
	if r.pending != nil {
		got := <-r.pending
		if got.err != nil {
			r.pipe = failing{got.err}
		}
		r.pipe, r.pending = io.MultiReader(bytes.NewReader(got.data), r.pipe), nil
	}
	return r.pipe.Read(p)
}

type failing struct{ err error }

func (f failing) Read([]byte) (int, error) { return 0, f.err }
