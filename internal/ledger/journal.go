package ledger

import (
	"context"
	"database/sql"
	"time"

	"github.com/availd/availd/internal/sla/journal"
)

// Every ledger has the journal of the whole fleet, so that any backup or snapshot is complete. No row is ever changed.
const journalTable = `
CREATE TABLE journal (
	key  TEXT PRIMARY KEY,
	at   INTEGER NOT NULL, -- when it was first stored, in Unix nanoseconds
	crc  INTEGER NOT NULL,
	data BLOB NOT NULL -- an entry in JSON, or a part of its attachment
) STRICT;`

const selectJournal = `SELECT key, at, crc, data FROM journal ORDER BY at, key`

// Journal returns the messages of the journal that l has.
func (l *Ledger) Journal(ctx context.Context) ([]journal.Message, error) {
	l.closing.RLock()
	defer l.closing.RUnlock()
	messages, err := readJournal(l.readers.QueryContext(ctx, selectJournal))
	if err != nil {
		return nil, unreadable(l.path, err)
	}
	return messages, nil
}

func readJournal(rows *sql.Rows, err error) (messages []journal.Message, _ error) {
	err = eachRow(rows, err, func() error {
		var m journal.Message
		var at, crc int64
		if err := rows.Scan(&m.Key, &at, &crc, &m.Data); err != nil {
			return err
		}
		m.At = time.Unix(0, at).UTC()
		if crc != messageSum(m) {
			return errChecksum
		}
		messages = append(messages, m)
		return nil
	})
	return messages, err
}

// AddToJournal stores those of some messages whose keys l lacks.
func (l *Ledger) AddToJournal(ctx context.Context, messages []journal.Message) error {
	l.closing.RLock()
	defer l.closing.RUnlock()
	return l.write(ctx, func(tx *sql.Tx) error {
		insert, err := tx.PrepareContext(ctx, `INSERT OR IGNORE INTO journal VALUES (?, ?, ?, coalesce(?, x''))`) // The transaction closes it.
		for i := 0; err == nil && i < len(messages); i++ {
			m := messages[i]
			_, err = insert.ExecContext(ctx, m.Key, m.At.UnixNano(), messageSum(m), m.Data)
		}
		return err
	})
}

func messageSum(m journal.Message) int64 {
	return checksum(m.Data) ^ checksum([]byte(m.Key))<<24 ^ m.At.UnixNano()
}
