package prometheus

import (
	"encoding/binary"
	"fmt"
	"maps"
	"slices"

	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/source/prometheus/series"
	"github.com/availd/availd/internal/spool"
)

const (
	// slotLength is the time, in milliseconds, whose samples are in memory together when they are given out.
	slotLength = 3600 * 1000
	// maxHeld is how many bytes of samples wait in memory before they go to the disk.
	maxHeld = 8 << 20
	// sampleSize is that of a stored sample: its time within the slot, its series and its event.
	sampleSize = 4 + 4 + 1
)

// A store sorts samples into slots of time. A large one keeps them in a temporary file.
type store struct {
	slots map[int64]*slot // by their start
	held  int
	file  *spool.File
	size  int64 // is that of the file
	err   error
}

// A slot has its earlier samples in some extents of the file, and the others in memory.
type slot struct {
	extents []extent
	held    []byte
}

type extent struct{ offset, size int64 }

// add takes more samples. If they cannot be kept, each says why.
func (s *store) add(samples []series.Sample) {
	if s.slots == nil {
		s.slots = map[int64]*slot{}
	}
	for _, sample := range samples {
		offset := sample.Milli % slotLength
		in := s.slots[sample.Milli-offset]
		if in == nil {
			in = new(slot)
			s.slots[sample.Milli-offset] = in
		}
		in.held = binary.LittleEndian.AppendUint32(in.held, uint32(offset))
		in.held = binary.LittleEndian.AppendUint32(in.held, uint32(sample.Series))
		in.held = append(in.held, byte(sample.Event))
	}
	s.held += sampleSize * len(samples)
	if s.held > maxHeld {
		s.spill()
	}
}

func (s *store) spill() {
	if s.file == nil && s.err == nil {
		s.file, s.err = spool.New()
	}
	for _, in := range s.slots {
		if len(in.held) > 0 && s.err == nil {
			_, s.err = s.file.Write(in.held)
			in.extents = append(in.extents, extent{s.size, int64(len(in.held))})
			s.size += int64(len(in.held))
		}
		in.held = nil
	}
	s.held = 0
}

// each calls take with the samples of one slot after another, in the order in which they were added.
func (s *store) each(take func([]series.Sample) error) error {
	var samples []series.Sample
	for _, start := range slices.Sorted(maps.Keys(s.slots)) {
		data, err := s.load(s.slots[start])
		if err != nil {
			return fmt.Errorf("keep the samples in a temporary file: %w", err)
		}
		samples = samples[:0]
		for stored := range slices.Chunk(data, sampleSize) {
			offset, number := binary.LittleEndian.Uint32(stored), binary.LittleEndian.Uint32(stored[4:])
			samples = append(samples, series.Sample{Milli: start + int64(offset), Series: int32(number), Event: record.Event(stored[8])})
		}
		if err := take(samples); err != nil {
			return err
		}
	}
	return nil
}

func (s *store) load(in *slot) (data []byte, err error) {
	if s.err != nil {
		return nil, s.err
	}
	for _, e := range in.extents {
		start := len(data)
		data = append(data, make([]byte, e.size)...)
		if _, err := s.file.ReadAt(data[start:], e.offset); err != nil {
			return nil, err
		}
	}
	return append(data, in.held...), nil
}

func (s *store) close() error {
	if s.file == nil {
		return nil
	}
	return s.file.Close()
}
