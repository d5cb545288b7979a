// Package simulate makes the feeds of synthetic collectors, and knows the true
// outages in them without asking the engine.
package simulate

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/availd/availd/internal/window"
)

// Time is cut into slots. A slot holds at most one fault of each connection, with
// enough calm around it that only blocks of minutes take two for one.
const (
	slotSeconds = 120
	calmSeconds = 20

	// Round is how long the first connection of each method takes to show every kind of fault.
	Round = int64(len(script)) * slotSeconds
	// FirstCut is how far into each round those connections are cut.
	FirstCut = calmSeconds
)

// A condition is the state of a line.
type condition uint8

const (
	healthy condition = iota
	cut
	lossy
	idle
)

// A fault is a condition over the seconds [start, end).
type fault struct {
	condition
	start, end int64
}

// script has the faults of a round, one for each slot, in seconds from the start of that slot. The first
// connection of each method follows it. Its last entry is the time for which the second collector is dead.
var script = [...]fault{
	{cut, FirstCut, FirstCut + 60},
	{lossy, 30, 39},
	{lossy, 30, 41},
	{idle, 30, 75},
	{healthy, 30, 70},
}

var collectors = [...][]byte{[]byte("collector-a"), []byte("collector-b")}

// A Plan is a fleet and its fault schedule. Equal plans give equal feeds.
type Plan struct {
	Seed        uint64
	Connections int
	Methods     []string // taken in turn
	Start, End  int64    // Unix seconds; with no End it runs for ever
	Probed      bool     // adds two lines that have delays: a degraded one and a healthy one
}

// Size returns how many connections the plan has in all.
func (p Plan) Size() int {
	if !p.Probed {
		return p.Connections
	}
	return p.Connections + len(probedLines)
}

// A line is one connection of a plan.
type line struct {
	index     int
	name      []byte
	collector int
	kind      *kind
}

func (p Plan) lines() []line {
	lines := make([]line, p.Connections)
	for i := range lines {
		method, nth := p.Methods[i%len(p.Methods)], i/len(p.Methods)
		k := &kinds[slices.IndexFunc(kinds, func(k kind) bool { return k.method == method })]
		name := fmt.Appendf(nil, "%s%03d", k.prefix, nth+1)
		lines[i] = line{index: i, name: name, collector: nth % len(collectors), kind: k}
	}
	return lines
}

func (p Plan) slot(second int64) int64 { return (second - p.Start) / slotSeconds }

// deadSpell returns when a collector is dead in a slot, if it is.
func (p Plan) deadSpell(collector int, slot int64) (fault, bool) {
	last := len(script) - 1
	return p.place(script[last], slot), collector == 1 && int(slot)%len(script) == last
}

// fault returns the fault of a line in a slot, whose condition is healthy if there is none. It depends on
// nothing but the plan, the line and the slot, so that Run and Truth agree.
func (p Plan) fault(l *line, slot int64) fault {
	f := script[int(slot)%len(script)]
	if l.index >= len(p.Methods) {
		f = drawFault(rand.New(rand.NewPCG(p.Seed, uint64(l.index)<<32|uint64(slot))))
	}
	f = p.place(f, slot)
	_, dead := p.deadSpell(l.collector, slot)
	startsTooEarly := window.Floor(f.start, l.kind.grain) < p.Start
	endsTooLate := p.End != 0 && window.Ceil(f.end+calmSeconds, l.kind.grain) > p.End
	if dead || startsTooEarly || endsTooLate {
		return fault{} // nobody would see all of it
	}
	return f
}

// place turns the seconds of f, which count from the start of a slot, into Unix seconds.
func (p Plan) place(f fault, slot int64) fault {
	origin := p.Start + slot*slotSeconds
	return fault{f.condition, origin + f.start, origin + f.end}
}

func drawFault(dice *rand.Rand) fault {
	start := calmSeconds + dice.Int64N(20)
	switch dice.IntN(16) {
	case 0:
		return fault{cut, start, start + 12 + dice.Int64N(48)}
	case 1, 2:
		return fault{lossy, start, start + 8 + dice.Int64N(5)} // just under ten seconds, or just over
	case 3:
		return fault{idle, start, start + 15 + dice.Int64N(45)}
	default:
		return fault{}
	}
}

func (f fault) covers(second int64) bool { return f.start <= second && second < f.end }

func (f fault) at(second int64) condition {
	if f.covers(second) {
		return f.condition
	}
	return healthy
}
