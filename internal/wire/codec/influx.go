package codec

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/influxdata/line-protocol/v2/lineprotocol"

	"github.com/availd/availd/internal/model/record"
)

// ErrOtherMeasurement says that a line is of a measurement that no input names. It is ignored, not invalid.
var ErrOtherMeasurement = errors.New("no input has this measurement")

// A Point is a line of the Influx line protocol. It reuses its memory for the next.
type Point struct {
	Measurement []byte
	Cells       []Cell // its tags, its fields, and its timestamp as ts
	Tags        int    // how many of them are tags
	Time        []byte // its timestamp, if it has one

	text []byte // holds the names and values, since the parser's own are valid only until its next call
}

var tsName = []byte("ts")

// Parse reads a line, which p may then point into.
func (p *Point) Parse(line []byte) error {
	p.Cells = p.Cells[:0]
	if p.flat(line) {
		return nil
	}
	return p.parseAny(line)
}

func (p *Point) parseAny(line []byte) error {
	p.Cells, p.Time, p.text = p.Cells[:0], nil, p.text[:0]
	if err := p.parse(lineprotocol.NewDecoderWithBytes(bytes.TrimRight(line, " \t\r"))); err != nil {
		if syntax, ok := errors.AsType[*lineprotocol.DecodeError](err); ok {
			return fmt.Errorf("at column %d: %w", syntax.Column, syntax.Err)
		}
		return err
	}
	return nil
}

// keep returns a copy of b that is valid until the next Parse.
func (p *Point) keep(b []byte) []byte {
	p.text = append(p.text, b...)
	return p.text[len(p.text)-len(b):]
}

func (p *Point) parse(in *lineprotocol.Decoder) error {
	if !in.Next() {
		return errors.New("the line is empty")
	}
	name, err := in.Measurement()
	if err != nil {
		return err
	}
	p.Measurement = p.keep(name)
	for {
		key, value, err := in.NextTag()
		if err != nil {
			return err
		}
		if key == nil {
			break
		}
		p.Cells = append(p.Cells, Cell{p.keep(key), p.keep(value), String})
	}
	p.Tags = len(p.Cells)
	for {
		key, kind, value, err := in.NextFieldBytes()
		if err != nil {
			return err
		}
		if key == nil {
			break
		}
		p.Cells = append(p.Cells, p.field(p.keep(key), kind, p.keep(value)))
	}
	stamp, err := in.TimeBytes()
	if stamp != nil {
		// It comes first, so that a field named ts wins.
		p.Time = p.keep(stamp)
		p.Cells = slices.Insert(p.Cells, p.Tags, Cell{tsName, p.Time, Number})
	}
	return err
}

// field makes a cell of a field, and spells a boolean as JSON does.
func (p *Point) field(key []byte, kind lineprotocol.ValueKind, value []byte) Cell {
	switch kind {
	case lineprotocol.String:
		return Cell{key, value, String}
	case lineprotocol.Bool:
		if b, err := strconv.ParseBool(string(value)); err == nil {
			return Cell{key, p.keep([]byte(strconv.FormatBool(b))), Bool}
		}
		return Cell{key, value, String}
	default:
		return Cell{key, value, Number}
	}
}

// WithAdvice returns a valid line with the advice of its record on a method, if that has any, as its first fields.
func WithAdvice(line []byte, r *record.Record) []byte {
	if r.JudgeAs == "" {
		return line
	}
	fields := 1
	for fields < len(line) && !endsTags(line[:fields]) {
		fields++
	}
	advice := fmt.Appendf(nil, "judge_as=%q,judge_again=%t,", r.JudgeAs, r.JudgeAgain)
	return slices.Concat(line[:fields], advice, bytes.TrimLeft(line[fields:], " "))
}

// endsTags reports whether the start of a line ends in a space that is not escaped.
func endsTags(start []byte) bool {
	return bytes.HasSuffix(start, []byte(" ")) && !bytes.HasSuffix(start, []byte(`\ `))
}

// inputFor returns the input of a measurement, or nil if it has none. Without any inputs, every measurement has fallback.
func inputFor(inputs []Input, measurement []byte, fallback *Input) *Input {
	for i := range inputs {
		if inputs[i].Measurement == string(measurement) {
			return &inputs[i]
		}
	}
	if len(inputs) > 0 {
		return nil
	}
	return fallback
}

// OutcomeOf returns the outcome of a record for which Decode returned err, with the reason if it is worth telling.
func OutcomeOf(err error) (record.Outcome, error) {
	if errors.Is(err, ErrOtherMeasurement) {
		return record.Ignored, nil
	}
	return record.Invalid, err
}
