package codec

import (
	"bytes"
	"fmt"
	"strconv"

	"github.com/go-faster/jx"

	"github.com/availd/availd/internal/model/record"
)

// AppendJSON appends r to dst as one line that decodes to r again. Only r.Misspelt is lost.
func AppendJSON(dst []byte, r *record.Record) []byte {
	dst = append(dst, '{')
	if len(r.Conn) > 0 {
		dst = append(dst, `"conn":`...)
		dst = appendString(dst, r.Conn)
		dst = append(dst, ',')
	}
	dst = strconv.AppendInt(append(dst, `"ts":`...), r.Second, 10)
	if r.Order.Nano != 0 {
		dst = bytes.TrimRight(fmt.Appendf(dst, ".%09d", r.Order.Nano), "0")
	}
	if r.Order.Seq != 0 {
		dst = appendCount(dst, "seq", r.Order.Seq)
	}
	if r.Seconds > 1 {
		dst = appendCount(dst, "seconds", uint64(r.Seconds))
	}
	if r.Dir == record.Reverse {
		dst = append(dst, `,"dir":"rev"`...)
	}
	if len(r.Source) > 0 {
		dst = appendString(append(dst, `,"source":`...), r.Source)
	}
	if r.Event != record.NoEvent {
		dst = append(dst, `,"event":"`...)
		dst = append(dst, r.Event.String()...)
		dst = append(dst, '"')
	}
	if r.Event == record.EventLoopback {
		dst = strconv.AppendBool(append(dst, `,"ok":`...), r.OK)
	}
	dst = appendRare(dst, r)
	given := r.Counts.Given
	if c := r.Cumulative; c.Bits != 0 {
		dst = append(dst, `,"cumulative":true`...)
		dst = appendCount(dst, "counter_bits", uint64(c.Bits))
		dst = appendCount(dst, "max_interval", uint64(c.MaxInterval))
	} else {
		given &^= derivable(&r.Counts)
	}
	for c := range given.All() {
		dst = appendCount(dst, c.String(), r.Counts.N[c])
	}
	if r.Delays.Given {
		dst = appendDelays(dst, &r.Delays)
	}
	return append(dst, "}\n"...)
}

// appendRare appends the fields that few records have.
func appendRare(dst []byte, r *record.Record) []byte {
	if r.JudgeAs != "" {
		dst = appendString(append(dst, `,"judge_as":`...), []byte(r.JudgeAs))
	}
	if r.JudgeAgain {
		dst = append(dst, `,"judge_again":true`...)
	}
	if r.Sample != 0 {
		dst = appendCount(dst, "sample_ts", uint64(r.Sample))
	}
	if r.SetBack {
		dst = append(dst, `,"clock_set_back":true`...)
	}
	if r.Before != record.HeldBefore {
		dst = appendString(append(dst, `,"status_before":`...), []byte(r.Before.String()))
	}
	if r.Life.HasUptime {
		dst = appendCount(dst, UptimeField, r.Life.Uptime)
	}
	if r.Life.HasDiscontinuity {
		dst = appendCount(dst, DiscontinuityField, r.Life.Discontinuity)
	}
	return dst
}

// derivable returns the received counts that follow from sent and lost.
func derivable(c *record.Counts) (set record.Set) {
	if c.Given.Has(record.Sent) && c.N[record.Received] == c.N[record.Sent]-c.N[record.Lost] {
		set |= record.SetOf(record.Received)
	}
	if c.Given.Has(record.SentDE) && c.N[record.ReceivedDE] == c.N[record.SentDE]-c.N[record.LostDE] {
		set |= record.SetOf(record.ReceivedDE)
	}
	return set
}

func appendCount(dst []byte, key string, n uint64) []byte {
	dst = append(dst, `,"`...)
	dst = append(dst, key...)
	dst = append(dst, `":`...)
	return strconv.AppendUint(dst, n, 10)
}

func appendString(dst, s []byte) []byte {
	w := jx.Writer{Buf: dst}
	w.ByteStr(s)
	return w.Buf
}
