package theme

import (
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/wire/display"
)

// A Kind is one of the five kinds of time.
type Kind uint8

const excluded = Kind(timeline.Unavailable + 1) // the others are the states

var kinds = [...]Kind{Kind(timeline.Available), Kind(timeline.Unavailable), Kind(timeline.Idle), Kind(timeline.Unobserved), excluded}

func (k Kind) String() string {
	if k == excluded {
		return "excluded"
	}
	return timeline.State(k).String()
}

// The cells of a strip in a table, and of one across the page.
const (
	SmallStrip = 120
	LargeStrip = 480
)

// A Strip is a timeline cut into equal cells.
type Strip struct{ cells []cell }

// A cell holds the seconds of each kind.
type cell [len(kinds)]int64

// NewStrip draws the spans of r in at most n cells.
func NewStrip(r timeline.Range, n int, spans iter.Seq[timeline.Span], mask timeline.Mask) *Strip {
	s := &Strip{make([]cell, min(int64(n), r.Seconds()))}
	edge := func(i int) int64 { return r.From + int64(i)*r.Seconds()/int64(len(s.cells)) }
	for i := range s.cells {
		within := timeline.Range{From: edge(i), To: edge(i + 1)}
		s.cells[i][excluded] = mask.Within(within)
		s.cells[i][timeline.Unobserved] = within.Seconds() - s.cells[i][excluded]
	}
	i := 0
	for span := range spans {
		for part := (timeline.Range{From: span.Start}); part.From < span.End; part.From = part.To {
			for edge(i+1) <= part.From {
				i++
			}
			part.To = min(span.End, edge(i+1))
			seconds := part.Seconds() - mask.Within(part)
			s.cells[i][span.State] += seconds
			s.cells[i][timeline.Unobserved] -= seconds
		}
	}
	return s
}

// A Lane is where a strip has one kind of time.
type Lane struct {
	Kind    Kind
	Seconds int64
	Marks   []Mark
}

// A Mark is a run of cells, in shares of the strip's width.
type Mark struct{ X, Width string }

// Lanes has a mark wherever there is even a second of each kind.
func (s *Strip) Lanes() []Lane {
	return s.lanes(func(c *cell, k Kind) bool { return c[k] > 0 })
}

// Flat gives each cell to one lane: to unavailable if any second is, or else to the kind that has the most.
func (s *Strip) Flat() []Lane {
	lanes := s.lanes(func(c *cell, k Kind) bool {
		if c[timeline.Unavailable] > 0 {
			return k == Kind(timeline.Unavailable)
		}
		return int(k) == slices.Index(c[:], slices.Max(c[:]))
	})
	return append(slices.Delete(slices.Clone(lanes), 1, 2), lanes[1]) // outages are drawn last, over their neighbours
}

func (s *Strip) lanes(marked func(*cell, Kind) bool) (lanes []Lane) {
	for _, kind := range kinds {
		lane, start := Lane{Kind: kind}, 0
		for i := range s.cells {
			lane.Seconds += s.cells[i][kind]
			if !marked(&s.cells[i], kind) {
				start = i + 1
			} else if i+1 == len(s.cells) || !marked(&s.cells[i+1], kind) {
				lane.Marks = append(lane.Marks, Mark{percent(start, len(s.cells)), percent(i+1-start, len(s.cells))})
			}
		}
		lanes = append(lanes, lane)
	}
	return lanes
}

// String says what s shows, for those who cannot see it.
func (s *Strip) String() string {
	var parts []string
	for _, lane := range s.lanes(func(*cell, Kind) bool { return false }) {
		if lane.Seconds > 0 {
			parts = append(parts, fmt.Sprintf("%s %s", lane.Kind, display.Seconds(lane.Seconds)))
		}
	}
	return strings.Join(parts, ", ")
}
