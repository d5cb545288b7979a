package replay

import (
	"cmp"
	"maps"
	"slices"

	"github.com/availd/availd/internal/judge/engine"
	"github.com/availd/availd/internal/model/record"
	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/wire/codec"
)

// Rows may be in any order, but the order in which a collector wrote them is the only witness against its clock.

// today is the start of 2010. A file that ends before then may really begin before 2000.
const today = 1262304000

// clocks is the range of the times in some input.
type clocks struct{ earliest, latest int64 }

func (c *clocks) add(second int64) {
	c.earliest, c.latest = min(cmp.Or(c.earliest, second), second), max(c.latest, second)
}

// mixed reports whether the input has unset clocks among records of today.
func (c *clocks) mixed() bool { return c.isUnset(c.earliest) }

func (c *clocks) isUnset(second int64) bool {
	return second < record.FirstSetClock && c.latest >= today
}

// A misdated is a record with an unset clock, and the time of those around it.
type misdated struct {
	item
	among timeline.Range
}

// findMisdated places each record with an unset clock between the rows before and after it:
// those of its own connection, or else those of any.
func (p *pile) findMisdated() {
	byConn := map[string][]int{}
	for key, series := range p.series {
		byConn[key.conn] = append(byConn[key.conn], *series...)
	}
	all := make([]int, len(p.items))
	for i := range all {
		all[i] = i
	}
	among := p.neighbours(all)
	for _, rows := range byConn {
		slices.Sort(rows)
		for i, own := range p.neighbours(rows) {
			among[i] = cmp.Or(own, among[i])
		}
	}
	for _, i := range slices.Sorted(maps.Keys(among)) {
		p.misdated = append(p.misdated, misdated{p.items[i], among[i]})
	}
}

// neighbours returns, for each of rows with an unset clock, the range of the nearest before and after it with a set one.
func (p *pile) neighbours(rows []int) map[int]timeline.Range {
	among := map[int]timeline.Range{}
	for range 2 {
		var nearest timeline.Range
		for _, i := range rows {
			if second := p.items[i].second; p.clocks.isUnset(second) {
				among[i] = among[i].Union(nearest)
			} else {
				nearest = timeline.Range{From: second, To: second + 1}
			}
		}
		slices.Reverse(rows)
	}
	return among
}

// tellMisdated has e warn of the records with an unset clock, and counts them in res.
func (p *pile) tellMisdated(e *engine.Engine, res *Result) {
	var in codec.Reader
	var r record.Record
	for _, m := range p.misdated {
		m.decode(&in, &r)
		e.Misdated(&r, m.among)
		res.count(m.origin, record.Late, engine.ErrUnsetClock)
	}
}
