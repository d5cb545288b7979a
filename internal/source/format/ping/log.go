package ping

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/wire/codec"
)

var (
	header  = regexp.MustCompile(`^PING ([^\s(]+).*(?:bytes of data|data bytes)`)
	stamped = regexp.MustCompile(`^\[(\d{9,10})[.,](\d{1,9})\] +(.*)$`)
	reply   = regexp.MustCompile(`^\d+ bytes from ([^\s(]+?):?(?: \((.*)\):?)? icmp_[rs]eq=(\d{1,5})\b(?:.* time[=<]([\d.,]+) ?ms| ttl=\d+( \(.*\))?$)`)
	waiting = regexp.MustCompile(`^no answer yet for icmp_seq=(\d{1,5})$`)
	refusal = regexp.MustCompile(`^From .* icmp_seq=(\d{1,5}) `)
	summary = regexp.MustCompile(`^(\d{1,15}) packets transmitted, .*?(?:time (\d{1,12}) ?ms)?$`)
	chatter = regexp.MustCompile(`^(---|rtt |pipe |ping6?: |WARNING|Warning|\d+/\d+ packets|From |$)`)
)

// recognises reports whether a line can only be ping's.
func recognises(line string) bool {
	if m := stamped.FindStringSubmatch(line); m != nil {
		line = m[3]
	}
	return header.MatchString(line) || reply.MatchString(line) || waiting.MatchString(line) || refusal.MatchString(line)
}

// The faults that spoil a whole log.
var (
	errNoTimes  = errors.New("this ping log has no times: run ping -D -O HOST")
	errTwoHosts = errors.New("this ping log mixes the replies of two hosts: give each ping a log or a pipe of its own")
)

// A Log reads the lines of one ping after another. Its zero value is ready for use.
type Log struct {
	Conn string // in place of the target's name

	runs []*run // all but the last have ended
	conn []byte
}

// Add reads a line at the time now, which is zero if the log is known to be a saved one.
func (l *Log) Add(line string, now time.Time) error {
	line = strings.TrimSpace(strings.TrimPrefix(line, "^C"))
	if m := header.FindStringSubmatch(line); m != nil {
		l.restart(m[1]).fromStart = true
		return nil
	}
	if m := summary.FindStringSubmatch(line); m != nil {
		return l.current().summarise(number(m[1]), number(m[2])*int64(time.Millisecond))
	}
	m := stamped.FindStringSubmatch(line)
	switch {
	case m == nil && recognises(line):
		return errNoTimes
	case m == nil && chatter.MatchString(line):
		return nil
	case m == nil || number(m[1]) > 9e9:
		return fmt.Errorf("not a line of ping -D: %q", codec.Excerpt([]byte(line), 60))
	}
	at := number(m[1])*int64(time.Second) + number((m[2] + "00000000")[:9])
	if err := l.addProbe(m[3], at); err != nil {
		return err
	}
	r := l.current()
	r.now, r.live = at, now.Sub(time.Unix(0, at)).Abs() < time.Minute
	return nil
}

func (l *Log) addProbe(text string, at int64) error {
	if m := reply.FindStringSubmatch(text); m != nil {
		if strings.Contains(text, "DUP!") || strings.Contains(text, "BAD CHECKSUM") {
			return nil
		}
		rtt, _ := strconv.ParseFloat(strings.Replace(m[4], ",", ".", 1), 64) // a short probe has none
		sent := at - int64(min(rtt, 1e8)*1e6)
		r, seq := l.locate(number(m[3]), sent)
		address := cmp.Or(m[2], m[1])
		if r.target, r.address = cmp.Or(r.target, m[1]), cmp.Or(r.address, address); r.address != address {
			return errTwoHosts
		}
		r.note(mark{seq, sent, measured})
		return nil
	}
	if m := waiting.FindStringSubmatch(text); m != nil {
		// ping says so just before it sends the next probe.
		r, seq := l.locate(number(m[1]), at)
		r.highest = max(r.highest, seq)
		r.note(mark{seq + 1, at, scheduled})
		return nil
	}
	if m := refusal.FindStringSubmatch(text); m != nil {
		// An error takes up to three seconds, for want of an ARP reply. A redirect is followed by the reply.
		r, seq := l.locate(number(m[1]), at-int64(errorDelay))
		r.note(mark{seq, min(max(r.estimate(seq, at), at-int64(errorDelay)), at), guessed})
		return nil
	}
	if chatter.MatchString(text) {
		return nil
	}
	return fmt.Errorf("not a line of ping -D: %q", codec.Excerpt([]byte(text), 60))
}

func number(digits string) int64 {
	n, _ := strconv.ParseInt(digits, 10, 64) // the patterns bound it, and none is 0
	return n
}

func (l *Log) current() *run {
	if n := len(l.runs) - 1; n >= 0 && !l.runs[n].ended {
		return l.runs[n]
	}
	return l.restart("")
}

func (l *Log) restart(target string) *run {
	l.End()
	l.runs = append(l.runs, &run{target: target})
	return l.runs[len(l.runs)-1]
}

// locate returns the run of a probe that was sent by about at, and its number
// there, which does not wrap. ping may have been restarted without a header.
func (l *Log) locate(wrapped, at int64) (*run, int64) {
	r := l.current()
	seq, ok := r.unwrap(wrapped, at)
	if !ok {
		before := r
		r = l.restart(before.target)
		r.address = before.address
		seq, _ = r.unwrap(wrapped, at)
		if before.outpaced(wrapped, at) {
			// The clock was set back while probes were lost. They have no times, so one stands for them all.
			r.skipped, r.latest = true, before.marks[len(before.marks)-1].at
			r.note(mark{seq - 1, at - int64(before.step()), guessed})
		}
	}
	return r, seq
}

// End says that no more lines will come, so that no probe waits for its reply.
func (l *Log) End() {
	if n := len(l.runs) - 1; n >= 0 {
		l.runs[n].ended = true
	}
}

// Next fills r with the next probe whose fate is settled, if there is one. An error says why that is invalid.
func (l *Log) Next(r *record.Record) (ok bool, err error) {
	for len(l.runs) > 0 {
		first := l.runs[0]
		p, ok := first.settle(l.Conn != "" || first.target != "")
		if !ok {
			if !first.ended {
				break
			}
			l.runs = l.runs[1:]
			continue
		}
		l.conn = append(l.conn[:0], cmp.Or(l.Conn, first.target)...)
		*r = record.Record{
			Conn: l.conn, Second: p.at / 1e9, Seconds: 1, Order: record.Order{Nano: uint32(p.at % 1e9), Seq: uint64(p.seq)}, SetBack: p.setBack,
		}
		if inSample := r.Second - first.sample; first.sample > 0 && 0 <= inSample && inSample < record.MaxSeconds {
			r.Sample = first.sample
		}
		r.Counts.Put(record.Sent, 1)
		r.Counts.Put(record.Received, 0)
		if p.answered {
			r.Counts.Put(record.Received, 1)
		}
		if len(l.conn) == 0 || len(l.conn) > record.MaxName || !utf8.Valid(l.conn) || p.at < 1e9 {
			r.Conn = nil
			return true, errors.New("the log does not name its target or its time: add --conn NAME, or keep ping's first line")
		}
		return true, r.Counts.Derive()
	}
	return false, nil
}
