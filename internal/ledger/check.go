package ledger

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/klauspost/compress/s2"
	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"

	"github.com/availd/availd/internal/model/pack"
)

// ErrNewer marks a ledger that this program is too old to read. Nothing is wrong with the ledger.
var ErrNewer = errors.New("from a newer availd")

// Damaged returns the error for a ledger that cannot be trusted.
func Damaged(path string, cause error) error {
	return fmt.Errorf("ledger %s is damaged (%w): it has been left as it is; restore a backup, or move it away to start from what the log holds", path, cause)
}

// unreadable explains an error that was met in the ledger at path.
func unreadable(path string, err error) error {
	switch {
	case errors.Is(err, ErrNewer):
		return fmt.Errorf("ledger %s is %w: it has been left as it is; run a newer availd", path, err)
	case OutOfReach(err):
		return fmt.Errorf("read ledger %s: %w; is its disk full or read-only, or the file another user's?", path, err)
	default:
		return Damaged(path, err)
	}
}

// OutOfReach reports whether err is a fault of this machine, and says nothing of what a ledger holds.
func OutOfReach(err error) bool {
	_, fileFailed := errors.AsType[*os.PathError](err)
	if fileFailed || errors.Is(err, context.Canceled) {
		return true
	}
	failure, ok := errors.AsType[*sqlite.Error](err)
	if !ok {
		return false
	}
	const primaryCode = 0xff // the higher bits only refine it
	switch failure.Code() & primaryCode {
	case sqlite3.SQLITE_IOERR, sqlite3.SQLITE_FULL, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY, sqlite3.SQLITE_BUSY, sqlite3.SQLITE_INTERRUPT:
		return true
	}
	return false
}

var errNoLedger = errors.New("it does not start as a ledger does")

// formatOf returns the format of the ledger at path, or an error if this program cannot read that.
func formatOf(ctx context.Context, path string) (format int, err error) {
	info, err := os.Stat(path)
	if err != nil {
		return 0, err
	}
	// SQLite would take a file without a header for a new database, and delete its write-ahead log.
	const headerBytes = 100
	if info.Size() < headerBytes {
		return 0, Damaged(path, errNoLedger)
	}

	db := openDB(path, "mode=ro")
	var application int
	err = db.QueryRowContext(ctx, `PRAGMA user_version`).Scan(&format)
	if err == nil {
		err = db.QueryRowContext(ctx, `PRAGMA application_id`).Scan(&application)
	}
	err = errors.Join(err, db.Close())
	switch {
	case err != nil:
		return 0, unreadable(path, err)
	case application != applicationID:
		return 0, Damaged(path, errNoLedger)
	case format < 1:
		return 0, Damaged(path, errors.New("it has no format version"))
	case format > Format:
		return 0, unreadable(path, fmt.Errorf("%w (it has format %d, and this availd reads up to %d)", ErrNewer, format, Format))
	}
	return format, nil
}

// load returns the checkpoint of a ledger of the given format, and changes nothing. An
// older ledger is read through a migration that is rolled back, so db must then allow writes.
// With checkSpans it also checks the whole file, which takes long for a large one.
func load(ctx context.Context, db *sql.DB, format int, checkSpans bool) (*Checkpoint, error) {
	tx, err := beginMigration(ctx, db, format)
	if err != nil {
		return nil, err
	}
	defer func() { _ = tx.Rollback() }() // nothing is lost if this fails
	cp, err := loadCheckpoint(ctx, tx)
	if err == nil && checkSpans {
		err = checkAll(ctx, tx)
	}
	return cp, err
}

func loadCheckpoint(ctx context.Context, tx *sql.Tx) (*Checkpoint, error) {
	var stamp int64
	var pages int
	if err := tx.QueryRowContext(ctx, `SELECT stamp, pages FROM checkpoint`).Scan(&stamp, &pages); err != nil {
		return nil, err
	}
	cp := &Checkpoint{Stamp: time.Unix(0, stamp)}
	rows, err := tx.QueryContext(ctx, `SELECT version, crc, data FROM pages ORDER BY page`)
	err = eachRow(rows, err, func() error {
		var version int
		var crc int64
		var block []byte
		if err := rows.Scan(&version, &crc, &block); err != nil {
			return err
		}
		if err := cp.noteVersion(version); err != nil {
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

// noteVersion records the version of the page that cp is about to get, if this program can read that.
func (cp *Checkpoint) noteVersion(version int) error {
	page := len(cp.Pages)
	section, known := &cp.EngineVersion, pack.Version
	if page == 0 {
		section, known = &cp.HeadVersion, headVersion
	}
	differsFromItsSection := *section != 0 && *section != version
	switch {
	case version > known:
		return fmt.Errorf("%w (page %d of its checkpoint has version %d, and this availd reads up to %d)", ErrNewer, page, version, known)
	case version < 1 || differsFromItsSection:
		return fmt.Errorf("page %d of its checkpoint cannot have version %d", page, version)
	}
	*section = version
	return nil
}

// checkAll has SQLite check the file's structure, and then checks that every row of spans is there and matches its checksum.
func checkAll(ctx context.Context, tx *sql.Tx) error {
	var verdict string
	if err := tx.QueryRowContext(ctx, `PRAGMA integrity_check(1)`).Scan(&verdict); err != nil {
		return err
	}
	if verdict != "ok" {
		return errors.New(strings.ReplaceAll(verdict, "\n", " "))
	}
	var hasAllRows bool
	if err := tx.QueryRowContext(ctx, `SELECT spans = (SELECT count(*) FROM spans) FROM checkpoint`).Scan(&hasAllRows); err != nil {
		return err
	}
	if !hasAllRows {
		return errMissing
	}
	if _, err := readJournal(tx.QueryContext(ctx, selectJournal)); err != nil {
		return err
	}
	rows, err := tx.QueryContext(ctx, `SELECT start, until, crc, data FROM spans UNION ALL SELECT start, until, crc, data FROM bins`)
	return eachRow(rows, err, func() error {
		_, err := scanChunk(rows.Scan)
		return err
	})
}
