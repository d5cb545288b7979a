package ledger

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// Format is the version of the ledger that this program writes, kept as SQLite's user_version.
const Format = 3

// migrations holds, for each earlier format, the statements that turn it into the next.
// A new format raises Format, changes schema, and adds a line here.
var migrations = [Format]string{
	1: `ALTER TABLE pages ADD COLUMN version INTEGER NOT NULL DEFAULT 1`,
	2: journalTable + binsTable,
}

// Migrate brings the ledger at path to Format, if there is one and it is older. It returns the
// name under which it has kept the old file, or "" if there was nothing to do. The ledger must not be open.
//
// The work is done on a copy, which takes the ledger's name only when all of it has been checked and
// load has accepted its checkpoint. So path names a whole ledger at every moment, whatever fails.
func Migrate(ctx context.Context, path string, load func(*Checkpoint) error) (kept string, err error) {
	// SQLite keeps the write-ahead log beside the file itself, not beside a link to it.
	path, err = filepath.EvalSymlinks(path)
	if errors.Is(err, fs.ErrNotExist) {
		return "", nil
	}
	if err != nil {
		return "", err
	}
	format, err := formatOf(ctx, path)
	if err != nil || format == Format {
		return "", err
	}

	kept = fmt.Sprintf("%s.format%d", path, format)
	err = writeAtomically(path, func(temp string) error {
		cp, err := copyChecked(ctx, path, temp)
		if err != nil {
			return err
		}
		if err := load(cp); err != nil {
			return Damaged(path, err)
		}
		if err := MigrateCopy(ctx, temp); err != nil {
			return err
		}
		return keepOriginal(ctx, path, kept)
	})
	if err != nil {
		return "", fmt.Errorf("migrate from format %d to %d: %w", format, Format, err)
	}
	return kept, nil
}

// MigrateCopy brings a ledger to Format in place. It is for a copy that can be made again.
func MigrateCopy(ctx context.Context, path string) (err error) {
	format, err := formatOf(ctx, path)
	if err != nil {
		return err
	}
	db := openDB(path, "mode=rw")
	defer func() { err = errors.Join(err, db.Close()) }()
	tx, err := beginMigration(ctx, db, format)
	if err != nil {
		return unreadable(path, err)
	}
	if err := tx.Commit(); err != nil {
		return unreadable(path, err)
	}
	// The change of mode needs a rollback journal, which a kill must not leave beside the real ledger.
	if _, err := db.ExecContext(ctx, `PRAGMA journal_mode = WAL`); err != nil {
		return unreadable(path, err)
	}
	return nil
}

// beginMigration returns a transaction in which a ledger of the given format has Format.
func beginMigration(ctx context.Context, db *sql.DB, format int) (*sql.Tx, error) {
	tx, err := db.BeginTx(ctx, nil)
	if err != nil {
		return nil, err
	}
	for ; format < Format; format++ {
		step := fmt.Sprintf("%s; PRAGMA user_version = %d", migrations[format], format+1)
		if _, err := tx.ExecContext(ctx, step); err != nil {
			return nil, errors.Join(err, tx.Rollback())
		}
	}
	return tx, nil
}

// keepOriginal gives the ledger at path the second name kept, as one file that needs no write-ahead log.
func keepOriginal(ctx context.Context, path, kept string) error {
	if err := foldLog(ctx, path); err != nil {
		return err
	}
	if sameFile(path, kept) {
		return nil // a migration was killed after this step
	}
	if err := vacate(kept); err != nil {
		return err
	}
	if err := os.Link(path, kept); err != nil {
		// Some file systems have no hard links.
		_, err = Copy(ctx, path, kept)
		return err
	}
	return syncFile(filepath.Dir(path))
}

// foldLog moves what a kill has left in the write-ahead log into the ledger's file, and removes
// the log. SQLite would otherwise apply it to the next file that has the ledger's name.
func foldLog(ctx context.Context, path string) error {
	db := openDB(path, "mode=rw&_pragma=synchronous(FULL)")
	_, err := db.ExecContext(ctx, `PRAGMA wal_checkpoint(TRUNCATE)`)
	err = errors.Join(err, db.Close())
	if err != nil {
		return unreadable(path, err)
	}
	// The last connection to close removes the log.
	if exists(path + "-wal") {
		return fmt.Errorf("another program has ledger %s open: end that, and start again", path)
	}
	return nil
}
