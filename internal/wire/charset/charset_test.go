package charset

import (
	"io"
	"strings"
	"testing"
)

func TestUnicode(t *testing.T) {
	for name, c := range map[string]struct{ text, want string }{
		"UTF-8":                          {"aü,b", "aü,b"},
		"UTF-8 with a mark":              {"\xef\xbb\xbfaü", "aü"},
		"UTF-16, little-endian":          {"a\x00\xfc\x00", "aü"},
		"UTF-16, big-endian":             {"\x00a\x00\xfc", "aü"},
		"UTF-16, little-endian, marked":  {"\xff\xfea\x00\xfc\x00", "aü"},
		"UTF-16, big-endian, marked":     {"\xfe\xff\x00a\x00\xfc", "aü"},
		"Windows-1252 is left for Line":  {"\xfcber", "\xfcber"},
		"zeros are not taken for UTF-16": {"\x00\x00\x00\x00a", "\x00\x00\x00\x00a"},
		"too short to tell":              {"a", "a"},
		"empty":                          {"", ""},
	} {
		got, err := io.ReadAll(Unicode(strings.NewReader(c.text)))
		if err != nil || string(got) != c.want {
			t.Errorf("%s: got %q, %v; want %q", name, got, err, c.want)
		}
	}
}

func TestLine(t *testing.T) {
	for line, want := range map[string]string{
		"Zürich €":       "Zürich €",
		"Z\xfcrich \x80": "Zürich €",
		"\x81":           "\uFFFD", // Windows-1252 leaves this byte undefined
	} {
		if got := Line([]byte(line)); string(got) != want {
			t.Errorf("%q gives %q, want %q", line, got, want)
		}
	}
}
