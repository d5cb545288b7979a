package spool

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/gofrs/flock"
)

// A Stray is a queue with entries that no process is passing on.
type Stray struct {
	Path    string
	Waiting int64
}

// Open returns a queue of about capacity bytes under dir for each of names, with what an
// earlier run left in it. If another process has the queue of a name, Open takes or makes
// another beside it, so two never share one. A name must be fit for a file, and have no comma.
func Open(dir string, names []string, capacity int64) (queues []*Queue, strays []Stray, err error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, nil, err
	}
	// Processes choose in turn, or one that looks at a queue could make its owner think it taken.
	turn := lockOn(dir)
	if err := turn.Lock(); err != nil {
		return nil, nil, err
	}
	defer func() { _ = turn.Unlock() }() // it ends with the process at the latest

	idle, err := idleQueues(dir, names, capacity)
	for _, name := range names {
		if err != nil {
			break
		}
		var q *Queue
		i := slices.IndexFunc(idle, func(q *Queue) bool { return nameOf(q.Path()) == name })
		if i >= 0 {
			q = idle[i]
			idle = slices.Delete(idle, i, i+1)
		} else {
			q, err = createQueue(dir, name, capacity)
		}
		if err == nil {
			queues = append(queues, q)
		}
	}
	if err != nil {
		idle, queues = append(idle, queues...), nil
	}
	for _, q := range idle {
		if q.Waiting() > 0 {
			strays = append(strays, Stray{q.Path(), q.Waiting()})
		}
		_ = q.Close() // nothing was added to it
	}
	return queues, strays, err
}

func lockOn(dir string) *flock.Flock { return flock.New(dir, flock.SetFlag(os.O_RDONLY)) }

// nameOf returns the name for which the queue at path was made.
func nameOf(path string) string {
	name, _, _ := strings.Cut(strings.TrimSuffix(filepath.Base(path), queueSuffix), ",")
	return name
}

var errTaken = errors.New("another process has this spool")

// idleQueues opens those under dir that no process has, with the ones that have entries first.
func idleQueues(dir string, wanted []string, capacity int64) ([]*Queue, error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	var waiting, empty []*Queue
	for _, entry := range entries {
		if !entry.IsDir() || !strings.HasSuffix(entry.Name(), queueSuffix) {
			continue
		}
		q, err := openQueue(filepath.Join(dir, entry.Name()), capacity)
		switch {
		case err == nil && q.Waiting() > 0:
			waiting = append(waiting, q)
		case err == nil:
			empty = append(empty, q)
		case !errors.Is(err, errTaken) && slices.Contains(wanted, nameOf(entry.Name())):
			return append(waiting, empty...), err
		}
	}
	return append(waiting, empty...), nil
}

// createQueue makes NAME.spool, or else NAME,2.spool and so on.
func createQueue(dir, name string, capacity int64) (*Queue, error) {
	path := filepath.Join(dir, name+queueSuffix)
	for n := 2; ; n++ {
		err := os.Mkdir(path, 0o700)
		if err == nil {
			return openQueue(path, capacity)
		}
		if !errors.Is(err, os.ErrExist) {
			return nil, err
		}
		path = filepath.Join(dir, fmt.Sprint(name, ",", n, queueSuffix))
	}
}

func openQueue(path string, capacity int64) (*Queue, error) {
	h := &home{path: path, lock: lockOn(path)}
	locked, err := h.lock.TryLock()
	if err != nil {
		return nil, err
	}
	if !locked {
		return nil, errTaken
	}
	q := &Queue{capacity: capacity, home: h, create: h.createSegment}
	if err := q.load(); err != nil {
		h.close()
		return nil, err
	}
	return q, nil
}

// load takes up what an earlier run left. Its segments are sealed, so that nothing is written after a torn frame.
func (q *Queue) load() (err error) {
	h := q.home
	if h.dir, err = os.Open(h.path); err != nil {
		return err
	}
	if h.state, err = os.OpenFile(filepath.Join(h.path, stateFile), os.O_RDWR|os.O_CREATE, 0o600); err != nil {
		return err
	}
	if q.state, err = h.read(); err != nil {
		return err
	}
	entries, err := os.ReadDir(h.path) // in order of name, and so of number
	if err != nil {
		return err
	}
	h.next = q.state.Segment + 1
	for _, entry := range entries {
		digits, isSegment := strings.CutSuffix(entry.Name(), segmentSuffix)
		number, err := strconv.ParseUint(digits, 10, 64)
		if !isSegment || err != nil {
			continue
		}
		info, err := entry.Info()
		if err != nil {
			return err
		}
		s := &segment{number: number, path: filepath.Join(h.path, entry.Name()), size: info.Size(), sealed: true}
		if number < q.state.Segment {
			_ = os.Remove(s.path) // as in removeSpent
			continue
		}
		q.segments, q.stored = append(q.segments, s), q.stored+s.size
		h.next = max(h.next, number+1)
	}

	// A position means nothing without the frames that it points at.
	pointsAtFrames := len(q.segments) > 0 && q.segments[0].number == q.state.Segment && q.state.Offset < q.segments[0].size
	if !pointsAtFrames {
		q.state.Claimed = 0
	}
	if len(q.segments) == 0 || q.segments[0].number != q.state.Segment {
		q.state.Offset = 0
	}
	q.removeSpent()
	q.save() // so that the file has its room before the disk fills
	return nil
}
