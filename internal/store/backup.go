package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"
)

// Stamp returns that of the checkpoint in the ledger at path, which a daemon may have open.
func Stamp(ctx context.Context, path string) (time.Time, error) {
	if _, err := checkHeader(path); err != nil {
		return time.Time{}, err
	}
	db := openDB(path, "mode=ro")
	var stamp int64
	err := db.QueryRowContext(ctx, `SELECT stamp FROM checkpoint`).Scan(&stamp)
	return time.Unix(0, stamp), errors.Join(err, db.Close())
}

// Copy writes the ledger at from, as one commit left it, to a new file, and
// checks all of that. It returns its checkpoint.
func Copy(ctx context.Context, from, to string) (cp *Checkpoint, err error) {
	if _, err := os.Lstat(to); err == nil {
		return nil, fmt.Errorf("%s exists: choose another directory, so that no good backup is overwritten", to)
	}
	if _, err := checkHeader(from); err != nil {
		return nil, err
	}
	err = writeAtomically(to, func(temp string) error {
		db := openDB(from, "mode=ro")
		_, err := db.ExecContext(ctx, `VACUUM INTO ?`, temp)
		if err = errors.Join(err, db.Close()); err != nil {
			return fmt.Errorf("copy %s to %s: %w", from, to, err)
		}
		// Damage in the copy is damage in the original.
		copied := Ledger{path: from, readers: openDB(temp, "mode=ro")}
		cp, err = copied.load(ctx, true)
		return errors.Join(err, copied.readers.Close())
	})
	return cp, err
}

// Discard removes a ledger that nobody has open, if there is one.
func Discard(path string) {
	for _, suffix := range []string{"", "-wal", "-shm"} {
		_ = os.Remove(path + suffix) // whoever makes the next one finds out
	}
}

// Replace closes l, moves the ledger at path to its place, and opens that. If l has
// a checkpoint, its file is kept, with .replaced after its name.
func (l *Ledger) Replace(ctx context.Context, path string) (*Ledger, error) {
	stamp, _ := Stamp(ctx, l.path) // what cannot be read is kept too
	_ = l.Close()                  // an earlier try may have closed it
	if kept := l.path + ".replaced"; stamp.UnixNano() != 0 {
		for _, suffix := range []string{"-wal", ""} {
			if err := os.Rename(l.path+suffix, kept+suffix); err != nil && !errors.Is(err, fs.ErrNotExist) {
				return nil, err
			}
		}
	}
	Discard(l.path)
	if err := cmp.Or(os.Rename(path, l.path), syncFile(filepath.Dir(l.path))); err != nil {
		return nil, err
	}
	fresh, _, err := Open(ctx, l.path)
	return fresh, err
}
