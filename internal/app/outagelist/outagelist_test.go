package outagelist

import (
	"bytes"
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/availd/availd/internal/source/format"
	"github.com/availd/availd/internal/source/table"
)

var inUTC = format.Options{Conventions: table.Conventions{Zone: time.UTC}}

func TestRead(t *testing.T) {
	for _, c := range []struct{ name, text, want string }{
		{"no names", "start,end\n2026-03-01 00:00,2026-03-01 00:01\n", "map[:[{1772323200 1772323260}]]"},
		{"a guessed column", "Circuit ID,start,end\nC-1,2026-03-01 00:00,2026-03-01 00:01\n", "map[C-1:[{1772323200 1772323260}]]"},
		{"rows that touch", "conn,start,end\na,2026-03-01 00:01,2026-03-01 00:02\na,2026-03-01 00:00,2026-03-01 00:01\n", "map[a:[{1772323200 1772323320}]]"},
		{"no end", "conn,start,end\na,2026-03-01 00:00,\n", "map[a:[{1772323200 9223372036854775807}]]"},
		{"no rows", "start,end\n", "map[:[]]"},
	} {
		result, err := Read(t.Context(), File{Path: "-", Piped: []byte(c.text)}, inUTC)
		if err != nil {
			t.Fatalf("%s: %v", c.name, err)
		}
		if got := fmt.Sprint(result.List.Outages); got != c.want {
			t.Errorf("%s: got %s, want %s", c.name, got, c.want)
		}
	}
	_, err := Read(t.Context(), File{Path: "-", Piped: []byte("conn,ts,status\na,2026-03-01 00:00,up\n")}, inUTC)
	if !errors.Is(err, ErrNotAList) {
		t.Errorf("a table of statuses gives %v", err)
	}
}

func BenchmarkRead100000Rows(b *testing.B) {
	text := bytes.NewBufferString("circuit,start,end\n")
	for i := range 100_000 {
		start := time.Unix(int64(1772323200+i%100*26000+i/100), 0).UTC()
		fmt.Fprintf(text, "c%d,%s,%s\n", i/100, start.Format(time.DateTime), start.Add(time.Minute).Format(time.DateTime))
	}
	for b.Loop() {
		result, err := Read(b.Context(), File{Path: "-", Piped: text.Bytes()}, inUTC)
		if err != nil || len(result.List.Outages) != 1000 {
			b.Fatal(err)
		}
	}
}
