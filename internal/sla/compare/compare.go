package compare

import (
	"cmp"
	"fmt"
	"time"

	"github.com/availd/availd/internal/model/timeline"
)

// Options say how to compare.
type Options struct {
	Tolerance int64            // the seconds by which the starts, and the ends, of the same outage may differ
	Zones     []*time.Location // that a list may have been written in, the likeliest first
	Range     timeline.Range   // in which two lists are compared; an end that is 0 is the first or the last time that they name
}

// A Comparison is all that was found. Its arrays have the first side and then the second.
type Comparison struct {
	Sides       [2]*Side
	Tolerance   int64
	Range       timeline.Range // holds the compared time of every connection
	Zone        *time.Location // in which times are shown
	Connections []Connection   // in order of name
	Totals      []Total
	Shift       *Shift // nil if none was found

	ambiguous []string // names that fit the labels of several circuits
}

// A Connection is the comparison of one connection or path.
type Connection struct {
	Name    string
	Names   [2]string // as each side has it
	IsNamed [2]bool   // the side has the connection
	ByLabel string    // the label whose value is the other side's name, if that is how they were matched
	Range   timeline.Range

	// These are exact, and include excluded time.
	Agreed int64    // the seconds in which both sides have it down
	Only   [2]int64 // and those in which only one has

	Agreeing    int // pairs of outages
	Differences []Difference
	Outside     [2]int // outages that lie wholly outside Range
	Crossing    [2]int // and those that lie partly outside it
	Endless     [2]int // outages of a list that have no end

	Credits        [2]*Credit // nil where there are no terms
	DifferingBases []Basis    // of two statements
}

// A Difference is an outage that only one side has, or outages that belong together but whose times differ.
type Difference [2][]Outage

// A Kind says what sort of difference one is.
type Kind string

// The kinds.
const (
	OnlyFirst   Kind = "only_first"
	OnlySecond  Kind = "only_second"
	TimesDiffer Kind = "times_differ"
)

// Kind returns that of d.
func (d Difference) Kind() Kind {
	switch {
	case len(d[1]) == 0:
		return OnlyFirst
	case len(d[0]) == 0:
		return OnlySecond
	default:
		return TimesDiffer
	}
}

// Compare sets two sides beside each other. It fails if it cannot tell what to compare.
func Compare(first, second *Side, options Options) (*Comparison, error) {
	c := &Comparison{Sides: [2]*Side{first, second}, Tolerance: options.Tolerance}
	if err := c.findRange(options.Range); err != nil {
		return nil, err
	}
	matches, ambiguous, err := matchNames(c.Sides)
	if err != nil {
		return nil, err
	}
	c.ambiguous = ambiguous
	c.Connections = make([]Connection, len(matches))
	for i := range matches {
		c.Connections[i] = c.compare(&matches[i])
	}
	c.Totals = totalsOf(c.Connections)
	c.Shift = c.findShift(matches, options.Zones)
	return c, nil
}

// findRange sets the time that the statements have both settled or, for two lists, the time that is wanted.
func (c *Comparison) findRange(wanted timeline.Range) error {
	c.Range = timeline.All
	for _, side := range c.Sides {
		if side.Statement == nil {
			continue
		}
		if len(side.Statement.Settlements) == 0 {
			return fmt.Errorf("%s settles no circuit, so there is nothing to compare", side.File)
		}
		c.Range = c.Range.Intersect(side.extent())
		c.Zone = cmp.Or(c.Zone, side.Statement.Settlements[0].Zone)
	}
	if c.Zone == nil {
		named := c.Sides[0].extent().Union(c.Sides[1].extent())
		c.Range = timeline.Range{From: cmp.Or(wanted.From, named.From), To: cmp.Or(wanted.To, named.To)}
		c.Zone = c.Sides[0].List.Zone
	}
	c.Range.To = max(c.Range.To, c.Range.From)
	return nil
}

func (c *Comparison) compare(m *match) Connection {
	conn := Connection{Name: cmp.Or(m.lead().name, "unnamed"), ByLabel: m.byLabel, Range: c.rangeOf(m)}
	var outages group
	var witnesses [2]*witness
	for side, a := range m.accounts {
		if a != nil {
			conn.Names[side], conn.IsNamed[side] = a.name, true
			outages[side] = clip(a.outages, conn.Range)
			conn.countEdges(side, a.outages)
		}
		witnesses[side] = newWitness(a, outages[side])
	}
	for _, o := range outages[0] {
		conn.Agreed += witnesses[1].down.Within(o)
	}
	conn.Only = [2]int64{secondsOf(outages[0]) - conn.Agreed, secondsOf(outages[1]) - conn.Agreed}

	var differing []group
	conn.Agreeing, differing = pair(outages, c.Tolerance)
	conn.Differences = make([]Difference, len(differing))
	for i, g := range differing {
		conn.Differences[i] = Difference{witnesses[0].describe(g[0], witnesses[1]), witnesses[1].describe(g[1], witnesses[0])}
	}
	c.addCredits(&conn, m)
	return conn
}

// rangeOf returns the time in which a connection is compared.
func (c *Comparison) rangeOf(m *match) timeline.Range {
	r := c.Range
	for side, a := range m.accounts {
		if a != nil && a.settlement != nil {
			r = r.Intersect(c.Sides[side].settled(a.settlement))
		}
	}
	r.To = max(r.To, r.From)
	return r
}

// countEdges counts the outages of a side that are not compared as they were given.
func (conn *Connection) countEdges(side int, outages []timeline.Range) {
	for _, o := range outages {
		part := o.Intersect(conn.Range)
		switch {
		case part.Seconds() <= 0:
			conn.Outside[side]++
		case o.To == NoEnd:
			conn.Endless[side]++
		case part != o:
			conn.Crossing[side]++
		}
	}
}

func (c *Comparison) addCredits(conn *Connection, m *match) {
	for side, a := range m.accounts {
		if a == nil || a.settlement == nil {
			continue
		}
		conn.Credits[side] = creditOf(a.settlement)
		list := c.Sides[1-side].List
		if list == nil {
			continue
		}
		var outages []timeline.Range
		if other := m.accounts[1-side]; other != nil {
			outages = other.outages
		}
		conn.Credits[1-side] = c.Sides[side].creditUnder(a.settlement, outages)
	}
	first, second := m.accounts[0], m.accounts[1]
	if first != nil && second != nil && first.settlement != nil && second.settlement != nil {
		hasSamePeriod := c.Sides[0].settled(first.settlement) == c.Sides[1].settled(second.settlement)
		conn.DifferingBases = differingBases(first.settlement, second.settlement, conn.Range, hasSamePeriod)
	}
}
