package ledger

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"
)

// Stamp returns the time of the last message that the ledger at path holds. A daemon may have the ledger open.
func Stamp(ctx context.Context, path string) (time.Time, error) {
	if _, err := formatOf(ctx, path); err != nil {
		return time.Time{}, err
	}
	db := openDB(path, "mode=ro")
	var stamp int64
	err := db.QueryRowContext(ctx, `SELECT stamp FROM checkpoint`).Scan(&stamp)
	return time.Unix(0, stamp), errors.Join(err, db.Close())
}

// Copy writes the ledger at from, as one commit left it, to a new file, and checks all of that.
// The copy keeps the format of the original, so the availd that wrote one opens both. It returns their checkpoint.
func Copy(ctx context.Context, from, to string) (cp *Checkpoint, err error) {
	if exists(to) {
		return nil, fmt.Errorf("%s exists: choose another directory, so that no good backup is overwritten", to)
	}
	err = writeAtomically(to, func(temp string) error {
		cp, err = copyChecked(ctx, from, temp)
		return err
	})
	return cp, err
}

// copyChecked copies a ledger into the empty file at to, checks every row of the copy, and returns its checkpoint.
func copyChecked(ctx context.Context, from, to string) (*Checkpoint, error) {
	format, err := formatOf(ctx, from)
	if err != nil {
		return nil, err
	}
	original := openDB(from, "mode=ro")
	_, err = original.ExecContext(ctx, `VACUUM INTO ?`, to)
	err = errors.Join(err, original.Close())
	if OutOfReach(err) {
		return nil, fmt.Errorf("copy %s to %s: %w; is there room for it?", from, to, err)
	}
	if err != nil {
		return nil, Damaged(from, err)
	}

	copied := openDB(to, "mode=rw")
	cp, err := load(ctx, copied, format, true)
	err = errors.Join(err, copied.Close())
	if err != nil {
		return nil, unreadable(from, err) // damage in the copy is damage in the original
	}
	return cp, nil
}

// Replace closes l, moves the ledger at path to its place, and opens that. Unless l is
// known to have no checkpoint, its file is kept, with .replaced after its name.
func (l *Ledger) Replace(ctx context.Context, path string) (*Ledger, error) {
	stamp, err := Stamp(ctx, l.path)
	knownEmpty := err == nil && stamp.UnixNano() == 0
	movedAlready := errors.Is(err, fs.ErrNotExist) && !exists(l.path+"-wal")
	_ = l.Close() // an earlier try may have closed it
	if !knownEmpty && !movedAlready {
		kept := l.path + ".replaced"
		if err := vacate(kept); err != nil {
			return nil, err
		}
		if err := move(l.path, kept); err != nil {
			return nil, err
		}
	}
	Discard(l.path)
	if err := os.Rename(path, l.path); err != nil {
		return nil, err
	}
	if err := syncFile(filepath.Dir(l.path)); err != nil {
		return nil, err
	}
	fresh, _, err := Open(ctx, l.path)
	return fresh, err
}
