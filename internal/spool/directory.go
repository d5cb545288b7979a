package spool

import (
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"
)

const (
	queueSuffix   = ".spool"
	segmentSuffix = ".frames"
	stateFile     = "position"
)

// A home is the directory of a queue that outlives its process. Only the holder of its lock uses it.
type home struct {
	path       string
	lock       *flock.Flock
	dir, state *os.File
	next       uint64 // the number of the next segment
}

// state is what a queue must remember beside its frames. It has a fixed size and
// is written in place, which a full disk still allows and a kill cannot tear.
type state struct {
	Segment uint64   // those with lower numbers are done
	Offset  int64    // in that one, the bytes before this are done
	Claimed int64    // the size of the frames that Next has given out, or 0
	ID      [26]byte // of the batch that they make
	Gap     Gap
}

// A Gap is a range, in the caller's units, of which entries were left out for want of room.
type Gap struct{ From, To int64 }

func (h *home) createSegment() (*segment, error) {
	s := &segment{number: h.next, path: filepath.Join(h.path, fmt.Sprintf("%012d%s", h.next, segmentSuffix))}
	file, err := os.OpenFile(s.path, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return nil, err
	}
	s.file = file
	h.next++
	return s, nil
}

// read returns the saved state, or the zero one if none is sound: to pass entries on again is better than to lose them.
func (h *home) read() (s state, err error) {
	text, err := io.ReadAll(h.state)
	if err != nil {
		return s, err
	}
	if _, data, size := parseFrame(text); size > 0 {
		_, err = binary.Decode(data, binary.LittleEndian, &s)
	}
	return s, err
}

func (h *home) write(s state) error {
	data, err := binary.Append(nil, binary.LittleEndian, s)
	if err != nil {
		return err
	}
	_, err = h.state.WriteAt(appendFrame(nil, "", data), 0)
	return err
}

func (h *home) close() {
	// Sync is what reports a failed write, and the lock ends with the process at the latest.
	_, _, _ = h.state.Close(), h.dir.Close(), h.lock.Unlock()
}

// save writes the state of q for a later run, if q has one.
func (q *Queue) save() {
	if q.home == nil {
		return
	}
	q.state.Segment = q.home.next
	if len(q.segments) > 0 {
		q.state.Segment = q.segments[0].number
	}
	q.unsynced = true
	_ = q.home.write(q.state) // Sync writes it again, and reports a failure
}

// Path returns the directory of q, or "" unless q outlives its process.
func (q *Queue) Path() string {
	if q.home == nil {
		return ""
	}
	return q.home.path
}

// Gap returns the last one that was set, by this run or an earlier one.
func (q *Queue) Gap() Gap {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.state.Gap
}

// SetGap notes what the caller has left out, so that a later run knows it too.
func (q *Queue) SetGap(gap Gap) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if gap != q.state.Gap {
		q.state.Gap = gap
		q.save()
	}
}
