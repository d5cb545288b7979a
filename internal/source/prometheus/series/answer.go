// Package series turns the answers of Prometheus' query API into records, for a saved answer and for a server alike.
//
// Read decodes an answer, a series at a time. A Catalog names each series and reads its values as statuses.
// It then puts the samples of some stretch of time in order, as a Batch, which gives them to a sink.
package series

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/go-faster/jx"
)

// A Point is a value at a time, which is in Unix milliseconds.
type Point struct {
	Milli int64
	Value float64
}

// A Refusal is an answer in which the server says why it has no result.
type Refusal struct{ Text string }

func (r *Refusal) Error() string {
	return fmt.Sprintf("the server answered with an error: %.300q", r.Text)
}

// ErrInstant is the fault of an answer to a query without a range.
var ErrInstant = errors.New("the answer has only the values of one instant, and no history")

// Read decodes answers until src ends, and calls take with each series. The points are in order of time, and are
// valid only during the call. Read returns the warnings of the answers, any of which may mean that samples are missing.
func Read(src io.Reader, take func(Labels, []Point)) (warnings []string, err error) {
	watched := &watchedReader{src: src}
	d := &decoder{json: jx.Decode(watched, 64<<10), take: take}
	err = d.answer()
	for err == nil && d.json.Next() != jx.Invalid {
		err = d.answer()
	}
	if err == nil && !errors.Is(d.json.Skip(), io.EOF) {
		err = errors.New("something else follows the answer")
	}

	switch {
	case watched.err != nil:
		return nil, watched.err
	case d.refusal != nil:
		return nil, d.refusal
	case errors.Is(err, ErrInstant):
		return nil, ErrInstant
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return nil, fmt.Errorf("the answer is cut short, after %d series", d.count)
	case err != nil:
		cause := strings.ReplaceAll(err.Error(), "callback: ", "") // The JSON decoder adds that word for each level.
		return nil, fmt.Errorf("it is no answer of the query API, from series %d on: %s", d.count+1, cause)
	case !d.hasResult:
		return nil, errors.New("it is no answer of the query API, since it has no data.result")
	}
	return d.warnings, nil
}

// A watchedReader remembers why its source failed, since the decoder takes some failures for the end.
type watchedReader struct {
	src io.Reader
	err error
}

func (w *watchedReader) Read(p []byte) (int, error) {
	n, err := io.ReadAtLeast(w.src, p, 1)
	if err != nil && !errors.Is(err, io.EOF) {
		w.err = err
	}
	return n, err
}

type decoder struct {
	json   *jx.Decoder
	take   func(Labels, []Point)
	points []Point
	count  int // of the series so far

	hasResult bool
	warnings  []string
	refusal   *Refusal
}

// answer reads a whole answer, or the part of one that is left by jq .data or jq .data.result.
func (d *decoder) answer() error {
	if d.json.Next() == jx.Array {
		return d.result()
	}
	return d.json.Obj(d.field)
}

func (d *decoder) field(in *jx.Decoder, key string) error {
	if in.Next() == jx.Null {
		return in.Null()
	}
	switch key {
	case "data":
		return in.Obj(d.field)
	case "result":
		return d.result()
	case "error":
		text, err := in.Str()
		d.refusal = &Refusal{text}
		return err
	case "warnings":
		return in.Arr(func(in *jx.Decoder) error {
			text, err := in.Str()
			d.warnings = append(d.warnings, text)
			return err
		})
	case "isPartial": // This is how a cluster of VictoriaMetrics says it.
		isPartial, err := in.Bool()
		if isPartial {
			d.warnings = append(d.warnings, "some of the storage did not answer")
		}
		return err
	default:
		return in.Skip()
	}
}

func (d *decoder) result() error {
	d.hasResult = true
	return d.json.Arr(d.series)
}

func (d *decoder) series(in *jx.Decoder) error {
	if in.Next() == jx.Number { // The result is a scalar.
		return ErrInstant
	}
	labels := Labels{}
	d.points = d.points[:0]
	err := in.Obj(func(in *jx.Decoder, key string) error {
		switch key {
		case "metric":
			return in.Obj(func(in *jx.Decoder, name string) (err error) {
				labels[name], err = in.Str()
				return err
			})
		case "values":
			return in.Arr(d.point)
		case "value":
			return ErrInstant
		default:
			return in.Skip()
		}
	})
	if err != nil {
		return err
	}
	byTime := func(a, b Point) int { return cmp.Compare(a.Milli, b.Milli) }
	if !slices.IsSortedFunc(d.points, byTime) {
		slices.SortStableFunc(d.points, byTime)
	}
	d.count++
	d.take(labels, d.points)
	return nil
}

// lastSecond is the latest time that a record can have. A larger number is in milliseconds.
const lastSecond = 1e11 - 1

func (d *decoder) point(in *jx.Decoder) error {
	var seconds, value float64
	parts := 0
	err := in.Arr(func(in *jx.Decoder) (err error) {
		parts++
		if parts == 1 {
			seconds, err = in.Float64()
		} else {
			value, err = readValue(in)
		}
		return err
	})
	isTime := seconds >= 1 && seconds <= lastSecond
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return err
	}
	if err != nil || parts != 2 || !isTime {
		return fmt.Errorf(`its sample %d is not like [1772323200.25, "1"], with a time in Unix seconds`, len(d.points)+1)
	}
	d.points = append(d.points, Point{int64(seconds*1000 + 0.5), value})
	return nil
}

func readValue(in *jx.Decoder) (float64, error) {
	switch in.Next() {
	case jx.Null:
		return math.NaN(), in.Null()
	case jx.Number:
		return in.Float64()
	default:
	}
	text, err := in.StrBytes()
	switch {
	case err != nil:
		return 0, err
	case len(text) == 1 && text[0]-'0' <= 9: // Nearly every value is one digit.
		return float64(text[0] - '0'), nil
	default:
		return strconv.ParseFloat(string(text), 64)
	}
}
