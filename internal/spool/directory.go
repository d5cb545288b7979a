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

// A directory holds the files of a queue that outlives its process: numbered segments,
// and one file for the queue's state. Only the process that holds its lock uses it.
type directory struct {
	path        string
	lock        *flock.Flock
	handle      *os.File // the directory itself, which Sync needs for the names of new segments
	state       *os.File
	nextSegment uint64
}

// state is what a queue must remember beside its frames. It has a fixed size and
// is written in place, which a full disk still allows and a kill cannot tear.
type state struct {
	Segment uint64   // All segments with lower numbers are done.
	Offset  int64    // In that segment, the bytes before this one are done.
	Claimed int64    // the size of the frames that Next has returned and that are not done, or 0
	ID      [26]byte // the ID of the batch that those frames make
	Gap     Gap
}

// A Gap is a range, in the caller's units, of which entries were left out for want of room.
type Gap struct{ From, To int64 }

func (d *directory) createSegment() (*segment, error) {
	s := &segment{number: d.nextSegment, path: filepath.Join(d.path, fmt.Sprintf("%012d%s", d.nextSegment, segmentSuffix))}
	file, err := os.OpenFile(s.path, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return nil, err
	}
	s.file = file
	d.nextSegment++
	return s, nil
}

// readState returns the saved state. If none is sound it returns the zero
// state, because to pass entries on again is better than to lose them.
func (d *directory) readState() (s state, err error) {
	text, err := io.ReadAll(d.state)
	if err != nil {
		return s, err
	}
	_, data, size := parseFrame(text)
	if size > 0 {
		_, err = binary.Decode(data, binary.LittleEndian, &s)
	}
	return s, err
}

func (d *directory) writeState(s state) error {
	data, err := binary.Append(nil, binary.LittleEndian, s)
	if err != nil {
		return err
	}
	_, err = d.state.WriteAt(appendFrame(nil, "", data), 0)
	return err
}

func (d *directory) close() {
	// It is Sync that reports a failed write, and the lock ends with the process at the latest.
	_ = d.state.Close()
	_ = d.handle.Close()
	_ = d.lock.Unlock()
}

// save writes the state of q for a later run, if q outlives its process.
func (q *Queue) save() {
	if q.dir == nil {
		return
	}
	q.state.Segment = q.dir.nextSegment
	if len(q.segments) > 0 {
		q.state.Segment = q.segments[0].number
	}
	q.unsynced = true
	_ = q.dir.writeState(q.state) // Sync writes it again, and reports a failure.
}

// Path returns the directory of q, or "" unless q outlives its process.
func (q *Queue) Path() string {
	if q.dir == nil {
		return ""
	}
	return q.dir.path
}

// Gap returns the last gap that was set, by this run or an earlier one.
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
