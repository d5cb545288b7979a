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

// A decoder makes a record of named values. It reads one JSON object at a time, and allocates nothing for a plain one.
type decoder struct {
	json jx.Decoder
	list jx.Decoder // reads a list of delays within the object
	objectState

	// These carry over from one object to the next, since the records of a feed are much alike.
	prefixes [12]prefix // holds the last that stood before the first value, the second, and so on
	unknown  suspects
	judgeAs  string // is the last that was read, kept so that the next need not be allocated
}

// objectState is what a decoder knows of the object that it is reading.
type objectState struct {
	text     []byte
	rec      *record.Record // is nil if the values are only gathered
	gathered []Cell
	fault    error     // is that of the first bad value
	suspects []suspect // are the unknown names that look like fields

	hasConn, hasOK, hasLossRatio, hasSource bool

	shallow    bool              // text is known to nest no deeper than MaxDepth
	cumulative bool              // the object says that its counters are running totals
	reading    record.Cumulative // is what the object says of those totals
	lossRatio  uint64            // is in millionths
}

// fieldError is a fault in a value that ends the reading of an object, as opposed to one in the JSON around it.
type fieldError struct{ error }

// decode fills r from text. After an error, r may still have its connection and its time.
func (d *decoder) decode(text, source []byte, r *record.Record) error {
	d.begin(source, r)
	if !d.flat(text) {
		d.begin(source, r) // flat may have filled a part of r
		if err := d.object(text); err != nil {
			return err
		}
	}
	return d.complete()
}

// begin starts a record, which comes from source unless it names another.
func (d *decoder) begin(source []byte, r *record.Record) {
	reset(r, source)
	r.Seconds = 1
	d.objectState = objectState{rec: r, suspects: d.suspects[:0]}
}

// reset empties r, but for its source and the memory of its delays.
func reset(r *record.Record, source []byte) {
	list := r.Delays.List[:0]
	*r = record.Record{}
	r.Source, r.Delays.List = source, list
}

// cells appends the values of an object to cells, and reads none of them.
func (d *decoder) cells(text []byte, cells []Cell) ([]Cell, error) {
	d.objectState = objectState{gathered: cells}
	err := d.object(text)
	return d.gathered, err
}

// object reads any JSON object, or says what is wrong with it.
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

// field reads the value of one key.
func (d *decoder) field(in *jx.Decoder, key []byte) error {
	kind := in.Next()
	nests := kind == jx.Object || kind == jx.Array
	if nests && !d.shallow {
		if tooDeep(d.text) {
			return fieldError{fmt.Errorf("values nest more than %d deep", MaxDepth)}
		}
		d.shallow = true
	}

	text, err := readValue(in, kind)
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

// readValue returns the text of the next value: that of a string without its quotes, or else as written.
func readValue(in *jx.Decoder, kind jx.Type) ([]byte, error) {
	if kind == jx.String {
		return in.StrBytes()
	}
	return in.Raw()
}

// valueError puts a cell's name and value before err, which reads as the rest of the sentence.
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
