package codec

import (
	"bytes"
	"errors"
	"io"
	"strings"

	"github.com/go-faster/jx"
)

// This file finds where each record of a Reader ends, in a buffer that is filled as the need arises.

func isSpace(c byte) bool { return c == ' ' || c == '\n' || c == '\r' || c == '\t' }

// skipSpace reports whether anything but space is left.
func (r *Reader) skipSpace() bool {
	for r.pos < len(r.buf) || r.fill() {
		c := r.buf[r.pos]
		if !isSpace(c) {
			return true
		}
		r.pos++
		if c == '\n' {
			r.newlines++
		}
	}
	return false
}

// opensArray tells an array of records from a bad line that starts with "[".
func (r *Reader) opensArray() bool {
	for n := 1; n < MaxLine && r.has(n+1); n++ {
		c := r.buf[r.pos+n]
		if isSpace(c) {
			continue
		}
		// Only at the start of the input may the first element be a string, a number or null.
		opensWithOtherValue := !r.started && strings.IndexByte(`"-0123456789n`, c) >= 0
		return c == '{' || c == ']' || opensWithOtherValue
	}
	return false
}

// measure returns how many bytes lie before the index that end finds. end is
// given each byte once, in pieces, and returns -1 to ask for more. measure gives
// up at the end of input, and past MaxLine.
func (r *Reader) measure(end func([]byte) int) (size int, found bool) {
	for {
		if n := end(r.buf[r.pos+size:]); n >= 0 {
			return size + n, true
		}
		size = len(r.buf) - r.pos
		if size > MaxLine || !r.fill() {
			return size, false
		}
	}
}

// take makes the current record of the bytes up to the index that end finds. It discards one that is too long piece by piece.
func (r *Reader) take(end func([]byte) int) {
	for {
		size, found := r.measure(end)
		r.text = r.consume(size)
		if size > MaxLine {
			r.fault = errLongLine
		}
		if found || size <= MaxLine {
			return
		}
	}
}

// takeElement takes one element of an array. A malformed one must not take the records after it along.
func (r *Reader) takeElement() {
	var e element
	size, found := r.measure(e.end)
	text := r.buf[r.pos : r.pos+size]
	hasEnd := found && !e.broken && size <= MaxLine
	if hasEnd && !mayHideRecords(text) {
		r.text = r.consume(size)
		return
	}
	r.damaged = true
	r.take(new(restart).end)
}

// takeIndented takes the whole of an object of which the current record is the first line, if the next line goes on with a key.
func (r *Reader) takeIndented() {
	line := bytes.TrimRight(r.text, " \t\r")
	endsInComma := bytes.HasSuffix(line, []byte(",")) && !bytes.HasSuffix(line, []byte("},"))
	if !endsInComma && !bytes.HasSuffix(line, []byte("{")) {
		return
	}
	size := len(r.text)
	r.pos -= size
	next := size
	for next < MaxLine && r.has(next+1) && isSpace(r.buf[r.pos+next]) {
		next++
	}
	if !r.has(next+1) || r.buf[r.pos+next] != '"' {
		r.text = r.consume(size)
		return
	}
	r.inArray = true
	r.takeElement()
	r.inArray = false
	if r.pos < len(r.buf) && r.buf[r.pos] == ',' {
		r.pos++
	}
}

// mayHideRecords reports whether an element is malformed and has a further brace, which may open another record.
func mayHideRecords(element []byte) bool {
	return bytes.LastIndexByte(element, '{') > 0 && !jx.Valid(element)
}

// consume moves past n bytes, and returns them. Outside an array they never hold a line's end.
func (r *Reader) consume(n int) []byte {
	text := r.buf[r.pos : r.pos+n]
	r.pos += n
	if r.inArray {
		r.newlines += bytes.Count(text, []byte("\n"))
	}
	return text
}

// has reports whether n more bytes can be had, and reads them.
func (r *Reader) has(n int) bool {
	for len(r.buf)-r.pos < n {
		if !r.fill() {
			return false
		}
	}
	return true
}

// fill reads at least one more byte, if there is one. It may move buf[pos:].
func (r *Reader) fill() bool {
	if r.src == nil {
		return false
	}
	if r.pos > 0 {
		kept := copy(r.buf, r.buf[r.pos:])
		r.buf, r.pos = r.buf[:kept], 0
	}
	n, err := io.ReadAtLeast(r.src, r.buf[len(r.buf):cap(r.buf)], 1)
	r.buf = r.buf[:len(r.buf)+n]
	if err != nil {
		r.src = nil
		if !errors.Is(err, io.EOF) {
			r.err = err
		}
	}
	return n > 0
}

func lineEnd(text []byte) int { return bytes.IndexByte(text, '\n') }
