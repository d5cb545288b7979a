package codec

import (
	"cmp"
	"errors"
	"fmt"
	"hash/fnv"
	"strings"
	"unicode/utf8"

	"github.com/go-faster/jx"

	"github.com/availd/availd/internal/model/record"
)

var (
	errNotName    = errors.New("is neither a string nor a number")
	errLongName   = fmt.Errorf("is longer than %d bytes", record.MaxName)
	errNotUTF8    = errors.New("is not UTF-8")
	errNotDir     = errors.New("is neither fwd nor rev")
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
		if r.Event, known = record.EventNamed(text); !known {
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
		if n, _ := parseCount(number); n == 32 || n == 64 {
			d.reading.Bits = uint8(n)
		} else {
			return errNotBits
		}
	case "max_interval":
		d.reading.MaxInterval, err = parseSeconds(number)
	case "loss_ratio":
		d.lossRatio, err = parseMillionths(number)
		d.hasLossRatio = true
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
	case "sample_ts":
		r.Sample, _, err = ParseTime(text)
	case "clock_set_back":
		if kind != jx.Bool {
			return errNotBool
		}
		r.SetBack = text[0] == 't'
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

func parseSeconds(number []byte) (int64, error) {
	n, err := parseCount(number)
	if err == nil && (n < 1 || n > record.MaxSeconds) {
		return 0, errNotSeconds
	}
	return int64(n), err
}

var lossCounters = record.SetOf(record.Sent, record.Received, record.Lost)

// complete checks the fields against each other, and derives those that follow.
func (d *decoder) complete() error {
	r, counts := d.rec, &d.rec.Counts
	loss := counts.Given & lossCounters
	switch heartbeat := r.Event == record.EventHeartbeat; {
	case r.Second == 0:
		return errors.New("ts is missing")
	case heartbeat && d.hasConn:
		return errors.New("a heartbeat speaks for its source, and takes no conn")
	case !heartbeat && len(r.Conn) == 0:
		return errors.New("conn is missing or empty")
	case r.Seconds > 1 && !heartbeat && r.Event != record.NoEvent:
		return fmt.Errorf("seconds is %d, but the event %s belongs to one second", r.Seconds, r.Event)
	case r.Event == record.EventLoopback && !d.hasOK:
		return errors.New("a loopback needs ok: true or false")
	case r.Event == record.EventPM && loss.Len() < 2:
		return errors.New("a pm event needs two of sent, received and lost")
	case r.Sample != 0 && (r.Sample > r.Second || r.End()-r.Sample > record.MaxSeconds):
		return fmt.Errorf("sample_ts is not within the %d s before ts", record.MaxSeconds)
	case d.hasLossRatio && loss != 0:
		return fmt.Errorf("loss_ratio stands beside %s: give one or the other", loss)
	case d.hasLossRatio:
		counts.Put(record.Sent, million)
		counts.Put(record.Lost, d.lossRatio)
	case r.Event == record.NoEvent && counts.Given == 0:
		return errors.New("no event and no known counter, such as sent, received or lost: check the spelling")
	}
	if d.cumulative {
		r.Cumulative = record.Cumulative{
			Bits: cmp.Or(d.reading.Bits, record.DefaultCumulative.Bits), MaxInterval: cmp.Or(d.reading.MaxInterval, record.DefaultCumulative.MaxInterval),
		}
	}
	var err error
	if r.Event == record.NoEvent && r.Cumulative.Bits != 0 {
		err = d.checkReading()
	} else {
		r.Cumulative = record.Cumulative{}
		err = counts.Derive()
	}
	d.checkSpelling()
	return err
}

// checkReading derives nothing: each running total wraps and restarts on its own.
func (d *decoder) checkReading() error {
	r, given := d.rec, record.Counts{Given: d.rec.Counts.Given}
	if d.hasLossRatio || r.Seconds > 1 {
		return errors.New("a cumulative record is a reading at one moment, and takes neither loss_ratio nor seconds")
	}
	for c := range given.Given.All() {
		if r.Cumulative.Bits == 32 && r.Counts.N[c] >= 1<<32 {
			return fmt.Errorf("%s: %d does not fit counter_bits: 32", c, r.Counts.N[c])
		}
	}
	return given.Derive()
}
