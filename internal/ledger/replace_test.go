package ledger

import (
	"context"
	"os"
	"path/filepath"
	"testing"
	"time"
)

// ledgerOf returns an open ledger whose checkpoint is of the given second, or that has none if that is 0.
func ledgerOf(t *testing.T, second int64) *Ledger {
	l, _, err := Open(t.Context(), filepath.Join(t.TempDir(), "main"+Ext))
	check(t, err)
	if second != 0 {
		check(t, l.Commit(t.Context(), &Checkpoint{Stamp: time.Unix(second, 0)}))
	}
	return l
}

// replace puts a ledger of the given second in l's place.
func replace(t *testing.T, l *Ledger, second int64) *Ledger {
	snapshot := ledgerOf(t, second)
	check(t, snapshot.Close())
	fresh, err := l.Replace(t.Context(), snapshot.path)
	check(t, err)
	t.Cleanup(func() { check(t, fresh.Close()) })
	return fresh
}

func requireStamp(t *testing.T, path string, second int64) {
	t.Helper()
	stamp, err := Stamp(t.Context(), path)
	if err != nil || stamp.Unix() != second {
		t.Errorf("%s is of second %d, want %d: %v", filepath.Base(path), stamp.Unix(), second, err)
	}
}

func TestReplaceKeepsALedgerThatCannotBeQueried(t *testing.T) {
	l := ledgerOf(t, 1)
	_, err := l.writer.ExecContext(t.Context(), `ALTER TABLE checkpoint RENAME TO mislaid`)
	check(t, err)
	replace(t, l, 2)
	if _, err := os.Stat(l.path + ".replaced"); err != nil {
		t.Error(err)
	}
}

func TestReplaceKeepsALedgerWhenItIsCancelled(t *testing.T) {
	l, snapshot := ledgerOf(t, 1), ledgerOf(t, 2)
	check(t, snapshot.Close())
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := l.Replace(ctx, snapshot.path); err == nil {
		t.Error("the snapshot was opened")
	}
	requireStamp(t, l.path+".replaced", 1)
}

func TestReplaceKeepsEveryLedgerButAnEmptyOne(t *testing.T) {
	l := ledgerOf(t, 0)
	for second := range int64(4) {
		l = replace(t, l, second+1)
	}
	for suffix, second := range map[string]int64{"": 4, ".replaced": 3, ".replaced.2": 2, ".replaced.1": 1} {
		requireStamp(t, l.path+suffix, second)
	}
}
