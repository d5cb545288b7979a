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
	"time"

	"github.com/availd/availd/internal/source"
	"github.com/availd/availd/internal/source/table"
	"github.com/availd/availd/internal/wire/codec"
)

// A Format is one way in which a file can hold records.
type Format struct {
	// Name is the word for --format, and the name of the format's folder.
	Name string

	// Recognises reports whether a line shows that its file has this format. The line is
	// near the start of the file, and has no space around it. Recognises may be nil.
	Recognises func(line string) bool

	// Resembles is asked about the start of a file in which no format recognises any line. It may be nil.
	Resembles func(head []byte) bool

	// New returns a source that reads one file, once.
	New func(File) source.Source
}

// A File is the text of a file or a pipe, and what the user has said about it.
type File struct {
	Name string
	Text io.Reader // has been decompressed, and converted from UTF-16
	Options
}

// Options say how files become records.
type Options struct {
	Format       string        // is the Name of one; if it is empty, each file's content tells
	Input        codec.Input   // is for every format but line protocol
	Measurements []codec.Input // are for line protocol
	Points       codec.Input   // is for line protocol if there are no Measurements
	Conventions  table.Conventions

	// Now, if it is set, lets a format tell a log that is being written from a saved one.
	Now func() time.Time
}

// At returns the place of a line of the file.
func (f *File) At(line int) source.Place { return source.Place{File: f.Name, Line: line} }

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
