package codec

import (
	"bytes"
	"errors"
	"time"
)

// endOfTime is the first Unix second that a ts cannot name: a number this large is in milliseconds.
const endOfTime = 100_000_000_000

var (
	errNotTime = errors.New("is neither Unix time nor RFC 3339 with a zone, such as 2026-03-01T00:00:00Z")
	// ErrTooEarly is the fault of a time of 0 or less, which is what many unset clocks give.
	ErrTooEarly = errors.New("is not after the start of 1970: is the clock set?")
	errTooLate  = errors.New("is thousands of years ahead")
)

// ParseTime reads a ts: RFC 3339, or Unix seconds. From 1e11, 1e14 and 1e17 up,
// a number is in milliseconds, microseconds and nanoseconds.
func ParseTime(text []byte) (second int64, nano uint32, err error) {
	if n, ok := parseDigits(text); ok && n < endOfTime {
		second = int64(n)
	} else if ok && n >= 1e6*endOfTime { // as line protocol has it
		second, nano = int64(n/1e9), uint32(n%1e9)
	} else if d, ok := parseDecimal(text); ok {
		second, nano = d.unix()
	} else {
		t, err := parseRFC3339(text)
		if err != nil {
			return 0, 0, errNotTime
		}
		second, nano = t.Unix(), uint32(t.Nanosecond())
	}
	switch {
	case second <= 0:
		return 0, 0, ErrTooEarly
	case second >= endOfTime:
		return 0, 0, errTooLate
	}
	return second, nano, nil
}

// unix reads the number in the largest unit, from seconds to nanoseconds, in which it is before endOfTime.
func (d *decimal) unix() (second int64, nano uint32) {
	if d.negative {
		return -1, 0
	}
	for point := d.point; point >= d.point-9; point -= 3 {
		if whole, _ := d.digits(0, point); whole < endOfTime {
			fraction, _ := d.digits(point, point+9)
			return int64(whole), uint32(fraction)
		}
	}
	return endOfTime, 0
}

func parseRFC3339(text []byte) (t time.Time, err error) {
	err = t.UnmarshalText(text)
	mayBeTime := len(text) > len(time.DateOnly) && len(text) < 64
	if err != nil && mayBeTime {
		// RFC 3339 §5.6 also allows lower case, and a space for the T.
		err = t.UnmarshalText(bytes.Replace(bytes.ToUpper(text), []byte(" "), []byte("T"), 1))
	}
	return t, err
}
