package spool

import (
	"errors"
	"io"
	"os"
	"testing"
)

func TestAFileCanBeReadAgainAndLeavesNothingBehind(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("TMPDIR", dir)
	f, err := New()
	check(t, err)
	_, err = f.WriteString("kept")
	check(t, err)
	text, err := io.ReadAll(io.NewSectionReader(f, 0, 100))
	check(t, errors.Join(err, f.Close()))

	left, err := os.ReadDir(dir)
	check(t, err)
	if string(text) != "kept" || len(left) > 0 {
		t.Errorf("it held %q, and left %v", text, left)
	}
}
