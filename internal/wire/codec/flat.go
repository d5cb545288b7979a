package codec

import (
	"github.com/go-faster/jx"

	"github.com/availd/availd/internal/model/record"
)

// A prefix is the text before a value, such as `,"sent":`. The records of one feed nearly all have the
// same prefixes in the same order, so comparing with the last record's saves parsing and looking up each key.
type prefix struct {
	text             [32]byte
	size             int   // is 0 until a prefix has been learnt
	keyStart, keyEnd uint8 // are where the key stands in text
	isTS, isCount    bool
	isDelay          bool
	counter          record.Counter // is the one that the key names, if isCount
}

func (p *prefix) key() []byte { return p.text[p.keyStart:p.keyEnd] }

// starts reports whether text starts with the prefix.
func (p *prefix) starts(text []byte) bool {
	return p.size != 0 && len(text) >= p.size && string(text[:p.size]) == string(p.text[:p.size])
}

// flat is the fast path. It reads an object as nearly all are written: on one level, with plain
// strings, whole numbers, delays and no fault. It takes a third of the time that the method object does,
// and returns false to leave anything else to that method. FuzzFlat holds the two equal.
func (d *decoder) flat(text []byte) bool {
	for i := 0; ; i++ {
		p := &d.prefixes[min(i, len(d.prefixes)-1)]
		if !p.starts(text) {
			next := skipBlanks(text, 0)
			if i > 0 && next < len(text) && text[next] == '}' {
				return skipBlanks(text, next+1) == len(text)
			}
			if !p.learn(text, i == 0) {
				return false
			}
		}
		text = text[p.size:]
		if p.isDelay {
			size := flatDelays(&d.rec.Delays, text)
			if size == 0 {
				return false
			}
			text = text[size:]
			continue
		}

		// The value is read here, and not in a function of its own, because the call would cost more than most values do.
		var n uint64
		size := 0
		for ; size < len(text) && isDigit(text[size]); size++ {
			n = n*10 + uint64(text[size]-'0')
		}
		var err error
		switch {
		case size == 0:
			var value []byte
			value, size = plainString(text, 0)
			if size > len(text) {
				return false
			}
			err = d.set(p.key(), jx.String, value)
		case size > maxDigits:
			return false
		case size > 1 && text[0] == '0': // JSON allows no leading zero
			return false
		case p.isCount:
			d.rec.Counts.Put(p.counter, n)
		case p.isTS && 0 < n && n < endOfTime:
			d.rec.Second, d.rec.Order.Nano = int64(n), 0
		default:
			err = d.set(p.key(), jx.Number, text[:size])
		}
		if err != nil {
			return false
		}
		text = text[size:]
	}
}

// learn makes p the prefix at the start of text, and reports whether there is one that is plain and short enough.
func (p *prefix) learn(text []byte, first bool) bool {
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
	if end >= len(text) || text[end] != ':' || size > len(p.text) {
		return false
	}
	closingQuote := end - 1
	*p = prefix{size: size, keyStart: uint8(closingQuote - len(key)), keyEnd: uint8(closingQuote), isTS: string(key) == "ts"}
	copy(p.text[:], text[:size])
	p.isDelay = string(key) == DelayField
	p.counter, p.isCount = record.CounterNamed(key)
	return true
}

// plainString returns the JSON string at text[start:], and the index after its closing quote.
// That index is past len(text) if there is no string there, or one that needs any decoding.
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

// isBlank is isSpace for the only two kinds that are common within a line.
func isBlank(c byte) bool { return c == ' ' || c == '\r' }

// skipBlanks returns the index of the first byte from at on that is not blank.
func skipBlanks(text []byte, at int) int {
	for at < len(text) && isBlank(text[at]) {
		at++
	}
	return at
}
