package calc

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/go-faster/jx"
)

// A value is one figure in both its spellings: JSON for programs, and words for people.
type value struct {
	json  func(*jx.Encoder)
	words string
}

func object(fields ...field) value {
	return value{json: func(e *jx.Encoder) {
		e.ObjStart()
		for _, f := range fields {
			if f.name != "" {
				e.Field(f.name, f.json)
			}
		}
		e.ObjEnd()
	}}
}

func list[T any](items []T, spell func(T) value) value {
	return value{json: func(e *jx.Encoder) {
		e.ArrStart()
		for _, item := range items {
			spell(item).json(e)
		}
		e.ArrEnd()
	}}
}

func text(s string) value { return value{func(e *jx.Encoder) { e.Str(s) }, s} }

func truth(b bool, yes, no string) value {
	v := value{func(e *jx.Encoder) { e.Bool(b) }, no}
	if b {
		v.words = yes
	}
	return v
}

func count[N int | int64](n N) value {
	return value{func(e *jx.Encoder) { e.Int64(int64(n)) }, fmt.Sprint(n)}
}

// number spells f, unless f is not finite: then it is null in JSON, and "unbounded" in words.
func number(f float64, words string) value {
	if math.IsInf(f, 0) || math.IsNaN(f) {
		return value{func(e *jx.Encoder) { e.Null() }, "unbounded"}
	}
	return value{func(e *jx.Encoder) { e.Float64(f) }, words}
}

// digits writes f to four significant digits, or writes all of its whole part if that is longer.
func digits(f float64) string {
	if f >= 1000 && f < 1e15 {
		return strconv.FormatFloat(f, 'f', 0, 64)
	}
	return strconv.FormatFloat(f, 'g', 4, 64)
}

func plain(f float64) value { return number(f, digits(f)) }

// percent shows four digits of the distance from 0 or from 1, whichever is nearer, so that it is never rounded to either.
func percent(p float64) value {
	if p < 0.5 || p == 1 {
		return number(p, digits(100*p)+"%")
	}
	decimals := min(3-int(math.Floor(math.Log10(100*(1-p)))), 14)
	words := strconv.FormatFloat(100*p, 'f', decimals, 64)
	words = strings.TrimRight(words, "0")
	words = strings.TrimRight(words, ".")
	return number(p, words+"%")
}

func duration(seconds float64) value {
	switch {
	case seconds >= 3600:
		return number(seconds, digits(seconds/3600)+" h")
	case seconds >= 60:
		return number(seconds, digits(seconds/60)+" min")
	default:
		return number(seconds, digits(seconds)+" s")
	}
}
