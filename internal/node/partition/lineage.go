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
	Missed   []gap             `json:"missed"` // in order; the first is the time before its first message
}

func newLineage() lineage { return lineage{Missed: []gap{{0, unclosed}}} }

// miss begins a gap after l's position, unless one has begun.
func (l *lineage) miss(log follower.Extent) {
	from := l.Position.Stamp.UnixNano()
	if !log.Same(l.Position) {
		from = min(from, log.Created.UnixNano()) // the old stream may have run beside this one
	}
	if n := len(l.Missed); n > 0 && l.Missed[n-1].To == unclosed {
		return
	} else if n >= maxGaps {
		l.Missed = append([]gap{{l.Missed[0].From, l.Missed[1].To}}, l.Missed[2:]...)
	}
	l.Missed = append(slices.Clip(l.Missed), gap{from, unclosed})
}

// resume ends any gap with the message at l's position.
func (l *lineage) resume() {
	if n := len(l.Missed) - 1; n >= 0 && l.Missed[n].To == unclosed {
		l.Missed = append(slices.Clip(l.Missed[:n]), gap{l.Missed[n].From, l.Position.Stamp.UnixNano()})
	}
}

// in returns l with the gap that would follow it in the log as that is.
func (l lineage) in(log follower.Extent) lineage {
	if !log.Continues(l.Position) {
		l.miss(log)
	}
	return l
}

// covers reports whether l has missed nothing that m has had.
func (l lineage) covers(m lineage) bool {
	return !slices.ContainsFunc(l.Missed, func(g gap) bool {
		return g.From < g.To && !slices.ContainsFunc(m.Missed, func(h gap) bool { return h.From <= g.From && g.To <= h.To })
	})
}

// fingerprint is the same for states that number their connections alike.
func (l lineage) fingerprint() uint64 {
	sum := fnv.New64a()
	_ = binary.Write(sum, binary.BigEndian, l.Missed) // neither can fail
	return sum.Sum64()
}
