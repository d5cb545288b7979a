package ledger

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func read(t *testing.T, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	check(t, err)
	return data
}

func format1(t *testing.T) (path string) {
	path = filepath.Join(t.TempDir(), "main"+Ext)
	check(t, os.WriteFile(path, read(t, "../../testdata/formats/1/data/main.sqlite"), 0o600))
	return path
}

const hotStamp = 42

// killedFormat1 returns a ledger whose last commit, which has hotStamp, is only in its write-ahead log.
func killedFormat1(t *testing.T) (path string) {
	live := format1(t)
	db := openDB(live, "_pragma=journal_mode(WAL)")
	_, err := db.ExecContext(t.Context(), `UPDATE checkpoint SET stamp = ?`, hotStamp)
	check(t, err)
	path = filepath.Join(t.TempDir(), "main"+Ext)
	for _, suffix := range []string{"", "-wal", "-shm"} {
		check(t, os.WriteFile(path+suffix, read(t, live+suffix), 0o600))
	}
	check(t, db.Close())
	return path
}

func loads(*Checkpoint) error { return nil }

// requireLedger checks the whole of a ledger, and returns its checkpoint.
func requireLedger(t *testing.T, path string, wantFormat int) *Checkpoint {
	t.Helper()
	copied := filepath.Join(t.TempDir(), "copy")
	cp, err := Copy(t.Context(), path, copied)
	check(t, err)
	for _, file := range []string{path, copied} {
		format, err := formatOf(t.Context(), file)
		check(t, err)
		if format != wantFormat {
			t.Fatalf("%s has format %d, want %d", file, format, wantFormat)
		}
	}
	return cp
}

func TestMigrationKeepsWhatAKillLeftInTheLog(t *testing.T) {
	path := killedFormat1(t)
	kept, err := Migrate(t.Context(), path, loads)
	check(t, err)
	if filepath.Base(kept) != "main.sqlite.format1" || exists(kept+"-wal") || exists(path+"-wal") {
		t.Errorf("the old file is %s, and neither it nor the new one may need a write-ahead log", kept)
	}

	old := requireLedger(t, kept, 1)
	l, cp, err := Open(t.Context(), path)
	check(t, err)
	check(t, l.Close())
	if old.Stamp.UnixNano() != hotStamp || !cp.Stamp.Equal(old.Stamp) || !slices.EqualFunc(cp.Pages, old.Pages, bytes.Equal) {
		t.Errorf("the checkpoints are those of %d and %d, want the same of %d", old.Stamp.UnixNano(), cp.Stamp.UnixNano(), hotStamp)
	}
	if cp.HeadVersion != 1 || cp.EngineVersion != 1 {
		t.Errorf("the pages have versions %d and %d", cp.HeadVersion, cp.EngineVersion)
	}
	if again, err := Migrate(t.Context(), path, loads); again != "" || err != nil {
		t.Errorf("a second migration gave %q, %v", again, err)
	}
}

func TestAMigratedLedgerHasTheColumnsOfANewOne(t *testing.T) {
	columns := func(l *Ledger) (all string) {
		check(t, l.readers.QueryRowContext(t.Context(), `SELECT group_concat(t.name || '.' || c.name || ' ' || c.type, ', ' ORDER BY t.name, c.cid)
			FROM sqlite_schema t, pragma_table_info(t.name) c`).Scan(&all))
		return all
	}
	path := format1(t)
	_, err := Migrate(t.Context(), path, loads)
	check(t, err)
	migrated, _, err := Open(t.Context(), path)
	check(t, err)
	if got, want := columns(migrated), columns(newRig(t, "").ledger); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
	check(t, migrated.Close())
}

func TestAFailedMigrationLeavesTheLedgerAsItWas(t *testing.T) {
	path := killedFormat1(t)
	file, log := read(t, path), read(t, path+"-wal")
	_, err := Migrate(t.Context(), path, func(*Checkpoint) error { return errors.New("it does not load") })
	if err == nil || !strings.Contains(err.Error(), "it does not load") {
		t.Errorf("got %v", err)
	}
	if !bytes.Equal(read(t, path), file) || !bytes.Equal(read(t, path+"-wal"), log) || exists(path+".new") || exists(path+".format1") {
		t.Error("the directory has changed")
	}
}

func TestALedgerThatIsInUseIsNotMigrated(t *testing.T) {
	path := killedFormat1(t)
	other := openDB(path, "mode=ro")
	_, err := other.ExecContext(t.Context(), `SELECT * FROM checkpoint`)
	check(t, err)
	if _, err := Migrate(t.Context(), path, loads); err == nil || !strings.Contains(err.Error(), "another program has") {
		t.Errorf("got %v", err)
	}
	check(t, other.Close())
	requireLedger(t, path, 1)
}

func TestAMigrationThatWasKilledStartsAgain(t *testing.T) {
	path := format1(t)
	check(t, os.Link(path, path+".format1"))
	for _, suffix := range []string{".new", ".new-journal", ".new-wal"} {
		check(t, os.WriteFile(path+suffix, []byte("half written"), 0o600))
	}
	kept, err := Migrate(t.Context(), path, loads)
	check(t, err)
	if files, _ := filepath.Glob(path + "*"); !slices.Equal(files, []string{path, kept}) {
		t.Errorf("the directory has %v", files)
	}
	requireLedger(t, path, Format)
	requireLedger(t, kept, 1)
}

func TestASecondMigrationKeepsTheFileOfTheFirst(t *testing.T) {
	path := killedFormat1(t)
	_, err := Migrate(t.Context(), path, loads)
	check(t, err)

	// The operator restores an older backup.
	check(t, os.Rename(format1(t), path))
	kept, err := Migrate(t.Context(), path, loads)
	check(t, err)
	first, second := requireLedger(t, kept+".1", 1), requireLedger(t, kept, 1)
	if first.Stamp.UnixNano() != hotStamp || second.Stamp.UnixNano() == hotStamp {
		t.Errorf("the files have the checkpoints of %s and %s", first.Stamp, second.Stamp)
	}
}

func TestABackupMigratesNothing(t *testing.T) {
	path := killedFormat1(t)
	before := read(t, path)
	cp := requireLedger(t, path, 1)
	if cp.Stamp.UnixNano() != hotStamp || !bytes.Equal(read(t, path), before) {
		t.Errorf("the copy is of %s, or the original has changed", cp.Stamp)
	}
}
