package store

import (
	"bytes"
	"cmp"
	"context"
	"database/sql"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/klauspost/compress/s2"
	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"
)

const (
	// Format is the version of the ledger that this program writes, kept as SQLite's user_version.
	Format        = 1
	applicationID = 0x61766c64 // "avld"

	// Ext ends the name of a ledger, which starts with that of its partition.
	Ext = ".sqlite"

	// A ledger up to this size is checked whole when it is opened. Of a larger one,
	// which would delay the start, each row of spans is checked when it is read.
	checkedBytes = 256 << 20
)

// Open opens the ledger at path, or makes it, and returns its checkpoint, which
// has no pages in a new one. A ledger that is damaged or too new is left untouched.
func Open(ctx context.Context, path string) (*Ledger, *Checkpoint, error) {
	size, err := checkHeader(path)
	if errors.Is(err, fs.ErrNotExist) {
		err = create(ctx, path)
	}
	if err != nil {
		return nil, nil, err
	}

	l := &Ledger{path: path, readers: openDB(path, "mode=ro")}
	l.readers.SetMaxOpenConns(4)
	l.readers.SetMaxIdleConns(4)
	cp, err := l.load(ctx, size <= checkedBytes)
	if err == nil {
		l.file, err = os.Stat(path)
	}
	if err == nil {
		l.read, err = l.readers.PrepareContext(ctx, readSpans)
	}
	if err != nil {
		return nil, nil, errors.Join(err, l.readers.Close())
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

// Damaged returns the error for a ledger that cannot be trusted.
func Damaged(path string, cause error) error {
	return fmt.Errorf("ledger %s is damaged (%w): it has been left as it is; restore a backup, or move it away to start from what the log holds", path, cause)
}

func checkFormat(path string, format uint32) error {
	switch {
	case format > Format:
		return fmt.Errorf("ledger %s has format %d, and this availd reads up to %d: it has been left as it is; run a newer availd", path, format, Format)
	case format == 0:
		return Damaged(path, errors.New("it has no format version"))
	}
	return nil
}

// checkHeader reads the file without SQLite, which would take an empty one for a new database.
func checkHeader(path string) (size int64, err error) {
	f, err := os.Open(path)
	if err != nil {
		return 0, err
	}
	defer func() { _ = f.Close() }() // it was only read

	var header [100]byte
	_, err = io.ReadFull(f, header[:])
	if _, failed := errors.AsType[*fs.PathError](err); failed {
		return 0, err
	}
	if err != nil || !bytes.HasPrefix(header[:], []byte("SQLite format 3\x00")) || binary.BigEndian.Uint32(header[68:]) != applicationID {
		return 0, Damaged(path, errors.New("it does not start as a ledger does"))
	}
	if err := checkFormat(path, binary.BigEndian.Uint32(header[60:])); err != nil {
		return 0, err
	}
	return f.Seek(0, io.SeekEnd)
}

func create(ctx context.Context, path string) error {
	if info, err := os.Stat(path + "-wal"); err == nil && info.Size() > 0 {
		return fmt.Errorf("ledger %s is missing, but its write-ahead log is there: put it back, or move %[1]s-wal away too", path)
	}
	err := writeAtomically(path, func(temp string) error {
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

// writeAtomically has write make a file, and gives that the name path once it is whole and on disk.
func writeAtomically(path string, write func(temp string) error) error {
	temp := path + ".new"
	discard := func() {
		_, _ = os.Remove(temp), os.Remove(temp+"-journal") // most often there is neither
	}
	discard()
	defer discard()
	if err := write(temp); err != nil {
		return err
	}
	if err := syncFile(temp); err != nil {
		return err
	}
	if err := os.Rename(temp, path); err != nil {
		return err
	}
	return syncFile(filepath.Dir(path))
}

func syncFile(path string) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(f.Sync(), f.Close())
}

func (l *Ledger) load(ctx context.Context, checkAll bool) (cp *Checkpoint, err error) {
	// The write-ahead log may hold a newer header than the file.
	var format uint32
	if err = l.readers.QueryRowContext(ctx, `PRAGMA user_version`).Scan(&format); err == nil {
		if err := checkFormat(l.path, format); err != nil {
			return nil, err
		}
		cp, err = l.loadCheckpoint(ctx)
	}
	if err == nil && checkAll {
		err = l.checkAll(ctx)
	}
	switch {
	case err == nil:
		return cp, nil
	case outOfReach(err):
		return nil, fmt.Errorf("read ledger %s: %w; is its disk full or read-only?", l.path, err)
	default:
		return nil, Damaged(l.path, err)
	}
}

// outOfReach reports whether err says nothing of what a file holds.
func outOfReach(err error) bool {
	failure, ok := errors.AsType[*sqlite.Error](err)
	if !ok {
		return false
	}
	switch failure.Code() & 0xff {
	case sqlite3.SQLITE_IOERR, sqlite3.SQLITE_FULL, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY, sqlite3.SQLITE_BUSY:
		return true
	}
	return false
}

func (l *Ledger) loadCheckpoint(ctx context.Context) (*Checkpoint, error) {
	var stamp int64
	var pages int
	if err := l.readers.QueryRowContext(ctx, `SELECT stamp, pages FROM checkpoint`).Scan(&stamp, &pages); err != nil {
		return nil, err
	}
	cp := &Checkpoint{Stamp: time.Unix(0, stamp)}
	rows, err := l.readers.QueryContext(ctx, `SELECT crc, data FROM pages ORDER BY page`)
	err = eachRow(rows, err, func() error {
		var crc int64
		var block []byte
		if err := rows.Scan(&crc, &block); err != nil {
			return err
		}
		if crc != checksum(block) {
			return errChecksum
		}
		page, err := s2.Decode(nil, block)
		cp.Pages = append(cp.Pages, page)
		return err
	})
	if err == nil && len(cp.Pages) != pages {
		err = fmt.Errorf("its checkpoint has %d of %d pages", len(cp.Pages), pages)
	}
	return cp, err
}

func (l *Ledger) checkAll(ctx context.Context) error {
	var verdict string
	if err := l.readers.QueryRowContext(ctx, `PRAGMA integrity_check(1)`).Scan(&verdict); err != nil {
		return err
	}
	if verdict != "ok" {
		return errors.New(strings.ReplaceAll(verdict, "\n", " "))
	}
	var whole bool
	if err := l.readers.QueryRowContext(ctx, `SELECT spans = (SELECT count(*) FROM spans) FROM checkpoint`).Scan(&whole); err != nil || !whole {
		return cmp.Or(err, errMissing)
	}
	rows, err := l.readers.QueryContext(ctx, `SELECT start, until, crc, data FROM spans`)
	return eachRow(rows, err, func() error {
		_, err := scanChunk(rows.Scan)
		return err
	})
}
