package input

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/availd/availd/internal/source"
	"github.com/availd/availd/internal/source/format"
	"github.com/availd/availd/internal/wire/charset"
	"github.com/availd/availd/internal/wire/codec"
)

// detectedBytes is how much of a file detect looks at, past its first line.
const detectedBytes = 64 << 10

// read finds the compression, the encoding and the format of one file, and runs that format's source on it.
func read(ctx context.Context, file format.File, sink source.Sink) error {
	raw, err := decompress(file.Text)
	if err != nil {
		return file.ReadError(err)
	}
	file.Text = raw
	chosen, isBinary := byMagic(raw)
	if !isBinary {
		text := bufio.NewReaderSize(&nulFilter{src: charset.Unicode(raw)}, codec.MaxLine+detectedBytes)
		file.Text, file.Head = text, peekHead(text)
		if err := refuseForeign(file.Name, file.Head); err != nil {
			return err
		}
		chosen, err = choose(file.Head, &file.Options)
	}
	if err != nil {
		return err
	}
	file.Remarks.Describe(chosen.Is)
	return chosen.New(file).Run(ctx, sink)
}

// byMagic returns the format whose files start as raw does.
func byMagic(raw *bufio.Reader) (f format.Format, found bool) {
	for _, f := range formats {
		start, _ := raw.Peek(len(f.Magic)) // An error comes again when the file is read.
		if f.Magic != "" && string(start) == f.Magic {
			return f, true
		}
	}
	return f, false
}

// choose returns the format that the user has named, or else the one that a file's start shows.
func choose(head []byte, options *format.Options) (format.Format, error) {
	if options.Format == "" {
		return detect(head), nil
	}
	for _, f := range formats {
		if f.Name == options.Format {
			return f, nil
		}
	}
	return format.Format{}, fmt.Errorf("there is no format %q: use one of %s", options.Format, strings.Join(Formats(), ", "))
}

// decompress returns what src holds if it is gzipped, and otherwise src as it is.
func decompress(src io.Reader) (*bufio.Reader, error) {
	const gzipMagic = "\x1f\x8b"
	raw := bufio.NewReader(src)
	magic, _ := raw.Peek(len(gzipMagic))
	if string(magic) != gzipMagic {
		return raw, nil
	}
	plain, err := gzip.NewReader(raw)
	if err != nil {
		return nil, err
	}
	return bufio.NewReader(plain), nil
}

// peekHead returns the start of a file without consuming it. It waits for the first line
// that is not blank and for no more, so that a slow pipe is not held up.
func peekHead(text *bufio.Reader) []byte {
	var head []byte
	var err error
	for err == nil && !showsItsFormat(head) {
		head, err = text.Peek(max(text.Buffered(), len(head)+1))
	}
	head, _ = text.Peek(text.Buffered())
	firstLine, _, _ := bytes.Cut(head, []byte("\n"))
	return head[:min(len(head), len(firstLine)+detectedBytes)]
}

// showsItsFormat reports whether the start of a file has a whole line. A lone brace says nothing, so an object must have ended after it.
func showsItsFormat(head []byte) bool {
	head = bytes.TrimLeft(head, " \t\r\n")
	end := bytes.IndexAny(head, "\r\n")
	isIndented := end == 1 && head[0] == '{'
	return end >= 0 && (!isIndented || bytes.Contains(head, []byte("}")))
}

// detect chooses the format of a file by the first of its lines that any format recognises.
func detect(head []byte) format.Format {
	for _, f := range formats {
		if f.Opens != nil && f.Opens(head) {
			return f
		}
	}
	isLineEnd := func(r rune) bool { return r == '\n' || r == '\r' }
	for line := range strings.FieldsFuncSeq(string(head), isLineEnd) {
		for _, f := range slices.Backward(formats) {
			if f.Recognises != nil && f.Recognises(strings.TrimSpace(line)) {
				return f
			}
		}
	}
	for _, f := range slices.Backward(formats) {
		if f.Resembles != nil && f.Resembles(head) {
			return f
		}
	}
	return fallback
}
