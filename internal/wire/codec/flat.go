package codec

import (
	"github.com/go-faster/jx"

	"github.com/availd/availd/internal/model/record"
)

// A lead is the text before a value, such as `,"sent":`. Records of one feed nearly
// all have the same in the same places, so a decoder remembers the last in each.
type lead struct {
	text    [32]byte
	size    int // 0 if it has none
	key     [2]uint8
	ts      bool
	isCount bool
	counter record.Counter
}

// flat reads an object as nearly all are written: on the one level, with plain
// strings, whole numbers and no fault. It takes a third of the time that object
// does, and leaves anything else to that. FuzzFlat holds the two equal.
func (d *decoder) flat(text []byte) bool {
	for i := 0; ; i++ {
		l := &d.leads[min(i, len(d.leads)-1)]
		if l.size == 0 || len(text) < l.size || string(text[:l.size]) != string(l.text[:l.size]) {
			if end := skipBlanks(text, 0); i > 0 && end < len(text) && text[end] == '}' {
				return skipBlanks(text, end+1) == len(text)
			}
			if !l.learn(text, i == 0) {
				return false
			}
		}
		text = text[l.size:]

		var n uint64
		size := 0
		for ; size < len(text) && text[size]-'0' <= 9; size++ {
			n = n*10 + uint64(text[size]-'0')
		}
		switch {
		case size == 0:
			var value []byte
			if value, size = plainString(text, 0); size > len(text) || d.set(l.text[l.key[0]:l.key[1]], jx.String, value) != nil {
				return false
			}
		case size > maxDigits || text[0] == '0' && size > 1:
			return false
		case l.isCount:
			d.rec.Counts.Put(l.counter, n)
		case l.ts && 0 < n && n < endOfTime:
			d.rec.Second, d.rec.Order.Nano = int64(n), 0
		case d.set(l.text[l.key[0]:l.key[1]], jx.Number, text[:size]) != nil:
			return false
		}
		text = text[size:]
	}
}

// learn takes the lead at the start of text, if there is one that fits.
func (l *lead) learn(text []byte, first bool) bool {
	open := byte(',')
	if first {
		open = '{'
	}
	at := skipBlanks(text, 0)
	if at == len(text) || text[at] != open {
		return false
	}
	key, end := plainString(text, skipBlanks(text, at+1))
	size := skipBlanks(text, end+1)
	if end >= len(text) || text[end] != ':' || size > len(l.text) {
		return false
	}
	*l = lead{size: size, key: [2]uint8{uint8(end - 1 - len(key)), uint8(end - 1)}, ts: string(key) == "ts"}
	copy(l.text[:], text[:size])
	l.counter, l.isCount = record.CounterNamed(key)
	return true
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
