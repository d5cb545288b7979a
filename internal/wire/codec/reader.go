package codec

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"strconv"
	"time"

	"github.com/availd/availd/internal/model/record"
)

// A Reader reads records from a message or a stream: JSON objects, one a line or
// in an array, and line protocol. Whatever is wrong with one record, the next is still read.
type Reader struct {
	Dialect

	src    io.Reader // is nil once it has no more, and for a message
	err    error     // is why src has no more, unless that was its end
	buf    []byte    // buf[pos:] has not been scanned
	pos    int
	source []byte // is the source of the records that name none

	newlines int  // counts those before pos
	started  bool // something other than space has been scanned
	inArray  bool
	damaged  bool // the array has had a malformed element, which may have held its end

	// These describe the current record.
	text  []byte
	line  int   // is the one on which it starts
	fault error // says why it has no usable text, if it has none

	// These keep their memory from one record to the next.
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
	Indented         bool      // An object may take several lines outside an array too.
	Arrived          time.Time // stands in for the timestamp of a line that has none
}

// NewReader returns a Reader of a stream.
func NewReader(src io.Reader) *Reader {
	return &Reader{src: src, buf: make([]byte, 0, 2*MaxLine)}
}

// Reset makes r read a message, whose records come from source unless they name another.
func (r *Reader) Reset(message, source []byte) {
	// Only memory that can be reused, and what has been learnt of the feed's names, is carried over.
	r.mapper.pending = false
	r.src, r.err, r.buf, r.pos, r.source = nil, nil, message, 0, source
	r.newlines, r.started, r.inArray, r.damaged = 0, false, false, false
	r.text, r.line, r.fault = nil, 0, nil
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
		c := r.buf[r.pos]
		switch {
		case c == bom[0] && r.has(len(bom)) && bytes.HasPrefix(r.buf[r.pos:], bom):
			r.pos += len(bom)
			continue
		case r.inArray && c == ',':
			r.pos++
		case r.inArray && c == ']':
			r.pos++
			r.inArray = false
		case r.inArray:
			r.takeElement()
			return true
		case c == '[' && !r.NoJSON && r.opensArray():
			r.pos++
			r.inArray, r.damaged = true, false
		case c == '#' && !r.NoPoints: // a comment of line protocol, which may be of any length
			r.take(lineEnd)
			r.fault = nil
		default:
			r.started = true
			r.take(lineEnd)
			if r.Indented && c == '{' && r.fault == nil && r.text[len(r.text)-1] != '}' {
				r.takeIndented()
			}
			return true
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
// rec points to is valid until the next Scan, except its delays, which are written into its own list.
func (r *Reader) Decode(rec *record.Record) error {
	switch {
	case r.mapper.Pending(rec):
		return nil
	case r.fault != nil:
		reset(rec, r.source)
		return r.fault
	case r.IsPoint():
		return r.decodePoint(rec)
	case r.Input == nil || r.Input.Plain():
		return r.mapper.decoder.decode(r.text, r.source, rec)
	}
	var err error
	r.cells, err = r.mapper.decoder.cells(r.text, r.cells[:0])
	if err != nil {
		reset(rec, r.source)
		return err
	}
	return r.mapper.Map(r.Input, r.cells, r.source, rec)
}

// Cells appends the values of the current record, which must be a JSON object, to cells.
func (r *Reader) Cells(cells []Cell) ([]Cell, error) {
	if r.fault != nil {
		return nil, r.fault
	}
	return r.mapper.decoder.cells(bytes.TrimRight(r.text, ", \t\r"), cells)
}

// IsPoint reports whether the current record is to be read as line protocol.
func (r *Reader) IsPoint() bool {
	if r.fault != nil {
		return false
	}
	return r.NoJSON || !r.isJSON()
}

func (r *Reader) isJSON() bool {
	return r.text[0] == '{' || r.text[0] == '[' || r.NoPoints || r.inArray
}

// plainInput reads everything under a record's own names.
var plainInput Input

func (r *Reader) decodePoint(rec *record.Record) error {
	reset(rec, r.source)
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
