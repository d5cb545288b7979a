package ledger

import (
	"context"
	"database/sql"
	"errors"

	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/model/quality"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/timeline"
)

const binsTable = `
CREATE TABLE bins (
	conn  TEXT NOT NULL,
	dir   TEXT NOT NULL,
	width INTEGER NOT NULL, -- of each bin, in seconds
	start INTEGER NOT NULL,
	until INTEGER NOT NULL,
	crc   INTEGER NOT NULL,
	data  BLOB NOT NULL, -- the bins of loss and delay from start to until, packed
	UNIQUE (conn, dir, width, until)
) STRICT;`

// binRowBytes is the size up to which a row of quarters grows. A few such rows fill a page of SQLite's well.
const binRowBytes = 900

// A binWriter has the statements with which one transaction adds bins. The transaction closes them.
type binWriter struct{ storedUntil, takeLastRow, putRow, expire *sql.Stmt }

// addBins stores the bins among some chunks, and drops the minutes that have become too old beside them.
func addBins(ctx context.Context, tx *sql.Tx, chunks []engine.Chunk) error {
	var w binWriter
	const of = ` FROM bins WHERE conn = ? AND dir = ? AND width = ?`
	for statement, text := range map[**sql.Stmt]string{
		&w.storedUntil: `SELECT coalesce(max(until), 0)` + of,
		&w.takeLastRow: `DELETE` + of + ` AND until = ? AND length(data) <= ? RETURNING start, until, crc, data`,
		&w.putRow:      `INSERT OR REPLACE INTO bins VALUES (?, ?, ?, ?, ?, ?, ?)`,
		&w.expire:      `DELETE` + of + ` AND until <= ?`,
	} {
		var err error
		if *statement, err = tx.PrepareContext(ctx, text); err != nil {
			return err
		}
	}
	for _, c := range chunks {
		if c.Bins == nil {
			continue
		}
		if err := w.add(ctx, c.Conn, c.Bins); err != nil {
			return err
		}
	}
	return nil
}

func (w *binWriter) add(ctx context.Context, conn string, bins *engine.Bins) error {
	dir := bins.Dir.String()
	put := func(width quality.Width, row timeline.Chunk) error {
		_, err := w.putRow.ExecContext(ctx, conn, dir, width, row.From, row.To, chunkSum(row), row.Data)
		return err
	}
	var stored int64
	if err := w.storedUntil.QueryRowContext(ctx, conn, dir, quality.Quarter).Scan(&stored); err != nil {
		return err
	}
	row := quality.After(bins.Quarters, stored) // a commit that reported failure may have happened after all
	if len(row.Data) == 0 {
		return nil
	}
	last, err := scanChunk(w.takeLastRow.QueryRowContext(ctx, conn, dir, quality.Quarter, row.From, binRowBytes-len(row.Data)).Scan)
	if err == nil {
		row.From, row.Data = last.From, append(last.Data, row.Data...)
	} else if !errors.Is(err, sql.ErrNoRows) {
		return err
	}
	if err := put(quality.Quarter, row); err != nil {
		return err
	}
	for _, minutes := range bins.Minutes {
		if err := put(quality.Minute, minutes); err != nil {
			return err
		}
	}
	_, err = w.expire.ExecContext(ctx, conn, dir, quality.Minute, row.To-quality.MinutesKept)
	return err
}

// readBins selects the rows of one series that overlap the range from ?4 to ?5.
const readBins = `SELECT start, until, crc, data FROM bins
	WHERE conn = ?1 AND dir = ?2 AND width = ?3 AND until > ?4
	AND until <= coalesce((SELECT min(until) FROM bins WHERE conn = ?1 AND dir = ?2 AND width = ?3 AND until >= ?5), ?5)
	ORDER BY until`

// ReadBins returns the chunks that hold the bins of r. Quarters must have been stored for all of r.
func (l *Ledger) ReadBins(ctx context.Context, conn string, dir record.Dir, w quality.Width, r timeline.Range) ([]timeline.Chunk, error) {
	if err := ctx.Err(); err != nil || r.Seconds() <= 0 {
		return nil, err
	}
	l.closing.RLock()
	defer l.closing.RUnlock()
	rows, err := l.readBins.QueryContext(context.WithoutCancel(ctx), conn, dir.String(), w, r.From, r.To)
	return l.scanChunks(rows, err, r, w == quality.Quarter)
}
