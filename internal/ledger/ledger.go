// Package ledger keeps a partition's ledger: one SQLite file with its finished
// spans and bins and its latest checkpoint, which commit together, and a copy of the journal.
//
// A process that has a ledger open must touch that file, its -wal and its -shm only through SQLite or
// by name. POSIX drops all of a process's locks on a file when it closes any descriptor of it, and the
// next program to close the ledger would then take itself for the last, and delete the write-ahead log.
package ledger

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"hash/crc32"
	"os"
	"sync"
)

const schema = `
CREATE TABLE checkpoint (
	stamp INTEGER NOT NULL, -- when the last message in it reached the log, in Unix nanoseconds
	pages INTEGER NOT NULL, -- rows of the next two tables
	spans INTEGER NOT NULL
) STRICT;
CREATE TABLE pages (
	page    INTEGER PRIMARY KEY,
	crc     INTEGER NOT NULL,
	data    BLOB NOT NULL, -- an S2 block
	version INTEGER NOT NULL -- of the layout of what the block holds
) STRICT;
CREATE TABLE spans (
	conn        TEXT NOT NULL,
	perspective TEXT NOT NULL,
	start       INTEGER NOT NULL, -- Unix seconds
	until       INTEGER NOT NULL,
	crc         INTEGER NOT NULL,
	data        BLOB NOT NULL, -- the spans from start to until, packed
	UNIQUE (conn, perspective, until)
) STRICT;` + journalTable + binsTable

// A Ledger is open for one writer, and any number of readers who never hold it up.
type Ledger struct {
	path           string
	file           os.FileInfo
	writer         *sql.DB
	readers        *sql.DB
	read, readBins *sql.Stmt
	closing        sync.RWMutex // no read outlasts Close, after which the file may be another
}

// Close waits for the reads under way, and leaves the ledger as one file.
func (l *Ledger) Close() error {
	l.closing.Lock()
	defer l.closing.Unlock()
	// The writer goes last, and folds the write-ahead log into the file.
	return errors.Join(l.read.Close(), l.readBins.Close(), l.readers.Close(), l.writer.Close())
}

// Commit puts cp in place of the last checkpoint. If it fails, the ledger is as it was.
func (l *Ledger) Commit(ctx context.Context, cp *Checkpoint) error {
	return l.write(ctx, func(tx *sql.Tx) error { return putCheckpoint(ctx, tx, cp) })
}

// write makes some changes in one transaction.
func (l *Ledger) write(ctx context.Context, change func(*sql.Tx) error) error {
	// SQLite would go on writing to a file that has lost its name.
	now, err := os.Stat(l.path)
	if err != nil || !os.SameFile(now, l.file) {
		return fmt.Errorf("ledger %s has been removed or replaced: put it back, or restart the daemon", l.path)
	}
	if err := l.transact(ctx, change); err != nil {
		return fmt.Errorf("write ledger %s: %w", l.path, err)
	}
	// SQLite drops a damaged write-ahead log in silence, so leave nothing in it alone. If this fails, the next one tries.
	_, _ = l.writer.ExecContext(ctx, `PRAGMA wal_checkpoint(RESTART)`)
	return nil
}

func (l *Ledger) transact(ctx context.Context, change func(*sql.Tx) error) error {
	tx, err := l.writer.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }() // does nothing after Commit
	if err := change(tx); err != nil {
		return err
	}
	return tx.Commit()
}

func putCheckpoint(ctx context.Context, tx *sql.Tx, cp *Checkpoint) error {

	if _, err := tx.ExecContext(ctx, `DELETE FROM pages`); err != nil {
		return err
	}
	for i, block := range cp.Pages {
		version := cp.EngineVersion
		if i == 0 {
			version = cp.HeadVersion
		}
		if _, err := tx.ExecContext(ctx, `INSERT INTO pages VALUES (?, ?, ?, ?)`, i, checksum(block), block, version); err != nil {
			return err
		}
	}
	if err := addBins(ctx, tx, cp.Chunks); err != nil {
		return err
	}
	added, err := addChunks(ctx, tx, cp.Chunks)
	if err != nil {
		return err
	}
	var stamp int64 // stays 0 before the first message
	if !cp.Stamp.IsZero() {
		stamp = cp.Stamp.UnixNano()
	}
	_, err = tx.ExecContext(ctx, `UPDATE checkpoint SET stamp = ?, pages = ?, spans = spans + ?`, stamp, len(cp.Pages), added)
	return err
}

var (
	errChecksum = errors.New("a checksum does not match")
	errMissing  = errors.New("spans are missing")
)

// eachRow calls visit for each row of a query's result, and closes that.
func eachRow(rows *sql.Rows, err error, visit func() error) error {
	if err != nil {
		return err
	}
	for err == nil && rows.Next() {
		err = visit()
	}
	return errors.Join(err, rows.Err(), rows.Close())
}

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

func checksum(data []byte) int64 { return int64(crc32.Checksum(data, castagnoli)) }
