// Package input makes one source of the files and pipes that a user names. It
// opens them, tells their formats apart, and shows how far the reading has come.
package input

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"

	"github.com/availd/availd/internal/source"
	"github.com/availd/availd/internal/source/format"
	"github.com/availd/availd/internal/spool"
)

// unknownSize is the size of a pipe, and of any input that includes one.
const unknownSize = -1

// Files is the input of one command. It is a source.Source.
type Files struct {
	files    []*file
	options  format.Options
	progress *Progress
	held     format.Held
}

// A file is a regular file or a pipe.
type file struct {
	name string
	size int64
	pipe io.Reader   // is nil for a regular file, which is open only while it is read
	copy *spool.File // holds what has been read from the pipe, if Keep was called

	redirected bool // the pipe is really a regular file
	remarks    format.Remarks
}

// Open checks that each of paths can be read; "-" is stdin. progress may be nil.
func Open(paths []string, stdin io.Reader, options format.Options, progress *Progress) (*Files, error) {
	in := &Files{options: options, progress: progress}
	for _, path := range paths {
		if path == "-" {
			in.files = append(in.files, &file{name: "stdin", size: unknownSize, pipe: stdin, redirected: isRegular(stdin)})
			continue
		}
		f, err := inspect(path)
		if err != nil {
			return nil, errors.Join(err, in.Close())
		}
		in.files = append(in.files, f)
	}
	progress.expect(in.size())
	return in, nil
}

// inspect finds out what a path names. It leaves a pipe open, since its writer would see it closed.
func inspect(path string) (*file, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	info, err := f.Stat()
	switch {
	case err != nil:
		return nil, errors.Join(err, f.Close())
	case info.IsDir():
		return nil, errors.Join(fmt.Errorf("%s is a directory: name the files in it", path), f.Close())
	case info.Mode().Type()&(fs.ModeNamedPipe|fs.ModeDevice|fs.ModeSocket) != 0:
		return &file{name: path, size: unknownSize, pipe: f}, nil
	}
	return &file{name: path, size: info.Size()}, f.Close()
}

func (in *Files) size() (total int64) {
	for _, f := range in.files {
		if f.size == unknownSize {
			return unknownSize
		}
		total += f.size
	}
	return total
}

// Names lists the files as their places name them.
func (in *Files) Names() (names []string) {
	for _, f := range in.files {
		names = append(names, f.name)
	}
	return names
}

// Live reports whether one of the files is a pipe or the like, whose writer is held up unless it is read.
func (in *Files) Live() bool { return slices.ContainsFunc(in.files, (*file).isLive) }

func (f *file) isLive() bool { return f.pipe != nil && !f.redirected }

// Descriptions returns what the files that have been read were taken for, each with the names of those files.
func (in *Files) Descriptions() map[string][]string {
	names := map[string][]string{}
	for _, f := range in.files {
		names[f.remarks.Is] = append(names[f.remarks.Is], f.name)
	}
	return names
}

// OnNote has tell called once with each note that a format makes, however often its file is read.
func (in *Files) OnNote(tell func(file, note string)) {
	for _, f := range in.files {
		f.remarks.OnNote = func(note string) { tell(f.name, note) }
	}
}

// isRegular reports whether src is a regular file, as standard input is when it is redirected from one.
func isRegular(src io.Reader) bool {
	f, ok := src.(*os.File)
	if !ok {
		return false
	}
	info, err := f.Stat()
	return err == nil && info.Mode().IsRegular()
}

// Keep copies pipes to temporary files as they are read, so that Run can be called again.
func (in *Files) Keep() (err error) {
	for _, f := range in.files {
		if f.pipe == nil {
			continue
		}
		f.copy, err = spool.New()
		if err != nil {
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

// Run gives sink the records of one file after another.
func (in *Files) Run(ctx context.Context, sink source.Sink) error {
	in.progress.restart()
	defer in.progress.Clear()
	for _, f := range in.files {
		if err := in.runFile(ctx, f, sink); err != nil {
			return err
		}
	}
	return nil
}

func (in *Files) runFile(ctx context.Context, f *file, sink source.Sink) error {
	src, err := f.open()
	if err != nil {
		return err
	}
	defer func() { _ = src.Close() }() // it was only read

	err = in.readAmongOthers(ctx, f, in.progress.watch(newBackgroundReader(ctx, src)), sink)
	if ctx.Err() != nil {
		return ctx.Err() // whatever the format made of a text that was cut short
	}
	return err
}

// readAmongOthers reads f from src. After the last of the files, it gives sink what their formats have held back.
func (in *Files) readAmongOthers(ctx context.Context, f *file, src io.Reader, sink source.Sink) error {
	file, place := in.forFormat(f, src), slices.Index(in.files, f)
	if place == 0 {
		in.held = format.Held{}
	}
	if place >= 0 { // A preview reads each file by itself.
		file.Held = &in.held
	}
	err := read(ctx, file, sink)
	if err != nil || place != len(in.files)-1 || in.held.Source == nil {
		return err
	}
	return in.held.Source.Run(ctx, sink)
}

// forFormat returns f as a format is given it, with src as its content.
func (in *Files) forFormat(f *file, src io.Reader) format.File {
	options := in.options
	options.Live = options.Now != nil && f.isLive()
	return format.File{Name: f.name, Text: src, Options: options, Remarks: &f.remarks}
}

// open returns the file from its start. A pipe of which no copy is kept goes on from where it was.
func (f *file) open() (io.ReadCloser, error) {
	if f.pipe == nil {
		return os.Open(f.name)
	}
	if f.copy == nil {
		return io.NopCloser(f.pipe), nil
	}
	copied, err := f.copy.Seek(0, io.SeekEnd)
	if err != nil {
		return nil, err
	}
	return io.NopCloser(io.MultiReader(io.NewSectionReader(f.copy, 0, copied), io.TeeReader(f.pipe, f.copy))), nil
}
