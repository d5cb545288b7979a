package input

import (
	"context"
	"io"
	"time"
)

// A backgroundReader reads a stream in another goroutine, so that its caller can stop
// waiting for a quiet pipe. A read that is given up stays under way, and the next call gets its result.
type backgroundReader struct {
	ctx     context.Context
	src     io.Reader
	buffer  []byte
	pending chan chunk // is nil unless a read is under way
	rest    chunk      // is what Read has yet to return of the last read
}

// A chunk is the result of one read.
type chunk struct {
	data []byte
	err  error
}

// newBackgroundReader returns a reader of src that fails as soon as ctx ends, even while it waits.
func newBackgroundReader(ctx context.Context, src io.Reader) *backgroundReader {
	return &backgroundReader{ctx: ctx, src: src}
}

// next waits for a chunk, which is valid until the next call. It returns false if
// timeout comes first. A nil timeout never comes.
func (r *backgroundReader) next(timeout <-chan time.Time) (chunk, bool) {
	if r.buffer == nil {
		r.buffer = make([]byte, 64<<10)
	}
	if r.pending == nil {
		done := make(chan chunk, 1)
		r.pending = done
		go func() {
			n, err := r.src.Read(r.buffer)
			done <- chunk{r.buffer[:n], err}
		}()
	}
	select {
	case got := <-r.pending:
		r.pending = nil
		return got, true
	case <-r.ctx.Done():
		return chunk{err: r.ctx.Err()}, true
	case <-timeout:
		return chunk{}, false
	}
}

func (r *backgroundReader) Read(p []byte) (int, error) {
	if len(r.rest.data) == 0 && r.rest.err == nil {
		if r.pending == nil && r.ctx.Done() == nil {
			return r.src.Read(p) // nothing could end the wait, so no goroutine is needed
		}
		r.rest, _ = r.next(nil)
	}
	if len(r.rest.data) == 0 {
		return 0, r.rest.err
	}
	n := copy(p, r.rest.data)
	r.rest.data = r.rest.data[n:]
	return n, nil
}
