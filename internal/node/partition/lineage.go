package partition

import (
	"encoding/binary"
	"hash/fnv"
	"math"
	"slices"

	"github.com/availd/availd/internal/ingest/follower"
)

// A gap is a stretch of stream time, in Unix nanoseconds, whose messages a state has not had.
type gap struct {
	From int64 `json:"from"`
	To   int64 `json:"to"`
}

const (
	unclosed = math.MaxInt64 // no message has followed yet
	maxGaps  = 256
)

// A lineage says what a state has had of its log. Replicas that have read the same have the same.
// One state may take the place of another only if it has missed nothing that the other has had.
type lineage struct {
	Position follower.Position `json:"position"`
	Missed   []gap             `json:"missed"` // in order; the first gap is the time before the state's first message
}

func newLineage() lineage { return lineage{Missed: []gap{{0, unclosed}}} }

// The methods below never write to the array behind Missed, because copies of a lineage share it.

func (l *lineage) inGap() bool {
	return len(l.Missed) > 0 && l.Missed[len(l.Missed)-1].To == unclosed
}

// openGap begins a gap after l's position, unless one has begun.
func (l *lineage) openGap(log follower.Extent) {
	if l.inGap() {
		return
	}
	from := l.Position.Stamp.UnixNano()
	if !log.Same(l.Position) {
		from = min(from, log.Created.UnixNano()) // the old stream may have run beside this one
	}
	if len(l.Missed) >= maxGaps {
		oldestTwo := gap{l.Missed[0].From, l.Missed[1].To}
		l.Missed = append([]gap{oldestTwo}, l.Missed[2:]...)
	}
	l.Missed = append(slices.Clip(l.Missed), gap{from, unclosed})
}

// closeGap ends the open gap, if there is one, with the message at l's position.
func (l *lineage) closeGap() {
	if l.inGap() {
		l.Missed = slices.Clone(l.Missed)
		l.Missed[len(l.Missed)-1].To = l.Position.Stamp.UnixNano()
	}
}

// asOf returns l with an open gap at its end if the log no longer holds all that follows it.
func (l lineage) asOf(log follower.Extent) lineage {
	if !log.Continues(l.Position) {
		l.openGap(log)
	}
	return l
}

// covers reports whether l has missed nothing that other has had: each gap of l lies within a gap of other.
func (l lineage) covers(other lineage) bool {
	for _, g := range l.Missed {
		empty := g.From >= g.To
		if !empty && !slices.ContainsFunc(other.Missed, g.within) {
			return false
		}
	}
	return true
}

func (g gap) within(outer gap) bool { return outer.From <= g.From && g.To <= outer.To }

// fingerprint is the same for states that number their connections alike.
func (l lineage) fingerprint() uint64 {
	sum := fnv.New64a()
	_ = binary.Write(sum, binary.BigEndian, l.Missed) // gaps have a fixed size, and a hash takes any write
	return sum.Sum64()
}
