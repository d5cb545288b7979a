package ledger

import (
	"context"
	"database/sql"
	"errors"
	"fmt"

	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/model/timeline"
)

// A row of spans grows until it holds a day, so that a bursty connection adds
// about one a day; or until rewriting it would cost too much.
const (
	rowSeconds = 24 * 3600
	rowBytes   = 256 << 10
)

// addChunks appends each chunk to the last row of its timeline, or starts a row if that one is full.
// It returns how many rows it has started.
func addChunks(ctx context.Context, tx *sql.Tx, chunks []engine.Chunk) (rows int, err error) {
	// The transaction closes its statements.
	takeLastRow, err := tx.PrepareContext(ctx, `DELETE FROM spans
		WHERE conn = ? AND perspective = ? AND until = ? AND until - start < ? AND length(data) < ?
		RETURNING start, until, crc, data`)
	if err != nil {
		return 0, err
	}
	storedUntil, err := tx.PrepareContext(ctx, `SELECT coalesce(max(until), 0) FROM spans WHERE conn = ? AND perspective = ?`)
	if err != nil {
		return 0, err
	}
	putRow, err := tx.PrepareContext(ctx, `INSERT INTO spans VALUES (?, ?, ?, ?, ?, ?)`)
	if err != nil {
		return 0, err
	}

	for _, c := range chunks {
		if c.Bins != nil {
			continue
		}
		p := c.Perspective.String()
		var stored int64
		if err := storedUntil.QueryRowContext(ctx, c.Conn, p).Scan(&stored); err != nil {
			return 0, err
		}
		row := c.After(stored) // a commit that reported failure may have happened after all
		if len(row.Data) == 0 {
			continue
		}
		last, err := scanChunk(takeLastRow.QueryRowContext(ctx, c.Conn, p, row.From, rowSeconds, rowBytes).Scan)
		switch {
		case err == nil:
			row.From, row.Data = last.From, append(last.Data, row.Data...)
		case errors.Is(err, sql.ErrNoRows):
			rows++
		default:
			return 0, err
		}
		if _, err := putRow.ExecContext(ctx, c.Conn, p, row.From, row.To, chunkSum(row), row.Data); err != nil {
			return 0, err
		}
	}
	return rows, nil
}

// readSpans selects the rows of one timeline that overlap the range from ?3 to ?4.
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
	return l.scanChunks(rows, err, r, true)
}

// scanChunks reads the rows of a query for r. With whole, it fails if they leave any of r out.
func (l *Ledger) scanChunks(rows *sql.Rows, err error, r timeline.Range, whole bool) ([]timeline.Chunk, error) {
	var chunks []timeline.Chunk
	err = eachRow(rows, err, func() error {
		c, err := scanChunk(rows.Scan)
		if err == nil && whole && c.From > r.From {
			return errMissing
		}
		chunks = append(chunks, c)
		r.From = c.To // what is left to read
		return err
	})
	if err == nil && whole && r.From < r.To {
		err = errMissing
	}
	if err != nil {
		return nil, fmt.Errorf("ledger %s: %w", l.path, err)
	}
	return chunks, nil
}

// scanChunk reads a row of spans, and checks its checksum. It is given the Scan of an sql.Row or an sql.Rows.
func scanChunk(scan func(...any) error) (c timeline.Chunk, err error) {
	var crc int64
	if err := scan(&c.From, &c.To, &crc, &c.Data); err != nil {
		return c, err
	}
	if crc != chunkSum(c) {
		return c, errChecksum
	}
	return c, nil
}

// chunkSum covers the range too: a start that had changed would shift every span.
func chunkSum(c timeline.Chunk) int64 { return checksum(c.Data) ^ c.From ^ c.To<<16 }
