// Package changes makes records of logs that tell only of changes of status, as those of routers and
// monitors do. A format says what each line means. This package holds each status for as long as the log
// vouches for it, joins the files of a rotated log, and follows a log that is being written.
//
// A saved log is kept in memory until its last file has been read, but only its changes are.
package changes

import (
	"context"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/source"
	"github.com/availd/availd/internal/source/format"
	"github.com/availd/availd/internal/source/lines"
)

// A Line is what one line of a log means. The zero Line means nothing.
type Line struct {
	Second int64  // is 0 if the line has no time that can be believed
	Device string // is the one that the line is from or about; a file vouches only for the devices that it names
	Change Change // has no Event unless a status changes

	Monitor  Monitor
	Yearless bool // the year of Second is the user's word
	ClockSet bool // the times of all the lines before this one came from a clock that was not set
}

// A Change is a new status of one of a device's connections.
type Change struct {
	Conn   string
	Event  record.Event
	Parent string // is the connection that carries this one, if any
	// Physical says that the change counts only if the log has no other kind for its connection.
	Physical bool
	// Edge says that the line is written only when the status changes, and never to repeat it.
	Edge bool
}

// Monitor says what happened to the program that watches all the devices of a file.
type Monitor uint8

// The values of Monitor.
const (
	Running   Monitor = iota
	Stopped           // nothing is observed from this line on
	Started           // each status goes on from where it was
	Restarted         // is Started after a stop that was not logged, and which may have come right after the line before
)

// A Parser reads the lines of one file, in their order. An error ends the file, unless it is a Fault.
type Parser func(text string) (Line, error)

// A Fault is an error that costs only its line.
type Fault struct{ Err error }

func (f Fault) Error() string { return f.Err.Error() }

// A Log is the source.Source of one file.
type Log struct {
	format.File
	// NewParser returns the parser of the lines of in. It may look ahead in them.
	NewParser func(in *lines.Reader) Parser
	// Untimed says what to do about a log that has changes and no times, and Empty what a log without changes lacks.
	Untimed, Empty string
}

// Run reads the file. Its records may come only from the source that it leaves in Held.
func (l *Log) Run(ctx context.Context, sink source.Sink) error {
	if l.Live {
		return l.follow(ctx, sink)
	}
	saved := newFile(l)
	err := l.eachLine(func(line numbered) error {
		if line.fault != nil {
			return source.Give(ctx, sink, new(record.Record), l.At(line.number), line.fault)
		}
		saved.add(line)
		return ctx.Err()
	})
	if err != nil {
		return err
	}
	return l.keep(ctx, sink, saved)
}

// keep adds a file that has ended to the others of its reading.
func (l *Log) keep(ctx context.Context, sink source.Sink, saved *file) error {
	if len(saved.undated) > 0 && saved.last == 0 {
		return fmt.Errorf("%s: %s", l.Name, l.Untimed)
	}
	if l.Held == nil {
		return (&archive{files: []*file{saved}}).Run(ctx, sink)
	}
	all, isBegun := l.Held.Source.(*archive)
	if !isBegun {
		all = new(archive)
		l.Held.Source = all
	}
	all.files = append(all.files, saved)
	return nil
}

// A numbered is a line with its number, or else the fault of that line.
type numbered struct {
	Line
	number int
	fault  error
}

var colour = regexp.MustCompile("\x1b\\[[0-9;]*[mK]")

// plain returns a line without what a terminal or a web page has added to it.
func plain(line string) string {
	if strings.Contains(line, "\x1b") {
		line = colour.ReplaceAllString(line, "")
	}
	return strings.TrimSpace(strings.ReplaceAll(line, "\u00a0", " "))
}

// eachLine gives take every line that is not blank.
func (l *Log) eachLine(take func(numbered) error) error {
	in := lines.NewReader(l.Text)
	defer in.Close()
	parse := l.NewParser(in)
	for {
		raw, err := in.Next()
		text := plain(string(raw))
		line := numbered{number: in.Number()}
		switch {
		case errors.Is(err, io.EOF):
			return nil
		case errors.Is(err, lines.ErrTooLong):
			line.fault = err
		case err != nil:
			return l.ReadError(err)
		case text == "":
			continue
		default:
			line.Line, line.fault = parse(text)
			if line.fault != nil && !errors.As(line.fault, new(Fault)) {
				return fmt.Errorf("%s: %w", l.At(line.number), line.fault)
			}
		}
		if line.fault == nil && len(line.Change.Conn) > record.MaxName {
			line.fault = fmt.Errorf("the name %.40q is longer than the limit of %d bytes", line.Change.Conn, record.MaxName)
		}
		if err := take(line); err != nil {
			return err
		}
	}
}
