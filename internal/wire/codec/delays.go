package codec

import (
	"bytes"
	"strconv"
	"time"

	"github.com/go-faster/jx"

	"github.com/availd/availd/internal/model/record"
)

// DelayField holds the round trip of one answered probe in milliseconds, or a list of them.
const DelayField = "delay_ms"

// maxDropped is where a record's count of dropped delays stops, so that the record still fits a line when it is written again.
const maxDropped = 100_000

// nanoDigits is how many digits after the point of a millisecond make whole nanoseconds.
const nanoDigits = 6

// setDelays reads the value of DelayField. No value is a fault, since the counters beside it must stand.
func (d *decoder) setDelays(kind jx.Type, text []byte) {
	delays := &d.rec.Delays
	beginDelays(delays)
	text = bytes.TrimSpace(text)
	// Line protocol and tables have no lists, so a string may hold one.
	isListInString := kind == jx.String && bytes.HasPrefix(text, []byte("[")) && !tooDeep(text) && jx.Valid(text)
	if kind != jx.Array && !isListInString {
		AddDelay(delays, parseDelay(text))
		return
	}
	d.list.ResetBytes(text)
	_ = d.list.Arr(func(in *jx.Decoder) error { // The list is known to be well formed.
		value, err := readValue(in, in.Next())
		AddDelay(delays, parseDelay(bytes.TrimSpace(value)))
		return err
	})
}

// beginDelays makes delays an empty list that has been given, and keeps its memory.
func beginDelays(delays *record.Delays) {
	*delays = record.Delays{List: delays.List[:0], Given: true}
}

// noDelay stands for a value that is no round trip.
const noDelay time.Duration = -1

// AddDelay appends a delay to the list. It counts one as dropped that is negative or absurd, or for which the list has no room.
func AddDelay(delays *record.Delays, delay time.Duration) {
	if delay < 0 || delay > record.MaxDelay || len(delays.List) == record.MaxDelays {
		delays.Dropped = min(delays.Dropped+1, maxDropped)
		return
	}
	delays.List = append(delays.List, delay)
}

// parseDelay reads milliseconds to the nearest nanosecond, or returns noDelay.
func parseDelay(text []byte) time.Duration {
	d, ok := parseDecimal(text)
	if !ok || d.isNegative() {
		return noDelay
	}
	end := d.point + nanoDigits
	nanoseconds, _ := d.digits(0, end)
	if nanoseconds > uint64(record.MaxDelay) {
		return noDelay
	}
	if d.digit(end) >= 5 {
		nanoseconds++
	}
	return time.Duration(nanoseconds)
}

// flatDelays is setDelays for the fast path. It reads a plain number, or a list of
// them, at the start of text. It returns their length, or 0 for anything else.
func flatDelays(delays *record.Delays, text []byte) (size int) {
	beginDelays(delays)
	if len(text) == 0 || text[0] != '[' {
		return flatDelay(delays, text)
	}
	at := skipBlanks(text, 1)
	if at < len(text) && text[at] == ']' {
		return at + 1
	}
	for {
		size = flatDelay(delays, text[at:])
		at += size
		switch {
		case size == 0 || at == len(text):
			return 0
		case text[at] == ']':
			return at + 1
		case text[at] != ',':
			return 0
		}
		at = skipBlanks(text, at+1)
	}
}

// flatDelay adds the number at the start of text, if that has no sign. It returns the length of its digits and its point, or 0.
func flatDelay(delays *record.Delays, text []byte) (size int) {
	const longestWhole = 9 // digits, which cannot overflow
	var delay time.Duration
	for ; size < len(text) && isDigit(text[size]); size++ {
		delay = delay*10 + time.Duration(text[size]-'0')
	}
	hasLeadingZero := size > 1 && text[0] == '0'
	if size == 0 || size > longestWhole || hasLeadingZero {
		return 0
	}
	delay *= time.Millisecond
	if size < len(text) && text[size] == '.' {
		fraction, _ := cutDigits(text[size+1:])
		if len(fraction) == 0 {
			return 0
		}
		delay += fractionOfMillisecond(fraction)
		size += 1 + len(fraction)
	}
	AddDelay(delays, delay)
	return size
}

// fractionOfMillisecond reads the digits after the point, to the nearest nanosecond.
func fractionOfMillisecond(digits []byte) (fraction time.Duration) {
	worth := [nanoDigits]time.Duration{100_000, 10_000, 1000, 100, 10, 1}
	for i, c := range digits[:min(len(digits), nanoDigits)] {
		fraction += time.Duration(c-'0') * worth[i]
	}
	if len(digits) > nanoDigits && digits[nanoDigits] >= '5' {
		fraction++
	}
	return fraction
}

// appendDelays appends DelayField. Each delay that was dropped is written as -1, which is dropped again.
func appendDelays(dst []byte, delays *record.Delays) []byte {
	dst = append(dst, `,"`+DelayField+`":`...)
	if len(delays.List) == 1 && delays.Dropped == 0 {
		return appendMilliseconds(dst, delays.List[0])
	}
	dst = append(dst, '[')
	for _, delay := range delays.List {
		dst = appendMilliseconds(dst, delay)
		dst = append(dst, ',')
	}
	for range delays.Dropped {
		dst = append(dst, "-1,"...)
	}
	dst = bytes.TrimSuffix(dst, []byte(","))
	return append(dst, ']')
}

// appendMilliseconds is exact, since a delay has fewer digits than a float64 keeps.
func appendMilliseconds(dst []byte, delay time.Duration) []byte {
	return strconv.AppendFloat(dst, float64(delay)/float64(time.Millisecond), 'f', -1, 64)
}
