package input

import (
	"bytes"
	"io"
)

// A nulFilter takes out the runs of NULs that a power cut leaves in a file. A run within a line ends that line, so that the next record is not lost with it.
type nulFilter struct {
	src     io.Reader
	midLine bool // the last byte that was passed on is no line end
}

func (f *nulFilter) Read(p []byte) (n int, err error) {
	for n == 0 && err == nil && len(p) > 0 {
		n, err = f.src.Read(p)
		if bytes.IndexByte(p[:n], 0) >= 0 {
			n = f.strip(p[:n])
		}
	}
	if n > 0 {
		f.midLine = p[n-1] != '\n'
	}
	return n, err
}

// strip changes text in place, and returns its new length.
func (f *nulFilter) strip(text []byte) (kept int) {
	for _, b := range text {
		if b == 0 && !f.midLine {
			continue
		}
		if b == 0 {
			b = '\n'
		}
		text[kept], f.midLine = b, b != '\n'
		kept++
	}
	return kept
}
