package spool

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

type failer interface {
	Helper()
	Fatal(...any)
}

func check(t failer, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t failer, dir string, capacity int64) *Queue {
	t.Helper()
	queues, _, err := Open(dir, []string{"main"}, capacity)
	check(t, err)
	return queues[0]
}

// kill lets go of q's files as the end of its process would, with nothing more written.
func kill(q *Queue) {
	for _, s := range q.segments {
		s.close()
	}
	q.dir.close()
}

// drain returns all that q holds, and the faults on the way.
func drain(q *Queue) (all string, faults error) {
	for q.Waiting() > 0 {
		batch, err := q.Next(1 << 10)
		if err != nil {
			faults = errors.Join(faults, err)
			continue
		}
		all += string(batch.Data)
		q.Done()
	}
	return all, faults
}

func segmentsIn(t *testing.T, dir string) []string {
	paths, err := filepath.Glob(filepath.Join(dir, "*", "*"+segmentSuffix))
	check(t, err)
	return paths
}

func TestEachEntryComesOnceAndInOrderThroughKillsAndAFullDisk(t *testing.T) {
	newDir := t.TempDir
	rapid.Check(t, func(t *rapid.T) {
		dir := newDir()
		capacity := rapid.Int64Range(1<<10, 1<<15).Draw(t, "capacity")
		q := open(t, dir, capacity)
		defer func() { kill(q) }()

		var want string // each entry is made of its label's letter, and ends in a number of its own
		var claimed Batch
		entries := 0
		t.Repeat(map[string]func(*rapid.T){
			"append": func(t *rapid.T) {
				label := rapid.SampledFrom([]string{"a", "b"}).Draw(t, "label")
				entries++
				data := fmt.Sprint(strings.Repeat(label, rapid.IntRange(1, 200).Draw(t, "size")), entries)
				_ = q.Append(label, []byte(data)) // it is kept either way
				want += data
			},
			"next": func(t *rapid.T) {
				batch, err := q.Next(rapid.IntRange(1, 500).Draw(t, "limit"))
				check(t, err)
				emptyOnlyAtTheEnd := len(batch.Data) > 0 || want == ""
				inOrder := strings.HasPrefix(want, string(batch.Data)) && emptyOnlyAtTheEnd
				oneLabel := strings.Trim(string(batch.Data), batch.Label+"0123456789") == ""
				isRepeat := batch.ID == claimed.ID && string(batch.Data) == string(claimed.Data)
				sameAsBefore := claimed.ID == "" || isRepeat
				if !inOrder || !oneLabel || !sameAsBefore {
					t.Fatalf("got %s after %s, want the start of %s", batch, claimed, want)
				}
				claimed = batch
			},
			"done": func(*rapid.T) {
				q.Done()
				want, claimed = want[len(claimed.Data):], Batch{}
			},
			"fill the disk": func(*rapid.T) {
				q.create = func() (*segment, error) { return nil, errors.New("no space") }
			},
			"free the disk and restart": func(t *rapid.T) {
				q.create = q.dir.createSegment
				check(t, q.store())
				if rapid.Bool().Draw(t, "killed") {
					kill(q)
				} else {
					check(t, q.Close())
				}
				q = open(t, dir, capacity)
			},
		})
		got, err := drain(q)
		if got != want || err != nil {
			t.Fatalf("got %s and %v, want %s", got, err, want)
		}
	})
}

func TestATornWriteCostsOnlyItself(t *testing.T) {
	last := len(appendFrame(nil, "label", []byte("two,")))
	for cut := 1; cut < last; cut++ {
		dir := t.TempDir()
		q := open(t, dir, 1<<20)
		check(t, errors.Join(q.Append("label", []byte("one,")), q.Append("label", []byte("two,"))))
		kill(q)
		check(t, os.Truncate(segmentsIn(t, dir)[0], int64(2*last-cut)))

		q = open(t, dir, 1<<20)
		check(t, q.Append("label", []byte("three")))
		got, err := drain(q)
		if got != "one,three" || !errors.Is(err, ErrTorn) || errors.Is(err, ErrDamaged) {
			t.Errorf("without %d bytes: got %q and %v", cut, got, err)
		}
		check(t, q.Close())
	}
}

func TestADamagedEntryCostsOnlyItself(t *testing.T) {
	size := len(appendFrame(nil, "label", []byte("one,")))
	for at := size; at < 2*size; at++ {
		dir := t.TempDir()
		q := open(t, dir, 1<<20)
		for _, data := range []string{"one,", "two,", "three"} {
			check(t, q.Append("label", []byte(data)))
		}
		kill(q)
		path := segmentsIn(t, dir)[0]
		frames, err := os.ReadFile(path)
		check(t, err)
		frames[at] ^= 0x40
		check(t, os.WriteFile(path, frames, 0o600))

		q = open(t, dir, 1<<20)
		got, err := drain(q)
		if got != "one,three" || !errors.Is(err, ErrDamaged) {
			t.Errorf("with byte %d changed: got %q and %v", at, got, err)
		}
		check(t, q.Close())
	}
}

func TestAQueueFillsAndGivesItsRoomBack(t *testing.T) {
	const capacity = 1 << 16
	dir := t.TempDir()
	for _, q := range []*Queue{open(t, dir, capacity), Temporary(capacity)} {
		entry := make([]byte, 100)
		for q.HasRoom(len(entry)) {
			check(t, q.Append("", entry))
		}
		if got := q.Waiting(); got < capacity-100 || got > capacity+100 {
			t.Errorf("it is full at %d bytes", got)
		}
		_, err := drain(q)
		check(t, err)
		if q.stored > capacity/segmentsPerQueue {
			t.Errorf("it still takes %d bytes", q.stored)
		}
		check(t, q.Close())
	}
	if left := segmentsIn(t, dir); len(left) > 0 {
		t.Errorf("an empty queue left %s", left)
	}
}

func TestAQueueWithoutADiskHoldsWhatMemoryMay(t *testing.T) {
	t.Setenv("TMPDIR", filepath.Join(t.TempDir(), "missing"))
	q := Temporary(1 << 30)
	if err := q.Append("", []byte("one")); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("got %v", err)
	}
	if !q.HasRoom(1<<20) || q.HasRoom(memoryMax) {
		t.Error("its room is not that of memory")
	}
	got, err := drain(q)
	if got != "one" || err != nil {
		t.Errorf("got %q and %v", got, err)
	}
}

func TestTwoAtOnceShareNothingAndNoBacklogIsForgotten(t *testing.T) {
	dir := t.TempDir()
	first, second := open(t, dir, 1<<20), open(t, dir, 1<<20)
	check(t, second.Append("", []byte("second")))
	if first.Waiting() != 0 || first.Path() == second.Path() {
		t.Fatal("they share a queue")
	}
	second.SetGap(Gap{3, 5})
	kill(first)
	kill(second)

	others, strays, err := Open(dir, []string{"east"}, 1<<20)
	check(t, err)
	if len(strays) != 1 || strays[0].Path != second.Path() || others[0].Waiting() != 0 {
		t.Errorf("under another name, the strays are %v", strays)
	}
	again := open(t, dir, 1<<20)
	got, err := drain(again)
	if got != "second" || err != nil || again.Gap() != (Gap{3, 5}) {
		t.Errorf("got %q, %v and %v", got, again.Gap(), err)
	}
	check(t, errors.Join(again.Close(), others[0].Close()))
}

func TestOnlyItsOwnerCanReadAQueue(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new")
	q := open(t, dir, 1<<20)
	check(t, errors.Join(q.Append("", []byte("one")), q.Close()))
	check(t, filepath.Walk(dir, func(path string, info fs.FileInfo, err error) error {
		if err == nil && info.Mode().Perm()&0o077 != 0 {
			t.Errorf("%s is %s", path, info.Mode())
		}
		return err
	}))
}
