package ledger

import (
	"bytes"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/availd/availd/internal/app/config"
	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/history"
)

const (
	epoch = 1772323200
	day   = 24 * 3600
)

func check(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// A rig is an engine with a ledger.
type rig struct {
	testing.TB
	path   string
	config *config.Config
	engine *engine.Engine
	ledger *Ledger
}

func newRig(tb testing.TB, yaml string) *rig {
	cfg, err := config.Parse("test", []byte(yaml), config.Overrides{})
	check(tb, err)
	// A path need not be a tidy URL.
	r := &rig{TB: tb, path: filepath.Join(tb.TempDir(), "a b?c#%41"+Ext), config: cfg, engine: engine.New(cfg.Policy)}
	r.ledger, _, err = Open(tb.Context(), r.path)
	check(tb, err)
	tb.Cleanup(func() { check(tb, r.ledger.Close()) })
	return r
}

func (r *rig) send(conn string, second int64, event record.Event) {
	rec := record.Record{Conn: []byte(conn), Second: second, Seconds: 1, Event: event}
	if event == record.NoEvent {
		rec.Counts.Put(record.Received, 1)
	}
	if outcome, err := r.engine.Take(&rec, second); outcome != record.Accepted {
		r.Fatal(outcome, err)
	}
}

// commit returns the size of the checkpoint.
func (r *rig) commit() int {
	cp, _ := Take(time.Unix(epoch, 0), nil, r.engine)
	check(r, r.ledger.Commit(r.Context(), cp))
	r.engine.Stored(cp.Chunks)
	r.engine.Effects()
	_, size := Take(time.Time{}, nil, r.engine)
	return size
}

// burst gives "bursty" traffic in every other ten seconds of [from, to), and "steady" in all.
func (r *rig) burst(from, to int64) {
	for second := from; second < to; second++ {
		r.send("steady", second, record.NoEvent)
		r.send("bursty", second, []record.Event{record.NoEvent, record.EventCC}[second/10%2])
	}
}

func (r *rig) rows(conn string) (n int) {
	check(r, r.ledger.readers.QueryRowContext(r.Context(), `SELECT count(*) FROM spans WHERE conn = ?`, conn).Scan(&n))
	return n
}

func (r *rig) bursty() *history.Connection {
	return &history.Connection{View: slices.Collect(r.engine.Views(1, 2))[0], Archive: r.ledger}
}

func (r *rig) spans(c *history.Connection, within timeline.Range) []timeline.Span {
	spans, err := c.Spans(r.Context(), timeline.Service, within)
	check(r, err)
	return slices.Collect(spans)
}

func TestHistoryCostsARowADayAtMostAndNoMemory(t *testing.T) {
	if testing.Short() {
		t.Skip("it judges days of records")
	}
	const days = 5
	r, unstored := newRig(t, ""), newRig(t, "")
	unstored.burst(epoch, epoch+days*day)
	largest := 0
	for at := int64(epoch); at < epoch+days*day; at += 1800 {
		r.burst(at, at+1800)
		largest = max(largest, r.commit())
	}
	if steady, bursty := r.rows("steady"), r.rows("bursty"); steady != 0 || bursty < days || bursty > days+1 {
		t.Errorf("%d rows of the steady connection, %d of the bursty one", steady, bursty)
	}
	if largest > 1000 {
		t.Errorf("the engine held %d bytes", largest)
	}

	dice := rand.New(rand.NewPCG(1, 1))
	for range 100 {
		from := epoch - 100 + dice.Int64N(days*day)
		within := timeline.Range{From: from, To: from + dice.Int64N(2*day)}
		if got, want := r.spans(r.bursty(), within), unstored.spans(unstored.bursty(), within); !slices.Equal(got, want) {
			t.Fatalf("%v: %d spans, want %d", within, len(got), len(want))
		}
	}
}

func TestASnapshotIsWholeWhileTheLedgerMovesOn(t *testing.T) {
	r := newRig(t, "")
	for at := int64(epoch); at < epoch+12000; at += 4000 {
		r.burst(at, at+3000)
		snapshot := r.bursty()
		want := r.spans(snapshot, timeline.All)

		// The engine is not told of this commit, as if that had reported a failure.
		cp, _ := Take(time.Time{}, nil, r.engine)
		check(t, r.ledger.Commit(t.Context(), cp))
		r.burst(at+3000, at+4000)
		r.commit()
		if got := r.spans(snapshot, timeline.All); !slices.Equal(got, want) {
			t.Fatalf("%d spans became %d", len(want), len(got))
		}
		if got, want := len(r.spans(r.bursty(), timeline.All)), int(at+4000-epoch)/10-1; got != want {
			t.Fatalf("%d spans, want %d", got, want)
		}
	}
}

// filled returns a ledger with some days of history.
func filled(t *testing.T) (r *rig, copied string) {
	r = newRig(t, "")
	for at := int64(epoch); at < epoch+2*day; at += day / 2 {
		r.burst(at, at+day/2)
		r.commit()
	}
	copied = filepath.Join(t.TempDir(), "copy")
	_, err := Copy(t.Context(), r.path, copied)
	check(t, err)
	return r, copied
}

func TestALedgerThatIsRefusedIsLeftUntouched(t *testing.T) {
	_, good := filled(t)
	whole, err := os.ReadFile(good)
	check(t, err)
	tenAndTen := bytes.Repeat([]byte{10<<2 | byte(timeline.Available), 10<<2 | byte(timeline.Idle)}, 4)
	rewrite := func(change func([]byte) []byte) func(string) {
		return func(path string) { check(t, os.WriteFile(path, change(slices.Clone(whole)), 0o600)) }
	}
	execute := func(statement string) func(string) {
		return func(path string) {
			db := openDB(path, "")
			_, err := db.ExecContext(t.Context(), statement)
			check(t, err)
			check(t, db.Close())
		}
	}

	for name, c := range map[string]struct {
		spoil func(path string)
		want  string
	}{
		"newer":       {execute(`PRAGMA user_version = 4`), "is from a newer availd (it has format 4, and this availd reads up to 3)"},
		"newer head":  {execute(`UPDATE pages SET version = version + 1 WHERE page = 0`), "is from a newer availd (page 0"},
		"newer state": {execute(`UPDATE pages SET version = version + 1 WHERE page > 0`), "is from a newer availd (page 1"},
		"no version":  {execute(`UPDATE pages SET version = 0 WHERE page = 2`), "is damaged"},
		"no database": {rewrite(func(b []byte) []byte { clear(b[:16]); return b }), "is damaged"},
		"another's":   {execute(`PRAGMA application_id = 7`), "is damaged"},
		"empty":       {rewrite(func([]byte) []byte { return nil }), "is damaged"},
		"cut short":   {rewrite(func(b []byte) []byte { return b[:len(b)/2] }), "is damaged"},
		"zeroed page": {rewrite(func(b []byte) []byte { clear(b[4096:8192]); return b }), "is damaged"},
		"flipped bit": {rewrite(func(b []byte) []byte { b[bytes.LastIndex(b, tenAndTen)] ^= 1; return b }), "is damaged"},
		"lost page":   {execute(`DELETE FROM pages WHERE page = 1`), "has 3 of 4 pages"},
		"lost spans":  {execute(`DELETE FROM spans WHERE start = 0`), "spans are missing"},
		"moved spans": {execute(`UPDATE spans SET start = start + 1`), "a checksum does not match"},
	} {
		path := filepath.Join(t.TempDir(), "main"+Ext)
		check(t, os.WriteFile(path, whole, 0o600))
		c.spoil(path)
		before, _ := os.ReadFile(path)
		if _, _, err := Open(t.Context(), path); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %s", name, err, c.want)
		}
		if after, err := os.ReadFile(path); err != nil || !bytes.Equal(after, before) {
			t.Errorf("%s: the file has changed", name)
		}
	}
}

func TestMissingSpansAreAnErrorRatherThanUnobserved(t *testing.T) {
	r, _ := filled(t)
	_, err := r.ledger.writer.ExecContext(t.Context(), `DELETE FROM spans WHERE start = 0`)
	check(t, err)
	if _, err := r.bursty().Spans(t.Context(), timeline.Service, timeline.All); err == nil || !strings.Contains(err.Error(), "spans are missing") {
		t.Errorf("got %v", err)
	}
}

func TestNoCommitLivesInTheWriteAheadLogAlone(t *testing.T) {
	r, _ := filled(t)
	file, err := os.ReadFile(r.path)
	check(t, err)
	alone := filepath.Join(t.TempDir(), "main"+Ext)
	check(t, os.WriteFile(alone, file, 0o600))
	l, cp, err := Open(t.Context(), alone)
	check(t, err)
	check(t, l.Close())
	if !slices.EqualFunc(cp.Pages, pagesOf(nil, r.engine), bytes.Equal) {
		t.Error("the file lacks the last checkpoint")
	}
}

func TestALedgerThatHasLostItsNameTakesNoCommit(t *testing.T) {
	r := newRig(t, "")
	check(t, os.Remove(r.path))
	if err := r.ledger.Commit(t.Context(), new(Checkpoint)); err == nil || !strings.Contains(err.Error(), "removed or replaced") {
		t.Errorf("got %v", err)
	}
}
