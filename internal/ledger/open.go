package ledger

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
)

const (
	applicationID = 0x61766c64 // "avld"

	// Ext ends the name of a ledger, which starts with that of its partition.
	Ext = ".sqlite"

	// A ledger up to this size is checked whole when it is opened. Of a larger one,
	// which would delay the start, each row of spans is checked when it is read.
	checkedBytes = 256 << 20
)

// Open opens the ledger at path, or makes it, and returns its checkpoint, which has no pages in a new one.
// A ledger that is damaged or too new is left untouched. An older one must have been through Migrate.
func Open(ctx context.Context, path string) (*Ledger, *Checkpoint, error) {
	format, err := formatOf(ctx, path)
	if errors.Is(err, fs.ErrNotExist) {
		format, err = Format, create(ctx, path)
	}
	if err != nil {
		return nil, nil, err
	}
	if format != Format {
		return nil, nil, fmt.Errorf("ledger %s has format %d, and has not been migrated", path, format)
	}
	file, err := os.Stat(path)
	if err != nil {
		return nil, nil, err
	}

	l := &Ledger{path: path, file: file, readers: openDB(path, "mode=ro")}
	l.readers.SetMaxOpenConns(4)
	l.readers.SetMaxIdleConns(4)
	cp, err := load(ctx, l.readers, format, file.Size() <= checkedBytes)
	if err == nil {
		l.read, err = l.readers.PrepareContext(ctx, readSpans)
	}
	if err == nil {
		l.readBins, err = l.readers.PrepareContext(ctx, readBins)
	}
	if err != nil {
		return nil, nil, errors.Join(unreadable(path, err), l.readers.Close())
	}
	l.writer = openDB(path, "mode=rw&_pragma=journal_mode(WAL)&_pragma=synchronous(FULL)&_pragma=journal_size_limit(67108864)")
	l.writer.SetMaxOpenConns(1)
	if err := l.writer.PingContext(ctx); err != nil {
		return nil, nil, errors.Join(fmt.Errorf("open ledger %s for writing: %w", path, err), l.Close())
	}
	return l, cp, nil
}

func openDB(path, options string) *sql.DB {
	// sql.Open fails only for an unknown driver: it does not touch the file.
	db, _ := sql.Open("sqlite", "file:"+(&url.URL{Path: filepath.ToSlash(path)}).EscapedPath()+"?_pragma=busy_timeout(10000)&"+options)
	return db
}

func create(ctx context.Context, path string) error {
	info, err := os.Stat(path + "-wal")
	if err == nil && info.Size() > 0 {
		return fmt.Errorf("ledger %s is missing, but its write-ahead log is there: put it back, or move %[1]s-wal away too", path)
	}
	err = writeAtomically(path, func(temp string) error {
		db := openDB(temp, "")
		_, err := db.ExecContext(ctx, fmt.Sprintf(
			"PRAGMA application_id = %d; PRAGMA user_version = %d; %s INSERT INTO checkpoint VALUES (0, 0, 0);", applicationID, Format, schema))
		return errors.Join(err, db.Close())
	})
	if err != nil {
		return fmt.Errorf("make ledger %s: %w", path, err)
	}
	return nil
}
