package partition

import (
	"bytes"
	"database/sql"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"go.uber.org/zap"

	"github.com/availd/availd/internal/ingest"
	"github.com/availd/availd/internal/ingest/follower"
	"github.com/availd/availd/internal/ingest/snapshots"
	"github.com/availd/availd/internal/ledger"
)

// format1 returns a copy of the released format 1 ledger, after the given statements.
func format1(t *testing.T, statements string) (path string) {
	released, err := os.ReadFile("../../../testdata/formats/1/data/main.sqlite")
	check(t, err)
	path = filepath.Join(t.TempDir(), "main.sqlite")
	check(t, os.WriteFile(path, released, 0o600))
	db, err := sql.Open("sqlite", path)
	check(t, err)
	_, err = db.ExecContext(t.Context(), statements)
	check(t, err)
	check(t, db.Close())
	return path
}

// storeSnapshot offers the ledger at path as a snapshot with a label of format 1, which says that it has missed nothing.
func storeSnapshot(t *testing.T, bus *ingest.Bus, path string) {
	text, err := json.Marshal(lineage{Position: follower.Position{Seq: 1, Stamp: time.Now()}})
	check(t, err)
	check(t, snapshots.NewStore(bus, "main").Put(t.Context(), path, string(text)))
}

func TestALedgerWhoseStateDoesNotLoadIsNotMigrated(t *testing.T) {
	// Every checksum holds, but the engine's last page is a second copy of its first.
	path := format1(t, `UPDATE pages SET (crc, data) = (SELECT crc, data FROM pages WHERE page = 1) WHERE page = 3`)
	before, err := os.ReadFile(path)
	check(t, err)
	_, err = Open(t.Context(), options(t, filepath.Dir(path), zap.NewNop()))
	if err == nil || !strings.Contains(err.Error(), "saved state is malformed") {
		t.Errorf("got %v", err)
	}
	after, err := os.ReadFile(path)
	check(t, err)
	if !bytes.Equal(after, before) {
		t.Error("the ledger has changed")
	}
}

func TestADaemonStartsFromASnapshotOfFormat1(t *testing.T) {
	t.Parallel()
	bus, dir := newBus(t), t.TempDir()
	storeSnapshot(t, bus, format1(t, `SELECT 1`))
	p, logged := follow(t, bus, dir)
	var connections int
	check(t, p.call(t.Context(), func() { connections = p.engine.Len() }))
	if connections == 0 || logged.FilterMessage("started from a snapshot").Len() != 1 {
		t.Errorf("%d connections after %v", connections, logged.All())
	}
	ledger, err := os.Stat(p.path)
	check(t, err)
	if ledger.Mode() != 0o600 {
		t.Errorf("the fetched ledger has mode %s", ledger.Mode())
	}
	leftovers, err := filepath.Glob(filepath.Join(dir, "main.sqlite.*"))
	check(t, err)
	if len(leftovers) > 0 {
		t.Errorf("%v are left", leftovers)
	}
}

func TestASnapshotFromANewerDaemonStaysInTheStore(t *testing.T) {
	t.Parallel()
	bus := newBus(t)
	storeSnapshot(t, bus, format1(t, `PRAGMA user_version = 1000`))
	p, logged := follow(t, bus, t.TempDir())
	if logged.FilterMessage("passing over a snapshot from a newer availd").Len() != 1 {
		t.Errorf("logged %v", logged.All())
	}
	newer, err := p.snapshots.store.List(t.Context())
	check(t, err)

	check(t, p.ensureSnapshot(t.Context(), 0))
	stored, err := p.snapshots.store.List(t.Context())
	check(t, err)
	if len(stored) != 2 || !slices.Contains(stored, newer[0]) {
		t.Errorf("the store has %v, want %v and one of format %d", stored, newer, ledger.Format)
	}
}

// A daemon of format 1 fetches, deletes or complains of a snapshot only in the three cases that are tested here.
func TestADaemonOfFormat1HasNoUseForALaterSnapshot(t *testing.T) {
	now := time.Now().UTC()
	log := follower.Extent{Created: now.Add(-time.Hour), First: 1}
	whole := lineage{follower.Position{Created: log.Created, Seq: 3600, Stamp: now}, []gap{{0, log.Created.UnixNano()}}}
	text, err := json.Marshal(newLabel(whole))
	check(t, err)

	var seen lineage
	check(t, json.Unmarshal(text, &seen))
	seen = seen.asOf(log)
	for _, own := range []lineage{newLineage(), whole, whole.asOf(follower.Extent{Created: log.Created, First: 5000})} {
		if seen.Position.Seq == 0 || seen.covers(own) || own.covers(seen) || log.Continues(seen.Position) {
			t.Errorf("a daemon at %+v acts on %+v", own, seen)
		}
	}
	got, ok := parseLabel(string(text))
	if !ok || got.Position != whole.Position || !slices.Equal(got.Missed, whole.Missed) {
		t.Errorf("this daemon reads %+v, want %+v", got, whole)
	}
}
