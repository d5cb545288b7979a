// Package ping reads the output of ping and fping as records: one for each probe, at the time it was sent.
//
// The ping of iputils dates its lines exactly if it is given -D, and a Log reads those. A transcript
// reads all others, whose times come from a shell, from the user or from the arrival of their lines.
package ping

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/source"
	"github.com/availd/availd/internal/source/format"
	"github.com/availd/availd/internal/source/lines"
	"github.com/availd/availd/internal/source/when"
)

// Format is a log of ping, saved or still being written.
var Format = format.Format{
	Name:       "ping",
	Is:         "a log of ping",
	Recognises: recognises,
	New:        func(f format.File) source.Source { return &file{File: f} },
}

// maxPreamble is how many lines may come before the first that shows which ping wrote a log.
const maxPreamble = 10_000

// A line is one of a log.
type line struct {
	text    string
	number  int
	arrived time.Time // is zero if the log is known to be a saved one
	err     error     // is why there is no text
}

// A reader takes the lines of one kind of log. It gives out records as their probes are settled.
type reader interface {
	add(l line) error
	end() error
}

type file struct {
	format.File
	in       *lines.Reader
	preamble []line // have been read from in, and are to be read again
	at       source.Place
	stopped  error // is the error of the sink
}

// Run gives sink a record for each probe. Its place is the line that settles its fate, which may come after its own.
func (f *file) Run(ctx context.Context, sink source.Sink) error {
	f.in = lines.NewReader(f.Text)
	defer f.in.Close()
	give := func(r *record.Record, fault error) error {
		f.stopped = source.Give(ctx, sink, r, f.at, fault)
		return f.stopped
	}
	var log reader = &stampedLog{Log: Log{Conn: f.Input.DefaultConn}, give: give}
	if !f.isStampedByPing() {
		log = newTranscript(&f.File, f.Times(f.in), give)
	}

	for {
		l := f.next()
		f.at = f.At(l.number)
		switch {
		case errors.Is(l.err, io.EOF):
			return f.placed(log.end())
		case errors.Is(l.err, lines.ErrTooLong):
		case l.err != nil:
			return f.ReadError(l.err)
		default:
			l.err = log.add(l)
		}
		if errors.Is(l.err, lines.ErrTooLong) || when.IsFault(l.err) {
			l.err = give(new(record.Record), l.err)
		}
		if l.err != nil {
			return f.placed(l.err)
		}
	}
}

// placed adds the place to an error that is the log's own.
func (f *file) placed(err error) error {
	if err == nil || f.stopped != nil {
		return err
	}
	return fmt.Errorf("%s: %w", f.at, err)
}

func (f *file) next() line {
	if len(f.preamble) == 0 {
		return f.read()
	}
	l := f.preamble[0]
	f.preamble = f.preamble[1:]
	return l
}

func (f *file) read() line {
	text, err := f.in.Next()
	l := line{text: string(text), number: f.in.Number(), err: err}
	if f.Now != nil {
		l.arrived = f.Now()
	}
	return l
}

// isStampedByPing reads on until a line shows whether the log is of iputils' ping -D. Its header does not, nor does a run without replies.
func (f *file) isStampedByPing() bool {
	hasOtherTimes := !f.Conventions.Start.IsZero()
	for len(f.preamble) < maxPreamble {
		l := f.read()
		l.text = strings.Clone(l.text[:min(len(l.text), 2*longestLine)])
		f.preamble = append(f.preamble, l)
		if l.err != nil && !errors.Is(l.err, lines.ErrTooLong) {
			break
		}
		said := parse(l.text)
		_, text, isStamped := cutStamp(strings.TrimSpace(strings.TrimPrefix(l.text, "^C")))
		isTimed := said.stamp(new(when.Reader)) != ""
		isStampedByShell := isTimed && !isStamped && said.kind != banner
		showsOnlyTotals := said.kind == statistics && (said.received > 0 || said.family != unix)
		switch {
		case isStamped && recognisesIputils(text) && said.isAboutAProbe():
			return true
		case said.isAboutAProbe(), showsOnlyTotals, isStampedByShell:
			return false
		}
		hasOtherTimes = hasOtherTimes || isTimed
	}
	return !hasOtherTimes
}

// A stampedLog is a Log as a reader.
type stampedLog struct {
	Log
	give   func(r *record.Record, fault error) error
	record record.Record
}

func (s *stampedLog) add(l line) error {
	fault := s.Add(l.text, l.arrived)
	if errors.Is(fault, errMixed) || errors.Is(fault, errTwoHosts) {
		return fault
	}
	if fault != nil {
		if err := s.give(new(record.Record), fault); err != nil {
			return err
		}
	}
	return s.giveSettled()
}

func (s *stampedLog) end() error {
	s.End()
	return s.giveSettled()
}

// giveSettled gives out the probes that have been answered or given up.
func (s *stampedLog) giveSettled() error {
	for {
		ok, fault := s.Next(&s.record)
		if !ok {
			return nil
		}
		if err := s.give(&s.record, fault); err != nil {
			return err
		}
	}
}
