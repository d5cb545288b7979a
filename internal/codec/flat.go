package codec

import (
	"github.com/go-faster/jx"

	"github.com/availd/availd/internal/record"
)

// flat reads an object as nearly all are written: on the one level, with plain
// strings, whole numbers and no fault. It takes a third of the time that object
// does, and leaves anything else to that. FuzzFlat holds the two equal.
func (d *decoder) flat(text []byte) bool {
	at := skipBlanks(text, 0)
	for open := byte('{'); at < len(text) && text[at] == open; open = ',' {
		var key []byte
		if key, at = plainString(text, skipBlanks(text, at+1)); at >= len(text) || text[at] != ':' {
			return false
		}
		if at = d.flatValue(key, text, skipBlanks(text, at+1)); at > len(text) {
			return false
		}
		if at = skipBlanks(text, at); at < len(text) && text[at] == '}' {
			return skipBlanks(text, at+1) == len(text)
		}
	}
	return false
}

// flatValue reads the value at text[start:], and returns its end, or more than len(text).
func (d *decoder) flatValue(key, text []byte, start int) (end int) {
	var n uint64
	for end = start; end < len(text) && text[end]-'0' <= 9; end++ {
		n = n*10 + uint64(text[end]-'0')
	}
	kind, value := jx.Number, text[start:end]
	switch {
	case len(value) == 0:
		kind = jx.String
		value, end = plainString(text, start)
	case len(value) > maxDigits || value[0] == '0' && len(value) > 1:
		return len(text) + 1
	case string(key) == "ts" && 0 < n && n < endOfTime:
		d.rec.Second, d.rec.Order.Nano = int64(n), 0
		return end
	default:
		if counter, ok := record.CounterNamed(key); ok {
			d.rec.Counts.Put(counter, n)
			return end
		}
	}
	if d.set(key, kind, value) != nil {
		return len(text) + 1
	}
	return end
}

// plainString returns the one at text[start:] and its end, or more than len(text) if it needs any decoding.
func plainString(text []byte, start int) (value []byte, end int) {
	if start < len(text) && text[start] == '"' {
		for end = start + 1; end < len(text) && text[end] >= ' ' && text[end] != '\\'; end++ {
			if text[end] == '"' {
				return text[start+1 : end], end + 1
			}
		}
	}
	return nil, len(text) + 1
}

func skipBlanks(text []byte, at int) int {
	for at < len(text) && (text[at] == ' ' || text[at] == '\r') {
		at++
	}
	return at
}
