// Package lines reads a user's text line by line, whatever ends the lines, in bounded memory.
package lines

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/availd/availd/internal/spool"
	"github.com/availd/availd/internal/wire/charset"
)

// MaxLength is the length of the longest line that is read, in bytes.
const MaxLength = 1 << 20

const bufferSize = 64 << 10

// ErrTooLong is the fault of a line that is longer than MaxLength. The lines after it can still be read.
var ErrTooLong = fmt.Errorf("the line is longer than the limit of %d MiB", MaxLength>>20)

// A Reader reads lines that end in LF, CR LF or CR. It takes a line that is not UTF-8 for Windows-1252.
type Reader struct {
	in      *bufio.Reader
	unread  [][]byte // are read before any more of in, from the last to the first
	line    []byte
	afterCR bool // the last byte was a CR, so an LF that follows does not end another line
	number  int
	scratch []*spool.File // hold the lines that were looked ahead at
}

// NewReader returns a Reader of src.
func NewReader(src io.Reader) *Reader { return &Reader{in: bufio.NewReaderSize(src, bufferSize)} }

// Number returns the number of the last line that was read. The first line is 1.
func (r *Reader) Number() int { return r.number }

// Next returns a line without its end, which is valid until the next call. After the last it returns io.EOF.
func (r *Reader) Next() ([]byte, error) {
	line, err := r.nextRaw()
	if err != nil {
		return nil, err
	}
	r.number++
	if len(line) > MaxLength {
		return nil, ErrTooLong
	}
	return charset.Line(line), nil
}

func (r *Reader) nextRaw() ([]byte, error) {
	if len(r.unread) == 0 {
		return r.read()
	}
	last := len(r.unread) - 1
	line := r.unread[last]
	r.unread = r.unread[:last]
	return line, nil
}

// read takes a line from the stream. It keeps no more of a long line than shows it to be too long.
func (r *Reader) read() ([]byte, error) {
	r.line = r.line[:0]
	for {
		_, err := r.in.Peek(1)
		if errors.Is(err, io.EOF) && len(r.line) > 0 {
			return r.line, nil
		}
		if err != nil {
			return nil, err
		}

		// Neither Peek nor Discard can fail within what is buffered.
		chunk, _ := r.in.Peek(r.in.Buffered())
		end := bytes.IndexAny(chunk, "\r\n")
		ended := end >= 0
		if !ended {
			end = len(chunk)
		}
		completesCRLF := r.afterCR && chunk[0] == '\n'
		r.afterCR = ended && chunk[end] == '\r'
		if len(r.line) <= MaxLength {
			r.line = append(r.line, chunk[:end]...)
		}
		_, _ = r.in.Discard(min(end+1, len(chunk)))
		if ended && !completesCRLF {
			return r.line, nil
		}
	}
}

// Unread takes back the last lines that were read, so that Next returns them again. It keeps their memory.
func (r *Reader) Unread(lines [][]byte) {
	for _, line := range slices.Backward(lines) {
		r.unread = append(r.unread, line)
	}
	r.number -= len(lines)
}

// Close releases the temporary files of LookAhead.
func (r *Reader) Close() {
	for _, scratch := range r.scratch {
		_ = scratch.Close() // nothing is lost if it fails
	}
}

// LookAhead gives look a Reader of the lines to come. Whatever look reads is kept
// in a temporary file, and r reads it again from there. The caller must then Close r.
func (r *Reader) LookAhead(look func(ahead *Reader) error) error {
	scratch, err := spool.New()
	if err != nil {
		return err
	}
	r.scratch = append(r.scratch, scratch)
	ahead := &Reader{
		in:      bufio.NewReader(io.TeeReader(r.in, scratch)),
		unread:  slices.Clone(r.unread),
		afterCR: r.afterCR,
		number:  r.number,
	}
	if err := look(ahead); err != nil {
		return err
	}
	if _, err := scratch.Seek(0, io.SeekStart); err != nil {
		return err
	}
	r.in = bufio.NewReaderSize(io.MultiReader(scratch, r.in), bufferSize)
	return nil
}

var (
	colourCode = regexp.MustCompile(`\x1b\[[\d;]*[mK]`)
	oddSpaces  = strings.NewReplacer("\u00a0", " ", "\u202f", " ", "\u2009", " ", "\uFEFF", "")
)

// Plain returns a text without a terminal's colours, and with ordinary spaces.
func Plain(text string) string {
	if !strings.ContainsFunc(text, func(r rune) bool { return r == '\x1b' || r >= utf8.RuneSelf }) {
		return text
	}
	return oddSpaces.Replace(colourCode.ReplaceAllString(text, ""))
}
