// Package input reads records from a user's files and pipes.
package input

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"

	"github.com/availd/availd/internal/spool"
)

// A Place is where a record stands in the input.
type Place struct {
	File string
	Line int
}

func (p Place) String() string { return fmt.Sprintf("%s:%d", p.File, p.Line) }

// Files is the input of one command.
type Files struct {
	files    []*file
	options  Options
	progress *Progress
}

type file struct {
	name string
	pipe io.Reader   // nil for a regular file, which is open only while it is read
	copy *spool.File // of what has been read from the pipe
}

// Open checks that each of paths can be read; "-" is stdin. progress may be nil.
func Open(paths []string, stdin io.Reader, options Options, progress *Progress) (*Files, error) {
	in := &Files{options: options, progress: progress}
	var size int64
	for _, path := range paths {
		if path == "-" {
			in.files, size = append(in.files, &file{name: "stdin", pipe: stdin}), -1
			continue
		}
		f, n, err := inspect(path)
		if err != nil {
			return nil, errors.Join(err, in.Close())
		}
		if in.files, size = append(in.files, f), size+n; n < 0 || size < n {
			size = -1
		}
	}
	progress.expect(size)
	return in, nil
}

// inspect returns a file and its size, which is -1 for a pipe.
func inspect(path string) (*file, int64, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, 0, err
	}
	info, err := f.Stat()
	switch {
	case err != nil:
		return nil, 0, errors.Join(err, f.Close())
	case info.IsDir():
		return nil, 0, errors.Join(fmt.Errorf("%s is a directory: name the files in it", path), f.Close())
	case info.Mode().Type()&(fs.ModeNamedPipe|fs.ModeDevice|fs.ModeSocket) != 0:
		return &file{name: path, pipe: f}, -1, nil
	}
	return &file{name: path}, info.Size(), f.Close()
}

// Names lists the files as their places name them.
func (in *Files) Names() (names []string) {
	for _, f := range in.files {
		names = append(names, f.name)
	}
	return names
}

// Live reports whether one of the files is a pipe or the like, whose writer is held up unless it is read.
func (in *Files) Live() bool {
	return slices.ContainsFunc(in.files, func(f *file) bool { return f.pipe != nil && !isRegular(f.pipe) })
}

// isRegular tells standard input that is redirected from a file.
func isRegular(src io.Reader) bool {
	f, ok := src.(*os.File)
	if !ok {
		return false
	}
	info, err := f.Stat()
	return err == nil && info.Mode().IsRegular()
}

// Keep copies pipes to temporary files as they are read, so that Each can be called again.
func (in *Files) Keep() (err error) {
	for _, f := range in.files {
		if f.pipe == nil {
			continue
		}
		if f.copy, err = spool.New(); err != nil {
			return fmt.Errorf("keep a copy of %s: %w", f.name, err)
		}
	}
	return nil
}

// Close releases the temporary files.
func (in *Files) Close() (err error) {
	for _, f := range in.files {
		if f.copy != nil {
			err = errors.Join(err, f.copy.Close())
		}
	}
	return err
}

// Each passes every record to visit, until that returns an error.
func (in *Files) Each(visit Visit) error {
	in.progress.restart()
	defer in.progress.Clear()
	for _, f := range in.files {
		if err := in.read(f, visit); err != nil {
			return err
		}
	}
	return nil
}

func (in *Files) read(f *file, visit Visit) error {
	src := f.pipe
	switch {
	case f.copy != nil:
		size, err := f.copy.Seek(0, io.SeekEnd)
		if err != nil {
			return err
		}
		src = io.MultiReader(io.NewSectionReader(f.copy, 0, size), io.TeeReader(f.pipe, f.copy))
	case f.pipe == nil:
		opened, err := os.Open(f.name)
		if err != nil {
			return err
		}
		defer func() { _ = opened.Close() }() // it was only read
		src = opened
	}

	return in.options.read(f.name, in.progress.watch(src), visit)
}
