package input

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/source/format/ping"
	"github.com/availd/availd/internal/source/lines"
	"github.com/availd/availd/internal/source/table"
	"github.com/availd/availd/internal/wire/charset"
	"github.com/availd/availd/internal/wire/codec"
)

// Formats lists those that can be read.
func Formats() []string { return []string{"json", "csv", "influx", "ping"} }

// Options say how files become records.
type Options struct {
	Format       string        // if empty, each file's content tells
	Input        codec.Input   // for CSV and JSON
	Measurements []codec.Input // for line protocol
	Points       codec.Input   // for line protocol if there are no Measurements
	Conventions  table.Conventions

	// Forward, if set, takes each valid line of line protocol as it is, for a daemon to read by its own inputs.
	Forward func(line []byte, point *codec.Point, at Place) error
	// Now, if set, tells a ping that is running from a saved one.
	Now func() time.Time
}

// A Visit takes a record, which is valid during the call, or why there is none:
// it is invalid, or codec.ErrOtherMeasurement.
type Visit func(r *record.Record, at Place, fault error) error

// read reads one file.
func (o *Options) read(name string, src io.Reader, visit Visit) error {
	raw := bufio.NewReader(src)
	if magic, _ := raw.Peek(2); string(magic) == "\x1f\x8b" {
		unzipped, err := gzip.NewReader(raw)
		if err != nil {
			return readError(name, err)
		}
		src = unzipped
	} else {
		src = raw
	}

	text := bufio.NewReaderSize(charset.Unicode(src), codec.MaxLine+detectedBytes)
	format := o.Format
	if format == "" {
		format = detect(text)
	}
	switch format {
	case "csv":
		return o.readCSV(name, text, visit)
	case "ping":
		return o.readPing(name, text, visit)
	default:
		return o.readLines(name, text, format, visit)
	}
}

// detectedBytes is how much of a file detect looks at, past its first line.
const detectedBytes = 64 << 10

// detect goes by the first line that can be of one format only. It waits for no more than one line of a slow pipe.
func detect(text *bufio.Reader) string {
	var head []byte
	for err := error(nil); err == nil && !bytes.ContainsAny(bytes.TrimLeft(head, " \t\r\n"), "\r\n"); {
		head, err = text.Peek(max(text.Buffered(), len(head)+1))
	}
	head, _ = text.Peek(text.Buffered())
	firstLine, _, _ := bytes.Cut(head, []byte("\n"))
	head = head[:min(len(head), len(firstLine)+detectedBytes)]

	var point codec.Point
	for line := range strings.FieldsFuncSeq(string(head), func(r rune) bool { return r == '\n' || r == '\r' }) {
		switch line = strings.TrimSpace(line); {
		case ping.Recognise(line):
			return "ping"
		case strings.HasPrefix(line, "{") || line == "[" || strings.HasPrefix(strings.ReplaceAll(line, " ", ""), "[{") || line == "[]":
			return "json"
		case point.Parse([]byte(line)) == nil && !strings.HasPrefix(line, "#"):
			// A title may look like a point, but hardly with tags or a Unix time.
			if !bytes.Contains(point.Measurement, []byte("=")) && (len(point.Time) >= 9 || point.Time == nil && point.Tags > 0) {
				return "influx"
			}
		}
	}
	if len(bytes.TrimSpace(head)) == 0 || bytes.HasPrefix(bytes.TrimSpace(head), []byte("[")) && !bytes.ContainsAny(head, ";\t") && bytes.Contains(head, []byte("{")) {
		return "json"
	}
	return "csv"
}

// readLines reads JSON or line protocol. Unless the user has named one, a file may mix them, as a message may.
func (o *Options) readLines(name string, src io.Reader, format string, visit Visit) error {
	in := codec.NewReader(src)
	in.Dialect = codec.Dialect{Input: &o.Input, Measurements: o.Measurements, Points: &o.Points, NoPoints: format == "json", NoJSON: o.Format == "influx"}
	var r record.Record
	var point codec.Point
	for in.Scan() {
		var err error
		if o.Forward != nil && in.IsPoint() && point.Parse(in.Text()) == nil {
			err = o.Forward(in.Text(), &point, Place{name, in.Line()})
		} else {
			err = visit(&r, Place{name, in.Line()}, in.Decode(&r))
		}
		if err != nil {
			return err
		}
	}
	return readError(name, in.Err())
}

func (o *Options) readPing(name string, src io.Reader, visit Visit) error {
	in, log := lines.NewReader(src), ping.Log{Conn: o.Input.DefaultConn}
	var r record.Record
	for more := true; more; {
		line, fault := in.Next()
		at := Place{name, in.Number()}
		switch {
		case fault == nil:
			var now time.Time
			if o.Now != nil {
				now = o.Now()
			}
			if fault = log.Add(string(line), now); errors.Is(fault, ping.ErrNoTimes) || errors.Is(fault, ping.ErrTwoHosts) {
				return fmt.Errorf("%s: %w", at, fault)
			}
		case errors.Is(fault, io.EOF):
			log.End()
			more, fault = false, nil
		case !errors.Is(fault, lines.ErrTooLong):
			return readError(name, fault)
		}

		if fault != nil {
			if err := visit(&record.Record{}, at, fault); err != nil {
				return err
			}
		}
		for ok, fault := log.Next(&r); ok; ok, fault = log.Next(&r) {
			if err := visit(&r, at, fault); err != nil {
				return err
			}
		}
	}
	return nil
}

func readError(name string, err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, io.ErrUnexpectedEOF):
		return fmt.Errorf("read %s: the compressed file is cut short", name)
	default:
		return fmt.Errorf("read %s: %w", name, err)
	}
}
