package display

import (
	"bufio"
	"strings"
	"testing"
)

func TestFormats(t *testing.T) {
	for _, c := range [][2]string{
		{Percent(999_999_999, 1_000_000_000, 4), "99.9999%"},
		{Percent(1<<62, 1<<62, 4), "100%"},
		{Percent(1, 2000, 4), "0.0500%"},
		{Percent(0, 0, 4), "-"},
		{Seconds(77), "1m17s"},
		{Seconds(3*86400 + 7205), "3d02h00m05s"},
		{Length(0), "0s"},
		{Length(-77), "-1m 17s"},
		{Length(3*86400 + 7205), "3d 2h 5s"},
		{RoughLength(3599), "59m 59s"},
		{RoughLength(-3661), "-1h 1m"},
		{RoughLength(86400 + 3599), "1d"},
		{RoughLength(14*86400 + 22*3600 + 57*60 + 15), "14d 22h"},
		{Name("paris/é 1"), "paris/é 1"},
		{Name("a\x1b[2J\n"), `"a\x1b[2J\n"`},
		{Name(" a"), `" a"`},
		{Line("a\u009b\u202e'"), `a\u009b\u202e'`},
	} {
		if c[0] != c[1] {
			t.Errorf("got %s, want %s", c[0], c[1])
		}
	}
}

func TestWideCharactersLineUp(t *testing.T) {
	var text strings.Builder
	out := bufio.NewWriter(&text)
	table := NewTable(out, "NAME", ">N")
	table.Add("東京-1", "10")
	table.Flush()
	if err := out.Flush(); err != nil || text.String() != "NAME     N\n東京-1  10\n" {
		t.Errorf("got %q, %v", text.String(), err)
	}
}
