package lines

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/iotest"
)

// rest returns the lines that are left, each after its number.
func rest(t *testing.T, r *Reader) string {
	var out []string
	for {
		line, err := r.Next()
		switch {
		case errors.Is(err, io.EOF):
			return strings.Join(out, " ")
		case errors.Is(err, ErrTooLong):
			line = []byte("too long")
		case err != nil:
			t.Fatal(err)
		}
		out = append(out, fmt.Sprintf("%d:%.8s", r.Number(), line))
	}
}

func TestAnyLineEndEndsOneLine(t *testing.T) {
	for text, want := range map[string]string{
		"":                  "",
		"a\nb\r\nc\rd":      "1:a 2:b 3:c 4:d",
		"a\r\n\r\n\n\rb":    "1:a 2: 3: 4: 5:b",
		"a\r\n":             "1:a",
		"Zürich\nZ\xfcrich": "1:Zürich 2:Zürich",
	} {
		whole := rest(t, NewReader(strings.NewReader(text)))
		trickled := rest(t, NewReader(iotest.OneByteReader(strings.NewReader(text))))
		if whole != want || trickled != want {
			t.Errorf("%q gives %q, and a byte at a time %q; want %q", text, whole, trickled, want)
		}
	}
}

func TestALongLineCostsOnlyItselfAndLittleMemory(t *testing.T) {
	r := NewReader(strings.NewReader(strings.Repeat("x", MaxLength) + "\n" + strings.Repeat("y", 8*MaxLength) + "\nz"))
	if got, want := rest(t, r), "1:xxxxxxxx 2:too long 3:z"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	if cap(r.line) > 2*MaxLength {
		t.Errorf("%d bytes were kept", cap(r.line))
	}
}

func TestLinesAreReadAgainAfterUnreadAndLookAhead(t *testing.T) {
	r := NewReader(iotest.OneByteReader(strings.NewReader("a\r\nb\r\nc\r\nd\r\n")))
	for range 2 {
		if _, err := r.Next(); err != nil {
			t.Fatal(err)
		}
	}
	r.Unread([][]byte{[]byte("a"), []byte("b")})

	defer r.Close()
	var ahead string
	err := r.LookAhead(func(scout *Reader) error {
		ahead = rest(t, scout)
		return nil
	})
	const want = "1:a 2:b 3:c 4:d"
	if got := rest(t, r); err != nil || ahead != want || got != want {
		t.Errorf("saw %q ahead, and then %q, %v; want %q", ahead, got, err, want)
	}
}
