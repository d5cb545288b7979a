// Package format says what a format of file must provide, and what it is given.
//
// Each format is a package beneath this one, and one line in the table in package input.
// Its folder holds testdata/sample, a valid file of three records or more, on which the contract suite
// there tries it. CONTRIBUTING.md lists the steps.
package format

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/source"
	"github.com/availd/availd/internal/source/lines"
	"github.com/availd/availd/internal/source/table"
	"github.com/availd/availd/internal/source/when"
	"github.com/availd/availd/internal/wire/codec"
)

// A Format is one way in which a file can hold records.
type Format struct {
	// Name is the word for --format, and the name of the format's folder.
	Name string

	// Is says what such a file is, to follow "read as".
	Is string

	// Recognises reports whether a line shows that its file has this format. The line is
	// near the start of the file, and has no space around it. Recognises may be nil.
	Recognises func(line string) bool

	// Opens reports whether the start of a file, over however many lines, shows this format beyond doubt. It is asked first, and may be nil.
	Opens func(head []byte) bool

	// Resembles is asked about the start of a file in which no format recognises any line. It may be nil.
	Resembles func(head []byte) bool

	// Magic, unless it is empty, is how a file of this format starts. Such a file is no text, and is given as it is.
	Magic string

	// New returns a source that reads one file, once.
	New func(File) source.Source
}

// A File is the text of a file or a pipe, and what the user has said about it.
type File struct {
	Name string
	Head []byte    // is the start of Text, and is valid until that is read
	Text io.Reader // has been decompressed, and converted from UTF-16
	Options
	Remarks *Remarks // may be nil
	Held    *Held    // is nil if the file is read by itself
}

// Held is shared by the files of one reading. A format whose files continue each other leaves a Source there, which runs after the last.
type Held struct{ Source source.Source }

// Options say how files become records.
type Options struct {
	Format       string        // is the Name of one; if it is empty, each file's content tells
	Input        codec.Input   // is for every format but line protocol
	Measurements []codec.Input // are for line protocol
	Points       codec.Input   // is for line protocol if there are no Measurements
	Conventions  table.Conventions
	Words        Words
	// Columns are those that the user has named for what is no field of a record.
	Columns map[string]string
	Sheet   string         // of a workbook
	Range   timeline.Range // is that of the report, as far as the user has set it; an end that is not set is 0
	// OnlyOutages leaves the time between the outages of a list unobserved. Otherwise it is available.
	OnlyOutages bool
	// Interval is the time between the probes of a log of ping that does not show it, or 0.
	Interval time.Duration
	Messages []Message // are the user's own, for syslog

	// Now, if it is set, lets a format tell a log that is being written from a saved one.
	Now func() time.Time
	// Live says that the file is a pipe that is being published, so that times without a year or a date are recent.
	Live bool
}

// OutageList starts the description of a file that is one.
const OutageList = "a list of outages"

// The keys of Options.Columns.
const (
	Status   = "status"
	Start    = "start"
	End      = "end"
	Duration = "duration"
)

// ColumnKeys lists those.
var ColumnKeys = []string{Status, Start, End, Duration}

// IsMapped reports whether the user has said which columns or keys to read.
func (o *Options) IsMapped() bool {
	return len(o.Input.Fields) > 0 || len(o.Columns) > 0 || len(o.Input.Conn) > 0 || o.Input.StatusFrom != ""
}

// At returns the place of a line of the file.
func (f *File) At(line int) source.Place { return source.Place{File: f.Name, Line: line} }

// Conn returns the name of the connection in a file that names none: the user's, or else the file's own without its endings.
func (f *File) Conn() string {
	if f.Input.DefaultConn != "" {
		return f.Input.DefaultConn
	}
	name := filepath.Base(f.Name)
	for {
		stem := ending.ReplaceAllString(name, "$1")
		if stem == name {
			return strings.ToValidUTF8(name[:min(len(name), record.MaxName)], "")
		}
		name = stem
	}
}

// ending matches the last ending of a file's name, such as .csv, .gz or the .1 of a rotated log. That of 192.0.2.1.log is only .log.
var ending = regexp.MustCompile(`(?i)^(.+?)\.(?:(?:log|txt|csv|tsv|out|dat|json|ndjson|jsonl|xlsx|xlsm|gz|old|bak)(?:[.-]\d+)?)$`)

// Times returns the reader of the times in a log's lines.
func (f *File) Times(in *lines.Reader) *when.Reader {
	if f.Live {
		return when.ForLog(in, f.Conventions, f.Now)
	}
	return when.ForLog(in, f.Conventions, nil)
}

// ReadError words an error from reading the file for the user. It returns nil for nil.
func (f *File) ReadError(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, io.ErrUnexpectedEOF):
		return fmt.Errorf("read %s: the compressed file is cut short", f.Name)
	default:
		return fmt.Errorf("read %s: %w", f.Name, err)
	}
}
