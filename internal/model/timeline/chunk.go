package timeline

import (
	"encoding/binary"
	"math"
)

// A Chunk is the spans of a range, packed one after the other with none left
// out. Each is a varint of its length × 4 + its state; an unavailable one adds
// the length of its cause, as a varint, and the cause. One that denies a share
// is led by a byte 0 and that share, as a little-endian float64. The data of two
// chunks that adjoin can be joined.
type Chunk struct {
	Range
	Data []byte
}

func appendSpan(data []byte, s Span) []byte {
	if s.Seconds() == 0 {
		return data
	}
	if s.Denied != 0 {
		data = binary.LittleEndian.AppendUint64(append(data, 0), math.Float64bits(s.Denied))
	}
	data = binary.AppendUvarint(data, uint64(s.Seconds())<<2|uint64(s.State))
	if s.State == Unavailable {
		data = append(binary.AppendUvarint(data, uint64(len(s.Cause))), s.Cause...)
	}
	return data
}

// nextSpan unpacks the span at the head of data, which starts at the second at.
func nextSpan(data []byte, at int64) (s Span, cause, rest []byte) {
	if data[0] == 0 {
		s.Denied, data = math.Float64frombits(binary.LittleEndian.Uint64(data[1:])), data[9:]
	}
	head, size := binary.Uvarint(data)
	s.Start, s.End, s.State, rest = at, at+int64(head>>2), State(head&3), data[size:]
	if s.State == Unavailable {
		n, size := binary.Uvarint(rest)
		cause, rest = rest[size:][:n], rest[size:][n:]
	}
	return s, cause, rest
}

// spans yields the parts of c's spans that lie in r, but for unobserved ones,
// and returns false if yield does.
func (c Chunk) spans(r Range, yield func(Span) bool) bool {
	if c.To <= r.From {
		return true
	}
	var cause Cause // the last cause is likely to come again, and is then not copied
	for data, at := c.Data, c.From; len(data) > 0 && at < r.To; {
		s, text, rest := nextSpan(data, at)
		data, at = rest, s.End
		if s.State == Unavailable {
			if string(text) != string(cause) {
				cause = Cause(text)
			}
			s.Cause = cause
		}
		part, inRange := r.Clip(s)
		if inRange && s.State != Unobserved && !yield(part) {
			return false
		}
	}
	return true
}

// After returns the part of c from second on. That must be where one of its spans ends, or outside c.
func (c Chunk) After(second int64) Chunk {
	for c.From < second && len(c.Data) > 0 {
		s, _, rest := nextSpan(c.Data, c.From)
		c.From, c.Data = s.End, rest
	}
	return c
}
