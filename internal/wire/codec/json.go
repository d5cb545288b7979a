// Package codec turns bytes into records, and records into bytes.
package codec

import (
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/go-faster/jx"

	"github.com/availd/availd/internal/model/record"
)

// Limits of one record's text.
const (
	MaxLine  = 1 << 20
	MaxDepth = 32
)

// A decoder reads one JSON object at a time, and allocates nothing for a plain one.
type decoder struct {
	json  jx.Decoder
	leads [12]lead
	progress

	unknown suspects
	judgeAs string // the last, which the next is likely to repeat
}

// progress is what a decoder knows of the object that it is reading.
type progress struct {
	text     []byte
	rec      *record.Record // nil if values are only gathered
	gathered []Cell
	fault    error // in the first bad value
	suspects []suspect

	hasConn, hasOK, hasLossRatio, hasSource bool
	shallow                                 bool // text is known to nest no deeper than MaxDepth
	cumulative                              bool
	reading                                 record.Cumulative // what the record says of that
	lossRatio                               uint64
}

// fieldError is a fault in a value that ends the reading of an object, as opposed to one in the JSON around it.
type fieldError struct{ error }

// decode fills r from text. After an error, r may still have its connection and its time.
func (d *decoder) decode(text, source []byte, r *record.Record) error {
	if d.begin(source, r); !d.flat(text) {
		d.begin(source, r)
		if err := d.object(text); err != nil {
			return err
		}
	}
	return d.complete()
}

func (d *decoder) begin(source []byte, r *record.Record) {
	*r = record.Record{Source: source, Seconds: 1}
	d.progress = progress{rec: r, suspects: d.suspects[:0]}
}

// cells appends the values of an object to cells, and reads none of them.
func (d *decoder) cells(text []byte, cells []Cell) ([]Cell, error) {
	d.progress = progress{gathered: cells}
	err := d.object(text)
	return d.gathered, err
}

func (d *decoder) object(text []byte) error {
	d.text = text
	d.json.ResetBytes(text)

	if d.json.Next() != jx.Object {
		return errors.New("not a JSON object: a record looks like " + `{"conn":"vc-17","ts":1766300000,"sent":8000,"lost":3}`)
	}
	err := d.json.ObjBytes(d.field)
	if d.fault != nil {
		return d.fault
	}
	if err != nil {
		if bad, ok := errors.AsType[fieldError](err); ok {
			return bad.error
		}
		return fmt.Errorf("malformed JSON: %w", rootCause(err))
	}
	if d.json.Next() != jx.Invalid || !errors.Is(d.json.Skip(), io.EOF) {
		return errors.New("malformed JSON: text follows the object; put one record on each line")
	}
	return nil
}

// rootCause drops the parser's account of where in its own code it stood.
func rootCause(err error) error {
	for errors.Unwrap(err) != nil {
		err = errors.Unwrap(err)
	}
	return err
}

func (d *decoder) field(in *jx.Decoder, key []byte) error {
	kind := in.Next()
	if (kind == jx.Object || kind == jx.Array) && !d.shallow {
		if tooDeep(d.text) {
			return fieldError{fmt.Errorf("values nest more than %d deep", MaxDepth)}
		}
		d.shallow = true
	}

	var text []byte
	var err error
	if kind == jx.String {
		text, err = in.StrBytes()
	} else {
		text, err = in.Raw()
	}
	switch {
	case err != nil:
		return err
	case d.rec == nil:
		d.gathered = append(d.gathered, Cell{key, text, kind})
	case kind != jx.Null:
		// The fields after a bad one are still read, to tell whose record is lost.
		if err := d.set(key, kind, text); err != nil && d.fault == nil {
			d.fault = valueError(&Cell{key, text, kind}, err)
		}
	}
	return nil
}

func valueError(c *Cell, err error) error {
	shown := Excerpt(c.Text, 40)
	if c.Kind == jx.String {
		shown = strconv.Quote(shown)
	}
	return fmt.Errorf("%s: %s %w", Excerpt(c.Name, 60), shown, err)
}

// Excerpt returns about limit bytes of text, as valid UTF-8.
func Excerpt(text []byte, limit int) string {
	if len(text) <= limit {
		return strings.ToValidUTF8(string(text), "\uFFFD")
	}
	for limit > 0 && !utf8.RuneStart(text[limit]) {
		limit--
	}
	return Excerpt(text[:limit], limit) + "…"
}
