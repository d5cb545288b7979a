package encode

import (
	"strconv"
	"time"
)

// A value is one cell. The zero value is absent: it does not apply to its line.
type value struct {
	kind  valueKind
	text  string
	whole int64
	real  float64
}

type valueKind uint8

const (
	absent valueKind = iota // JSON leaves the field out, and CSV leaves the cell empty
	null                    // it applies, but has no denominator: JSON says null, and CSV leaves the cell empty
	textValue
	timeValue
	integerValue
	floatValue
	boolValue
)

func text(s string) value        { return value{kind: textValue, text: s} }
func instant(second int64) value { return value{kind: timeValue, whole: second} }
func count(n int64) value        { return value{kind: integerValue, whole: n} }
func truth(b bool) value         { return value{kind: boolValue, text: strconv.FormatBool(b)} }

func figure(f float64, ok bool) value { return value{kind: floatValue, real: f}.onlyIf(ok) }

// optional is absent if s is empty.
func optional(s string) value {
	if s == "" {
		return value{}
	}
	return text(s)
}

// onlyIf returns v if it is ok, and null if it is not.
func (v value) onlyIf(ok bool) value {
	if !ok {
		return value{kind: null}
	}
	return v
}

// append appends v without quotes. A figure gets as many digits as tell it from every other.
func (v value) append(dst []byte) []byte {
	switch v.kind {
	case timeValue:
		return time.Unix(v.whole, 0).UTC().AppendFormat(dst, time.RFC3339)
	case integerValue:
		return strconv.AppendInt(dst, v.whole, 10)
	case floatValue:
		return strconv.AppendFloat(dst, v.real, 'f', -1, 64)
	default:
		return append(dst, v.text...)
	}
}
