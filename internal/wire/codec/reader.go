package codec

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/go-faster/jx"

	"github.com/availd/availd/internal/model/record"
)

// A Reader reads records from a message or a stream: JSON objects, one a line or
// in an array, and line protocol. Whatever is wrong with one record, the next is still read.
type Reader struct {
	Dialect

	src    io.Reader // nil once it has no more, or for a message
	err    error
	buf    []byte // buf[pos:] has not been scanned
	pos    int
	source []byte

	newlines int  // before pos
	started  bool // something other than space has been scanned
	inArray  bool
	damaged  bool // the array has had a malformed element, which may have held its end

	text  []byte // of the current record
	line  int    // on which that starts
	fault error  // of its framing

	mapper Mapper
	point  Point
	cells  []Cell
}

// A Dialect says what a Reader takes. The zero Dialect takes both formats, under a record's own names.
type Dialect struct {
	Input            *Input  // for JSON; may be nil
	Measurements     []Input // for line protocol; if there are any, lines of others are ignored
	Points           *Input  // for line protocol if there are none; may be nil
	NoJSON, NoPoints bool
	Arrived          time.Time // stands in for the timestamp of a line that has none
}

// NewReader returns a Reader of a stream.
func NewReader(src io.Reader) *Reader {
	return &Reader{src: src, buf: make([]byte, 0, 2*MaxLine)}
}

// Reset makes r read a message, whose records come from source unless they name another.
func (r *Reader) Reset(message, source []byte) {
	mapper := Mapper{conn: r.mapper.conn, decoder: decoder{unknown: r.mapper.decoder.unknown}}
	*r = Reader{Dialect: r.Dialect, buf: message, source: source, point: r.point, cells: r.cells, mapper: mapper}
}

var (
	errLongLine = fmt.Errorf("longer than the limit of %d MiB", MaxLine>>20)
	errUnclosed = errors.New("the array has no closing ]: is the input cut short?")
	bom         = []byte("\uFEFF")
)

// Scan moves to the next record, valid or not. It returns false at the end of input.
func (r *Reader) Scan() bool {
	if r.mapper.pending {
		return true // the same line has a second record
	}
	r.text, r.fault = nil, nil
	for r.skipSpace() {
		r.line = r.newlines + 1
		switch c := r.buf[r.pos]; {
		case c == bom[0] && r.has(len(bom)) && bytes.HasPrefix(r.buf[r.pos:], bom):
			r.pos += len(bom)
			continue
		case r.inArray && (c == ',' || c == ']'):
			r.pos, r.inArray = r.pos+1, c == ','
		case r.inArray:
			r.takeElement()
			return true
		case c == '[' && !r.NoJSON && r.opensArray():
			r.pos, r.inArray, r.damaged = r.pos+1, true, false
		default:
			r.started = true
			if r.take(lineEnd); c != '#' || r.NoPoints { // line protocol has comments
				return true
			}
			r.fault = nil
		}
		r.started = true
	}
	if r.inArray && !r.damaged && r.err == nil {
		r.inArray, r.fault = false, errUnclosed
		return true
	}
	return false
}

// Decode fills rec from the current record, or says why that is invalid. What
// rec points to is valid until the next Scan.
func (r *Reader) Decode(rec *record.Record) error {
	switch {
	case r.mapper.Pending(rec):
		return nil
	case r.fault != nil:
		*rec = record.Record{Source: r.source}
		return r.fault
	case r.IsPoint():
		return r.decodePoint(rec)
	case r.Input == nil || r.Input.Plain():
		return r.mapper.decoder.decode(r.text, r.source, rec)
	}
	var err error
	if r.cells, err = r.mapper.decoder.cells(r.text, r.cells[:0]); err != nil {
		*rec = record.Record{Source: r.source}
		return err
	}
	return r.mapper.Map(r.Input, r.cells, r.source, rec)
}

// IsPoint reports whether the current record is to be read as line protocol.
func (r *Reader) IsPoint() bool {
	return r.fault == nil && (r.NoJSON || r.text[0] != '{' && r.text[0] != '[' && !r.NoPoints && !r.inArray)
}

var plainInput Input

func (r *Reader) decodePoint(rec *record.Record) error {
	*rec = record.Record{Source: r.source}
	p := &r.point
	if err := p.Parse(r.text); err != nil {
		return fmt.Errorf("not a JSON object, nor line protocol (%w)", err)
	}
	in := inputFor(r.Measurements, p.Measurement, cmp.Or(r.Points, &plainInput))
	if in == nil {
		return ErrOtherMeasurement
	}
	if p.Time == nil && !r.Arrived.IsZero() {
		p.Cells = append([]Cell{{tsName, strconv.AppendInt(nil, r.Arrived.UnixNano(), 10), Number}}, p.Cells...)
	}
	if err := r.mapper.Map(in, p.Cells, r.source, rec); err != nil {
		if in.Plain() && len(rec.Conn) == 0 && find(p.Cells, "conn") == nil {
			return fmt.Errorf("%w: give the line a tag conn, or its measurement %q an entry under inputs", err, Excerpt(p.Measurement, 40))
		}
		return err
	}
	return nil
}

// Line returns the number of the line on which the current record starts.
func (r *Reader) Line() int { return r.line }

// Text returns the current record as it was written.
func (r *Reader) Text() []byte { return r.text }

// Err returns the error of the stream that ended Scan, if any.
func (r *Reader) Err() error { return r.err }

func isSpace(c byte) bool { return c == ' ' || c == '\n' || c == '\r' || c == '\t' }

// skipSpace reports whether anything but space is left.
func (r *Reader) skipSpace() bool {
	for r.pos < len(r.buf) || r.fill() {
		c := r.buf[r.pos]
		if !isSpace(c) {
			return true
		}
		if r.pos++; c == '\n' {
			r.newlines++
		}
	}
	return false
}

// opensArray tells an array of records from a bad line that starts with "[".
func (r *Reader) opensArray() bool {
	for n := 1; n < MaxLine && r.has(n+1); n++ {
		if c := r.buf[r.pos+n]; !isSpace(c) {
			return c == '{' || c == ']' || !r.started && strings.IndexByte(`"-0123456789n`, c) >= 0
		}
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
		if size = len(r.buf) - r.pos; size > MaxLine || !r.fill() {
			return size, false
		}
	}
}

// take makes the current record of the bytes up to the index that end finds.
func (r *Reader) take(end func([]byte) int) {
	for {
		size, found := r.measure(end)
		if r.text = r.consume(size); size > MaxLine {
			r.fault = errLongLine
		}
		if found || size <= MaxLine {
			return
		}
	}
}

// takeElement takes one of an array. A malformed one must not take the records after it along.
func (r *Reader) takeElement() {
	var e element
	size, found := r.measure(e.end)
	text := r.buf[r.pos : r.pos+size]
	if found && !e.broken && size <= MaxLine && (bytes.LastIndexByte(text, '{') <= 0 || jx.Valid(text)) {
		r.text = r.consume(size)
		return
	}
	r.damaged = true
	r.take(new(restart).end)
}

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
		r.buf, r.pos = r.buf[:copy(r.buf, r.buf[r.pos:])], 0
	}
	n, err := io.ReadAtLeast(r.src, r.buf[len(r.buf):cap(r.buf)], 1)
	r.buf = r.buf[:len(r.buf)+n]
	if err != nil {
		if r.src = nil; !errors.Is(err, io.EOF) {
			r.err = err
		}
	}
	return n > 0
}

func lineEnd(text []byte) int { return bytes.IndexByte(text, '\n') }
