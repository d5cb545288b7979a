package theme

import (
	"fmt"
	"iter"
	"slices"
	"strconv"
	"strings"

	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/wire/display"
)

// A Kind is one of the five kinds of time.
type Kind uint8

// excluded is the fifth kind. The other four have the numbers of the states of a timeline.
const excluded = Kind(timeline.Unavailable + 1)

// kinds are in the order of the legend.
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

// NewStrip draws the spans of r in at most n cells. The spans must lie within r, in order.
func NewStrip(r timeline.Range, n int, spans iter.Seq[timeline.Span], mask timeline.Mask) *Strip {
	s := &Strip{cells: make([]cell, min(int64(n), r.Seconds()))}
	startOf := func(cell int) int64 { return r.From + int64(cell)*r.Seconds()/int64(len(s.cells)) }

	// All time that is not excluded is unobserved, until a span says otherwise.
	for i := range s.cells {
		within := timeline.Range{From: startOf(i), To: startOf(i + 1)}
		s.cells[i][excluded] = mask.Within(within)
		s.cells[i][timeline.Unobserved] = within.Seconds() - s.cells[i][excluded]
	}
	i := 0
	for span := range spans {
		from := span.Start
		for from < span.End {
			for startOf(i+1) <= from {
				i++
			}
			part := timeline.Range{From: from, To: min(span.End, startOf(i+1))}
			seconds := part.Seconds() - mask.Within(part)
			s.cells[i][span.State] += seconds
			s.cells[i][timeline.Unobserved] -= seconds
			from = part.To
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

// Lanes returns a lane for each kind, with a mark wherever there is even a second of that kind.
func (s *Strip) Lanes() []Lane {
	return s.lanes(func(c *cell, k Kind) bool { return c[k] > 0 })
}

// Interruptions returns the lanes of excluded and of unavailable time, to be drawn over a graph.
func (s *Strip) Interruptions() []Lane {
	lanes := s.lanes(func(c *cell, k Kind) bool { return c[k] > 0 && (k == excluded || k == Kind(timeline.Unavailable)) })
	return slices.DeleteFunc(lanes, func(lane Lane) bool { return lane.Marks == nil })
}

// Flat gives each cell to one lane: to unavailable if any second is, or else to the kind that has the most.
func (s *Strip) Flat() []Lane {
	lanes := s.lanes(func(c *cell, k Kind) bool {
		if c[timeline.Unavailable] > 0 {
			return k == Kind(timeline.Unavailable)
		}
		return int(k) == slices.Index(c[:], slices.Max(c[:]))
	})
	// Outages are drawn last, over their neighbours.
	i := slices.Index(kinds[:], Kind(timeline.Unavailable))
	outages := lanes[i]
	return append(slices.Delete(lanes, i, i+1), outages)
}

// lanes returns a lane for each kind, with a mark for each run of cells that are marked for that kind.
func (s *Strip) lanes(marked func(*cell, Kind) bool) (lanes []Lane) {
	n := len(s.cells)
	for _, kind := range kinds {
		lane := Lane{Kind: kind}
		start := 0 // of the run that is under way
		for i := range s.cells {
			lane.Seconds += s.cells[i][kind]
			if !marked(&s.cells[i], kind) {
				start = i + 1
				continue
			}
			endsRun := i+1 == n || !marked(&s.cells[i+1], kind)
			if endsRun {
				lane.Marks = append(lane.Marks, Mark{X: percent(start, n), Width: percent(i+1-start, n)})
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
			parts = append(parts, fmt.Sprintf("%s %s", lane.Kind, display.Length(lane.Seconds)))
		}
	}
	return strings.Join(parts, ", ")
}

func percent(part, whole int) string {
	return strconv.FormatFloat(100*float64(part)/float64(whole), 'f', 2, 64) + "%"
}
