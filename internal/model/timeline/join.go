package timeline

import (
	"slices"

	"github.com/availd/availd/internal/model/pack"
)

// A Join puts two streams of spans in series, as the two directions of a
// connection are (I.357 §4.3). Both streams start at the same second and leave
// none out; either may run ahead of the other.
type Join struct {
	ahead  []Span // what one stream has given and the other has not
	second bool   // that stream is the second
}

// Add takes the next span of the first or the second stream, and emits the
// time that both have now given.
func (j *Join) Add(second bool, s Span, emit func(Span)) {
	if second != j.second {
		s = j.catchUp(s, emit)
	}
	if s.Seconds() == 0 {
		return
	}
	j.second = second
	if n := len(j.ahead) - 1; n >= 0 && j.ahead[n].State == s.State && j.ahead[n].Cause == s.Cause {
		j.ahead[n].End = s.End
		return
	}
	j.ahead = append(j.ahead, s)
}

// catchUp pairs s with the spans that are ahead, and returns what is left of it.
func (j *Join) catchUp(s Span, emit func(Span)) Span {
	done := 0
	for done < len(j.ahead) && s.Seconds() > 0 {
		twin := &j.ahead[done]
		both := s
		aheadIsFirst := twin.State == s.State && !j.second // in a tie, the first stream gives the cause
		if twin.State > s.State || aheadIsFirst {
			both = *twin
		}
		both.End = min(s.End, twin.End)
		emit(both)

		s.Start, twin.Start = both.End, both.End
		if twin.Seconds() == 0 {
			done++
		}
	}
	j.ahead = slices.Delete(j.ahead, 0, done)
	return s
}

// Pack saves or loads j.
func (j *Join) Pack(c *pack.Codec) {
	pack.Bools(c, &j.second)
	pack.Slice(c, &j.ahead, func(s *Span) { s.Pack(c) })
}
