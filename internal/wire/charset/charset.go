// Package charset turns text into UTF-8 from the encodings in which people save
// it: UTF-8 with or without a byte-order mark, UTF-16, and Windows-1252.
package charset

import (
	"bufio"
	"io"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// Unicode returns a stream of UTF-8 or UTF-16 as UTF-8 without a byte-order
// mark. It leaves any other stream as it is, for Line to decode.
func Unicode(src io.Reader) io.Reader {
	in := bufio.NewReader(src)
	head, _ := in.Peek(4) // an error comes again when the stream is read
	if startsWithASCII(head) {
		return in // there is no mark and nothing to transform, so no copy is made
	}
	return transform.NewReader(in, unicode.BOMOverride(unmarkedDecoder(head)))
}

// startsWithASCII reports whether head starts with a character of ASCII in one byte.
func startsWithASCII(head []byte) bool {
	return isTelling(head) && head[0] < utf8.RuneSelf && head[0] != 0 && head[1] != 0
}

// isTelling reports whether the first bytes of a stream can show its encoding.
func isTelling(head []byte) bool { return len(head) == 4 && head[0] != head[1] }

// unmarkedDecoder chooses the decoder for a stream without a byte-order mark.
// ASCII in UTF-16 has a zero in every other byte.
func unmarkedDecoder(head []byte) transform.Transformer {
	switch {
	case !isTelling(head):
		return transform.Nop
	case head[1] == 0 && head[3] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM).NewDecoder()
	case head[0] == 0 && head[2] == 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewDecoder()
	default:
		return transform.Nop
	}
}

// Line returns a line as it is if it is valid UTF-8, and otherwise decodes it from Windows-1252.
// The choice is made for each line, because files that were joined may have both encodings.
func Line(line []byte) []byte {
	if utf8.Valid(line) {
		return line
	}
	decoded, _ := charmap.Windows1252.NewDecoder().Bytes(line) // it has a character for every byte
	return decoded
}
