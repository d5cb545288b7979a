package codec

import (
	"errors"
	"fmt"
	"hash/fnv"
	"strings"
	"unicode/utf8"

	"github.com/go-faster/jx"

	"github.com/availd/availd/internal/model/record"
)

// These errors finish a sentence that valueError begins with the field and its value.
var (
	errNotName    = errors.New("is neither a string nor a number")
	errLongName   = fmt.Errorf("is longer than %d bytes", record.MaxName)
	errNotUTF8    = errors.New("is not UTF-8")
	errNotDir     = errors.New("is neither fwd nor rev")
	errNotBefore  = errors.New("is not one of held, unknown, changed")
	errNotBool    = errors.New("is neither true nor false")
	errNotMethod  = errors.New("is not the name of a method")
	errNotBits    = errors.New("is neither 32 nor 64")
	errNotEvent   = errors.New("is not one of " + strings.Join(record.EventNames(), ", "))
	errNotSeconds = fmt.Errorf("is not from 1 to %d", record.MaxSeconds)
)

// set reads one field, whose text is that of a string without its quotes, or else as written.
func (d *decoder) set(key []byte, kind jx.Type, text []byte) (err error) {
	r, number := d.rec, text
	if kind != jx.Number {
		number = nil
	}
	switch string(key) {
	case "conn":
		r.Conn, err = parseName(kind, text)
		d.hasConn = true
	case "ts":
		r.Second, r.Order.Nano, err = ParseTime(text)
	case "source":
		r.Source, err = parseName(kind, text)
		d.hasSource = true
	case "seq":
		r.Order.Seq, err = parseCount(number)
	case "dir":
		r.Dir, err = parseDir(text)
	case "seconds":
		r.Seconds, err = parseSeconds(number)
	case "event":
		var known bool
		r.Event, known = record.EventNamed(text)
		if !known {
			return errNotEvent
		}
	case "ok":
		if kind != jx.Bool {
			return errNotBool
		}
		r.OK, d.hasOK = text[0] == 't', true
	case "cumulative":
		if kind != jx.Bool {
			return errNotBool
		}
		d.cumulative = text[0] == 't'
	case "counter_bits":
		n, _ := parseCount(number)
		if n != 32 && n != 64 {
			return errNotBits
		}
		d.reading.Bits = uint8(n)
	case "max_interval":
		d.reading.MaxInterval, err = parseSeconds(number)
	case "loss_ratio":
		d.lossRatio, err = parseMillionths(number)
		d.hasLossRatio = true
	case DelayField:
		d.setDelays(kind, text)
	default:
		if counter, known := record.CounterNamed(key); known {
			var n uint64
			n, err = parseCount(number)
			r.Counts.Put(counter, n)
			return err
		}
		return d.setRare(key, kind, text)
	}
	return err
}

// setRare is set for the fields that few records have.
func (d *decoder) setRare(key []byte, kind jx.Type, text []byte) (err error) {
	r := d.rec
	switch string(key) {
	case "judge_as":
		if kind != jx.String || len(text) > record.MaxName {
			return errNotMethod
		}
		if d.judgeAs != string(text) {
			d.judgeAs = string(text)
		}
		r.JudgeAs = d.judgeAs
	case "judge_again":
		if kind != jx.Bool {
			return errNotBool
		}
		r.JudgeAgain = text[0] == 't'
	case "sample_ts":
		r.Sample, _, err = ParseTime(text)
	case "clock_set_back":
		if kind != jx.Bool {
			return errNotBool
		}
		r.SetBack = text[0] == 't'
	case "status_before":
		r.Before, err = parseBefore(text)
	case UptimeField:
		r.Life.Uptime, err = parseWholePart(text)
		r.Life.HasUptime = true
	case DiscontinuityField:
		r.Life.Discontinuity, r.Life.HasDiscontinuity = fingerprint(text), true
	default:
		d.noteUnknown(key)
	}
	return err
}

// fingerprint returns a whole number as it is, and a hash of any other text.
func fingerprint(text []byte) uint64 {
	if n, err := parseCount(text); err == nil {
		return n
	}
	hash := fnv.New64a()
	_, _ = hash.Write(text) // a hash takes anything
	return hash.Sum64()
}

func parseName(kind jx.Type, text []byte) ([]byte, error) {
	switch {
	case kind != jx.String && kind != jx.Number:
		return nil, errNotName
	case len(text) > record.MaxName:
		return nil, errLongName
	case !utf8.Valid(text):
		return nil, errNotUTF8
	}
	return text, nil
}

func parseDir(text []byte) (record.Dir, error) {
	for dir := record.Forward; dir <= record.Reverse; dir++ {
		if string(text) == dir.String() {
			return dir, nil
		}
	}
	return record.Forward, errNotDir
}

func parseBefore(text []byte) (record.Before, error) {
	for before := record.HeldBefore; before <= record.ChangedBefore; before++ {
		if string(text) == before.String() {
			return before, nil
		}
	}
	return record.HeldBefore, errNotBefore
}

func parseSeconds(number []byte) (int64, error) {
	n, err := parseCount(number)
	if err != nil {
		return 0, err
	}
	if n < 1 || n > record.MaxSeconds {
		return 0, errNotSeconds
	}
	return int64(n), nil
}
