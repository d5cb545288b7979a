// Package ledger keeps a partition's ledger: one SQLite file with its finished
// spans and its latest checkpoint, which commit together.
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

	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/model/timeline"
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
) STRICT;`

// A row of spans grows until it holds a day, so that a bursty connection adds
// about one a day; or until rewriting it would cost too much.
const (
	rowSeconds = 24 * 3600
	rowBytes   = 256 << 10
)

// A Ledger is open for one writer, and any number of readers who never hold it up.
type Ledger struct {
	path    string
	file    os.FileInfo
	writer  *sql.DB
	readers *sql.DB
	read    *sql.Stmt
	closing sync.RWMutex // no read outlasts Close, after which the file may be another
}

// Close closes l.
func (l *Ledger) Close() error {
	l.closing.Lock()
	defer l.closing.Unlock()
	// The writer goes last, and folds the write-ahead log into the file.
	return errors.Join(l.read.Close(), l.readers.Close(), l.writer.Close())
}

// Commit puts cp in place of the last checkpoint. If it fails, the ledger is as it was.
func (l *Ledger) Commit(ctx context.Context, cp *Checkpoint) error {
	// SQLite would go on writing to a file that has lost its name.
	if now, err := os.Stat(l.path); err != nil || !os.SameFile(now, l.file) {
		return fmt.Errorf("ledger %s has been removed or replaced: put it back, or restart the daemon", l.path)
	}
	if err := l.commit(ctx, cp); err != nil {
		return fmt.Errorf("write ledger %s: %w", l.path, err)
	}
	// SQLite drops a damaged write-ahead log in silence, so leave nothing in it alone. If this fails, the next one tries.
	_, _ = l.writer.ExecContext(ctx, `PRAGMA wal_checkpoint(RESTART)`)
	return nil
}

func (l *Ledger) commit(ctx context.Context, cp *Checkpoint) error {
	tx, err := l.writer.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }() // does nothing after Commit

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
	added, err := addChunks(ctx, tx, cp.Chunks)
	if err != nil {
		return err
	}
	var stamp int64 // before the first message
	if !cp.Stamp.IsZero() {
		stamp = cp.Stamp.UnixNano()
	}
	if _, err := tx.ExecContext(ctx, `UPDATE checkpoint SET stamp = ?, pages = ?, spans = spans + ?`, stamp, len(cp.Pages), added); err != nil {
		return err
	}
	return tx.Commit()
}

// addChunks returns how many rows it has added.
func addChunks(ctx context.Context, tx *sql.Tx, chunks []engine.Chunk) (rows int, err error) {
	// The transaction closes its statements.
	take, err := tx.PrepareContext(ctx, `DELETE FROM spans
		WHERE conn = ? AND perspective = ? AND until = ? AND until - start < ? AND length(data) < ?
		RETURNING start, until, crc, data`)
	if err != nil {
		return 0, err
	}
	end, err := tx.PrepareContext(ctx, `SELECT coalesce(max(until), 0) FROM spans WHERE conn = ? AND perspective = ?`)
	if err != nil {
		return 0, err
	}
	put, err := tx.PrepareContext(ctx, `INSERT INTO spans VALUES (?, ?, ?, ?, ?, ?)`)
	if err != nil {
		return 0, err
	}

	for _, c := range chunks {
		p := c.Perspective.String()
		var stored int64
		if err := end.QueryRowContext(ctx, c.Conn, p).Scan(&stored); err != nil {
			return 0, err
		}
		row := c.After(stored) // a commit that reported failure may have happened after all
		if len(row.Data) == 0 {
			continue
		}
		switch last, err := scanChunk(take.QueryRowContext(ctx, c.Conn, p, row.From, rowSeconds, rowBytes).Scan); {
		case err == nil:
			row.From, row.Data = last.From, append(last.Data, row.Data...)
		case errors.Is(err, sql.ErrNoRows):
			rows++
		default:
			return 0, err
		}
		if _, err := put.ExecContext(ctx, c.Conn, p, row.From, row.To, chunkSum(row), row.Data); err != nil {
			return 0, err
		}
	}
	return rows, nil
}

const readSpans = `SELECT start, until, crc, data FROM spans
	WHERE conn = ?1 AND perspective = ?2 AND until > ?3
	AND until <= coalesce((SELECT min(until) FROM spans WHERE conn = ?1 AND perspective = ?2 AND until >= ?4), ?4)
	ORDER BY until`

// Read returns the chunks that hold r, all of which must have been stored.
func (l *Ledger) Read(ctx context.Context, conn string, p timeline.Perspective, r timeline.Range) ([]timeline.Chunk, error) {
	if err := ctx.Err(); err != nil || r.Seconds() <= 0 {
		return nil, err
	}
	l.closing.RLock()
	defer l.closing.RUnlock()
	// The query is short, and one that can be cancelled costs a goroutine.
	rows, err := l.read.QueryContext(context.WithoutCancel(ctx), conn, p.String(), r.From, r.To)
	var chunks []timeline.Chunk
	err = eachRow(rows, err, func() error {
		c, err := scanChunk(rows.Scan)
		if err == nil && c.From > r.From {
			return errMissing
		}
		chunks, r.From = append(chunks, c), c.To
		return err
	})
	if err == nil && r.From < r.To {
		err = errMissing
	}
	if err != nil {
		return nil, fmt.Errorf("ledger %s: %w", l.path, err)
	}
	return chunks, nil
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

func scanChunk(scan func(...any) error) (c timeline.Chunk, err error) {
	var crc int64
	if err = scan(&c.From, &c.To, &crc, &c.Data); err == nil && crc != chunkSum(c) {
		err = errChecksum
	}
	return c, err
}

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

func checksum(data []byte) int64 { return int64(crc32.Checksum(data, castagnoli)) }

// chunkSum covers the range too: a start that had changed would shift every span.
func chunkSum(c timeline.Chunk) int64 { return checksum(c.Data) ^ c.From ^ c.To<<16 }
