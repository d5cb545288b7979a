package spool

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"sync"
)

const (
	// A queue is cut into this many files, so that it can give room back as it drains.
	segmentsPerQueue = 128
	// memoryMax bounds what a queue holds that no disk has taken.
	memoryMax = 32 << 20
)

// The faults that Next passes over.
var (
	ErrTorn    = errors.New("the last write of an earlier run was cut short")
	ErrDamaged = errors.New("the spool is damaged")
)

// A Queue keeps entries in order until they have been passed on. What the disk
// refuses stays in memory, so a full disk makes a Queue small but does not stop it.
// It is safe for concurrent use, with one goroutine calling Next and Done.
type Queue struct {
	capacity int64
	dir      *directory               // nil unless the queue outlives its process
	create   func() (*segment, error) // nil if the queue has no disk

	// The entries are the frames in segments, from state.Offset in the first, and then those in unstored.
	mu       sync.Mutex
	segments []*segment // oldest first; each but the last has frames that are not done
	stored   int64      // the sum of their sizes
	unstored []byte     // frames that no disk has taken
	state    state
	unsynced bool // Something has been written since the last Sync.
}

// A segment is a file of frames.
type segment struct {
	number uint64
	path   string
	file   *os.File // nil until a segment of an earlier run is read
	size   int64
	sealed bool // A sealed segment takes no more frames.
}

// A Batch is the data of one or more entries with the same label.
type Batch struct {
	ID    string // stays the same until the batch is done, also over a restart
	Label string
	Data  []byte
}

// InMemory returns a queue that uses no disk.
func InMemory() *Queue { return &Queue{capacity: memoryMax} }

// Temporary returns a queue of about capacity bytes in temporary files, which end with the process.
func Temporary(capacity int64) *Queue {
	return &Queue{capacity: capacity, create: func() (*segment, error) {
		f, err := New()
		if err != nil {
			return nil, err
		}
		return &segment{path: f.Name(), file: f.File}, nil
	}}
}

// Capacity returns how many bytes q is meant to hold.
func (q *Queue) Capacity() int64 { return q.capacity }

// Waiting returns the size in bytes of the entries that have not been passed on.
func (q *Queue) Waiting() int64 {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.waiting()
}

func (q *Queue) waiting() int64 { return q.stored + int64(len(q.unstored)) - q.state.Offset }

// HasRoom reports whether size more bytes fit. An empty queue has room for anything, so that no entry is too large to pass.
func (q *Queue) HasRoom(size int) bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	inMemory := int64(len(q.unstored) + size)
	fits := q.stored+inMemory <= q.capacity && inMemory <= memoryMax
	return fits || q.waiting() == 0
}

// Append adds an entry, whether or not there is room: what to leave out is the caller's choice.
// An error says that the disk has begun to refuse entries. They are kept all the same, and Sync tries again.
func (q *Queue) Append(label string, data []byte) error {
	q.mu.Lock()
	defer q.mu.Unlock()
	diskIsBehind := len(q.unstored) > 0
	q.unstored = appendFrame(q.unstored, label, data)
	if diskIsBehind {
		return nil
	}
	return q.store()
}

// store moves the frames in memory to the disk, all or none.
func (q *Queue) store() error {
	if q.create == nil || len(q.unstored) == 0 {
		return nil
	}
	if len(q.segments) == 0 || q.segments[len(q.segments)-1].sealed {
		s, err := q.create()
		if err != nil {
			return err
		}
		q.segments = append(q.segments, s)
	}
	s := q.segments[len(q.segments)-1]
	if _, err := s.file.WriteAt(q.unstored, s.size); err != nil {
		return errors.Join(err, s.file.Truncate(s.size))
	}
	s.size += int64(len(q.unstored))
	s.sealed = s.size >= q.capacity/segmentsPerQueue
	q.stored += int64(len(q.unstored))
	q.unstored = q.unstored[:0]
	q.unsynced = true
	return nil
}

// Next returns the oldest entries, up to about limit bytes but at least one, or no Data if there are none.
// Until Done is called it returns the same batch, also after a restart, so that a receiver can tell a repeat by its ID.
// After ErrTorn or ErrDamaged, which say what was passed over, call Next again.
func (q *Queue) Next(limit int) (Batch, error) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.waiting() == 0 {
		return Batch{}, nil
	}
	frames, err := q.readFrames(cmp.Or(q.state.Claimed, int64(limit)))
	if err != nil {
		return Batch{}, fmt.Errorf("read the spool: %w", err)
	}
	batch, taken := joinFrames(frames)
	if taken == 0 {
		return Batch{}, q.skipDamage()
	}
	isRepeat := taken == q.state.Claimed
	if !isRepeat {
		q.state.Claimed = taken
		copy(q.state.ID[:], rand.Text())
		q.save()
	}
	batch.ID = string(q.state.ID[:])
	return batch, nil
}

// joinFrames makes a batch of the first frames, for as long as they are sound and have the same label. It also returns their size.
func joinFrames(frames []byte) (batch Batch, taken int64) {
	batch.Data = make([]byte, 0, len(frames))
	for {
		label, data, size := parseFrame(frames[taken:])
		if size == 0 {
			return batch, taken
		}
		if taken == 0 {
			batch.Label = string(label)
		}
		if string(label) != batch.Label {
			return batch, taken
		}
		batch.Data = append(batch.Data, data...)
		taken += size
	}
}

// onDisk reports whether the oldest entry is in the first segment, rather than in memory.
func (q *Queue) onDisk() bool { return q.state.Offset < q.stored }

// headSize returns how many bytes lie in one piece from the oldest entry on.
func (q *Queue) headSize() int64 {
	if q.onDisk() {
		return q.segments[0].size - q.state.Offset
	}
	return int64(len(q.unstored))
}

// readFrames returns up to size bytes from the oldest entry on, or more if that entry's frame is longer.
func (q *Queue) readFrames(size int64) ([]byte, error) {
	frames, err := q.read(max(size, frameHeader))
	first, _ := frameSize(frames)
	if first > size {
		return q.read(first)
	}
	return frames, err
}

// read returns up to size bytes from the oldest entry on.
func (q *Queue) read(size int64) ([]byte, error) {
	size = min(size, q.headSize())
	if !q.onDisk() {
		return q.unstored[:size], nil
	}
	s := q.segments[0]
	if s.file == nil {
		file, err := os.Open(s.path)
		if err != nil {
			return nil, err
		}
		s.file = file
	}
	frames := make([]byte, size)
	if _, err := s.file.ReadAt(frames, q.state.Offset); err != nil {
		return nil, err
	}
	return frames, nil
}

// skipDamage moves on to the next sound frame, and says what lay before it.
func (q *Queue) skipDamage() error {
	rest, err := q.read(q.headSize())
	if err != nil {
		return fmt.Errorf("read the spool: %w", err)
	}
	path, size := q.segments[0].path, nextFrame(rest)
	fault := ErrDamaged
	if isTorn(rest) {
		fault = ErrTorn
	}
	q.advance(size)
	return fmt.Errorf("%w: %d bytes of %s are left out", fault, size, path)
}

// Done removes the batch that Next returned.
func (q *Queue) Done() {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.advance(q.state.Claimed)
}

// advance removes the oldest size bytes, which lie in one piece.
func (q *Queue) advance(size int64) {
	q.state.Claimed = 0
	if q.onDisk() {
		q.state.Offset += size
	} else {
		q.unstored = q.unstored[size:]
	}
	q.removeSpent()
	q.save()
}

// removeSpent deletes the segments that have nothing more to give.
func (q *Queue) removeSpent() {
	for len(q.segments) > 0 && q.segments[0].sealed && q.state.Offset >= q.segments[0].size {
		s := q.segments[0]
		s.close()
		_ = os.Remove(s.path) // A file that stays is before the saved position, so a later run deletes it unread.
		q.segments = q.segments[1:]
		q.stored -= s.size
		q.state.Segment, q.state.Offset = s.number+1, 0
	}
}

func (s *segment) close() {
	if s.file != nil {
		_ = s.file.Close() // It is Sync that reports a failed write.
	}
}

// Sync tries again to store what the disk refused, and makes a queue that
// outlives its process outlive a power cut too. Appends go on meanwhile.
func (q *Queue) Sync() error {
	q.mu.Lock()
	err := q.store()
	var files []*os.File
	if q.dir != nil && q.unsynced {
		q.unsynced = false
		for _, s := range q.segments {
			if s.file != nil {
				files = append(files, s.file)
			}
		}
		files = append(files, q.dir.handle, q.dir.state)
		err = cmp.Or(err, q.dir.writeState(q.state))
	}
	q.mu.Unlock()

	for _, f := range files {
		syncErr := f.Sync()
		// A segment may have been spent and closed since the lock was released.
		if !errors.Is(syncErr, os.ErrClosed) {
			err = cmp.Or(err, syncErr)
		}
	}
	return err
}

// Close ends q. An error says that entries that a later run should have found may be lost.
func (q *Queue) Close() (err error) {
	if q.dir != nil && q.Waiting() > 0 {
		err = q.Sync()
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	keep := q.dir != nil && q.onDisk()
	for _, s := range q.segments {
		s.close()
		if !keep {
			_ = os.Remove(s.path) // As in removeSpent, a file that stays does no harm.
		}
	}
	if q.dir != nil {
		q.dir.close()
	}
	return err
}
