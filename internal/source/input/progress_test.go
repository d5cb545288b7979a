package input

import (
	"io"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestOnlyALongJobShowsProgress(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var terminal strings.Builder
		p := NewProgress(&terminal, "reading")
		p.expect(8)
		src := p.watch(strings.NewReader("12345678"))
		for range 3 {
			if _, err := io.CopyN(io.Discard, src, 2); err != nil {
				t.Fatal(err)
			}
			time.Sleep(refresh * 2 / 3)
		}
		p.Clear()
		if want := "\r\x1b[Kreading: 75%\r\x1b[K"; terminal.String() != want {
			t.Errorf("got %q, want %q", terminal.String(), want)
		}
	})
}
