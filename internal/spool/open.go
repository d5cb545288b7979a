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
	// Processes choose their queues in turn. Otherwise one that locks a queue
	// only to look at it could make the queue's owner think that it is taken.
	turn := lockOn(dir)
	if err := turn.Lock(); err != nil {
		return nil, nil, err
	}
	defer func() { _ = turn.Unlock() }() // The lock ends with the process at the latest.

	idle, err := idleQueues(dir, names, capacity)
	if err != nil {
		return nil, release(idle), err
	}
	for _, name := range names {
		i := slices.IndexFunc(idle, func(q *Queue) bool { return nameOf(q.Path()) == name })
		if i >= 0 {
			queues = append(queues, idle[i])
			idle = slices.Delete(idle, i, i+1)
			continue
		}
		q, err := createQueue(dir, name, capacity)
		if err != nil {
			return nil, release(append(idle, queues...)), err
		}
		queues = append(queues, q)
	}
	return queues, release(idle), nil
}

// release closes queues that were opened and are not wanted, and describes those that have entries.
func release(queues []*Queue) (strays []Stray) {
	for _, q := range queues {
		if q.Waiting() > 0 {
			strays = append(strays, Stray{Path: q.Path(), Waiting: q.Waiting()})
		}
		_ = q.Close() // Nothing was added to it, so nothing can be lost.
	}
	return strays
}

func lockOn(dir string) *flock.Flock { return flock.New(dir, flock.SetFlag(os.O_RDONLY)) }

// nameOf returns the name for which the queue at path was made.
func nameOf(path string) string {
	name, _, _ := strings.Cut(strings.TrimSuffix(filepath.Base(path), queueSuffix), ",")
	return name
}

var errTaken = errors.New("another process has this spool")

// idleQueues opens the queues under dir that no process has, and puts those with entries first. A queue that cannot
// be opened is an error only if its name is wanted. The caller must close the queues, even after an error.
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
	d := &directory{path: path, lock: lockOn(path)}
	locked, err := d.lock.TryLock()
	if err != nil {
		return nil, err
	}
	if !locked {
		return nil, errTaken
	}
	q := &Queue{capacity: capacity, dir: d, create: d.createSegment}
	if err := q.load(); err != nil {
		d.close()
		return nil, err
	}
	return q, nil
}

// load takes up what an earlier run left.
func (q *Queue) load() (err error) {
	d := q.dir
	d.handle, err = os.Open(d.path)
	if err != nil {
		return err
	}
	d.state, err = os.OpenFile(filepath.Join(d.path, stateFile), os.O_RDWR|os.O_CREATE, 0o600)
	if err != nil {
		return err
	}
	q.state, err = d.readState()
	if err != nil {
		return err
	}
	if err := q.loadSegments(); err != nil {
		return err
	}

	// A saved position means nothing without the frames that it points at.
	hasSegment := len(q.segments) > 0 && q.segments[0].number == q.state.Segment
	switch {
	case !hasSegment:
		q.state.Offset, q.state.Claimed = 0, 0
	case q.state.Offset >= q.segments[0].size:
		q.state.Claimed = 0
	}
	q.removeSpent()
	q.save() // This gives the state's file its room before the disk can fill.
	return nil
}

// loadSegments finds the segments that are not done, and deletes the others.
// It seals them all, so that nothing is written after a torn frame.
func (q *Queue) loadSegments() error {
	d := q.dir
	entries, err := os.ReadDir(d.path) // They come in the order of their names, and so of their numbers.
	if err != nil {
		return err
	}
	d.nextSegment = q.state.Segment + 1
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
		path := filepath.Join(d.path, entry.Name())
		if number < q.state.Segment {
			_ = os.Remove(path) // If it stays, the next run tries again.
			continue
		}
		q.segments = append(q.segments, &segment{number: number, path: path, size: info.Size(), sealed: true})
		q.stored += info.Size()
		d.nextSegment = max(d.nextSegment, number+1)
	}
	return nil
}
