package ping

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/wire/codec"
)

// The faults that spoil a whole log.
var (
	errNoTimes  = errors.New("this ping log has no times: add when it began, as in --start '2026-03-01 14:00', or run ping -D -O HOST")
	errMixed    = errors.New("this line has no time, unlike those of ping -D before it: give each kind of run a log of its own")
	errTwoHosts = errors.New("this ping log mixes the replies of two hosts: give each ping a log or a pipe of its own")
)

// A Log turns the lines of one run of iputils' ping -D after another into records. Its zero value is ready for use.
type Log struct {
	Conn string // names the connection in place of ping's target

	runs []*run // have probes that are not settled; all but the last have ended
	conn []byte // holds the name in the last record
}

// Add reads a line at the time now, which is zero if the log is known to be a saved one.
func (l *Log) Add(line string, now time.Time) error {
	line = strings.TrimSpace(strings.TrimPrefix(line, "^C"))
	if m := headerLine.FindStringSubmatch(line); m != nil {
		l.startRun(m[1]).fromStart = true
		return nil
	}
	if m := summaryLine.FindStringSubmatch(line); m != nil {
		sent, elapsed := number(m[1]), number(m[2])*int64(time.Millisecond)
		return l.current().summarise(sent, elapsed)
	}

	written, text, stamped := cutStamp(line)
	switch {
	case !stamped && recognisesIputils(line):
		return errMixed
	case !stamped && ignoredLine.MatchString(line):
		return nil
	case !stamped || written.second > lastStampSecond:
		return notPing(line)
	}
	at := time.Unix(written.second, written.nano)
	if err := l.addProbe(text, at.UnixNano()); err != nil {
		return err
	}
	r := l.current()
	r.lastLineAt = at.UnixNano()
	r.live = now.Sub(at).Abs() < time.Minute
	return nil
}

func notPing(text string) error {
	return fmt.Errorf("not a line of ping -D: %q", codec.Excerpt([]byte(text), 60))
}

// addProbe reads the text of a line that was written at the Unix nanosecond at.
func (l *Log) addProbe(text string, at int64) error {
	if answer, ok := parseReply(text); ok {
		if strings.Contains(text, "DUP!") || strings.Contains(text, "BAD CHECKSUM") {
			return nil
		}
		return l.addReply(answer, at)
	}
	if m := waitingLine.FindStringSubmatch(text); m != nil {
		// ping says so just before it sends the next probe.
		r, seq := l.locate(number(m[1]), at)
		r.highest = max(r.highest, seq)
		r.note(mark{seq: seq + 1, at: at, basis: scheduled})
		return nil
	}
	if m := errorLine.FindStringSubmatch(text); m != nil {
		// A redirect counts as an error too, but its reply follows and gives a better mark.
		earliest := at - int64(errorDelay)
		r, seq := l.locate(number(m[1]), earliest)
		sent := min(max(r.estimate(seq, at), earliest), at)
		r.note(mark{seq: seq, at: sent, basis: guessed})
		return nil
	}
	if ignoredLine.MatchString(text) {
		return nil
	}
	return notPing(text)
}

func (l *Log) addReply(answer reply, at int64) error {
	sent := at - int64(answer.roundTrip)
	r, seq := l.locate(answer.icmpSeq, sent)
	r.target = cmp.Or(r.target, answer.host)
	r.address = cmp.Or(r.address, answer.address)
	if r.address != answer.address {
		return errTwoHosts
	}
	r.note(mark{seq: seq, at: sent, basis: measured, timing: answer.timing})
	return nil
}

// current returns the run that has not ended, and starts one if there is none.
func (l *Log) current() *run {
	if last := len(l.runs) - 1; last >= 0 && !l.runs[last].ended {
		return l.runs[last]
	}
	return l.startRun("")
}

func (l *Log) startRun(target string) *run {
	l.End()
	r := &run{target: target}
	l.runs = append(l.runs, r)
	return r
}

// locate returns the run of a probe that was sent by about at, and its number there, which does not wrap.
// It starts a run if the probe cannot be of the current one, since ping may have been restarted without a header.
func (l *Log) locate(icmpSeq, at int64) (*run, int64) {
	before := l.current()
	if seq, ok := before.unwrap(icmpSeq, at); ok {
		return before, seq
	}
	r := l.startRun(before.target)
	r.address = before.address
	seq, _ := r.unwrap(icmpSeq, at) // any probe can be the first of a run
	if before.cameTooSoon(icmpSeq, at) {
		// The clock was set back while probes were lost. They have no times, so one stands for them all.
		r.followsSetBack = true
		r.latestAt = before.lastMark().at
		r.note(mark{seq: seq - 1, at: at - int64(before.step()), basis: guessed})
	}
	return r, seq
}

// End says that no more lines will come, so that no probe waits for its reply.
func (l *Log) End() {
	if len(l.runs) > 0 {
		l.runs[len(l.runs)-1].ended = true
	}
}

// Next fills r with the next probe whose fate is settled, if there is one. An error says why that is invalid.
func (l *Log) Next(r *record.Record) (ok bool, err error) {
	for len(l.runs) > 0 {
		oldest := l.runs[0]
		conn := cmp.Or(l.Conn, oldest.target)
		if conn == "" && !oldest.ended {
			return false, nil // a reply may yet name the target
		}
		p, settled := oldest.settle()
		if settled {
			l.conn = append(l.conn[:0], conn...)
			return true, fill(r, l.conn, p, oldest.sample)
		}
		if !oldest.ended {
			return false, nil
		}
		l.runs = l.runs[1:]
	}
	return false, nil
}

// fill makes r the record of a probe. sample is the first second of its run if that is one sample, and otherwise 0.
func fill(r *record.Record, conn []byte, p probe, sample int64) error {
	*r = record.Record{
		Conn:    conn,
		Second:  p.at / int64(time.Second),
		Seconds: 1,
		Order:   record.Order{Nano: uint32(p.at % int64(time.Second)), Seq: uint64(p.seq)},
		SetBack: p.setBack,
		Delays:  p.timing.delays(),
	}
	if sample > 0 && sample <= r.Second && r.Second < sample+record.MaxSeconds {
		r.Sample = sample
	}
	var received uint64
	if p.answered {
		received = 1
	}
	r.Counts.Put(record.Sent, 1)
	r.Counts.Put(record.Received, received)

	isNamed := len(conn) > 0 && len(conn) <= record.MaxName && utf8.Valid(conn)
	if !isNamed || r.Second < 1 {
		r.Conn = nil
		return errors.New("the log does not name its target or its time: add --conn NAME, or keep ping's first line")
	}
	return r.Counts.Derive()
}
