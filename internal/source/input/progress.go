package input

import (
	"fmt"
	"io"
	"sync/atomic"
	"time"

	"github.com/availd/availd/internal/wire/display"
)

// refresh is how long a job runs before it shows progress, and how often that changes.
const refresh = 500 * time.Millisecond

// Progress shows on one line of a terminal how far a long job is. A nil
// *Progress shows nothing. Only Clear is safe for concurrent use.
type Progress struct {
	terminal   io.Writer
	verb       string
	size, read int64 // in bytes; size is -1 if it is not known
	next       time.Time
	shown      atomic.Bool
}

// NewProgress returns the progress of a job that is described by verb, such as "reading".
func NewProgress(terminal io.Writer, verb string) *Progress {
	return &Progress{terminal: terminal, verb: verb, next: time.Now().Add(refresh)}
}

// Show shows that done of all the steps of verb are done, if the line is due for a change.
func (p *Progress) Show(verb string, done, all int64) {
	if p.due() {
		fmt.Fprintf(p.terminal, "\r\x1b[K%s: %s", verb, display.Percent(min(done, all), all, 0))
	}
}

// Clear removes the line, so that other output can follow.
func (p *Progress) Clear() {
	if p != nil && p.shown.Swap(false) {
		fmt.Fprint(p.terminal, "\r\x1b[K")
	}
}

func (p *Progress) due() bool {
	if p == nil || time.Now().Before(p.next) {
		return false
	}
	p.next = time.Now().Add(refresh)
	p.shown.Store(true)
	return true
}

func (p *Progress) expect(size int64) {
	if p != nil {
		p.size = size
	}
}

func (p *Progress) restart() {
	if p != nil {
		p.read = 0
	}
}

func (p *Progress) watch(src io.Reader) io.Reader {
	if p == nil {
		return src
	}
	return io.TeeReader(src, byteCounter{p})
}

type byteCounter struct{ *Progress }

func (c byteCounter) Write(b []byte) (int, error) {
	c.read += int64(len(b))
	if c.size > 0 {
		c.Show(c.verb, c.read, c.size)
	} else if c.due() {
		fmt.Fprintf(c.terminal, "\r\x1b[K%s: %.1f MB", c.verb, float64(c.read)/1e6)
	}
	return len(b), nil
}
