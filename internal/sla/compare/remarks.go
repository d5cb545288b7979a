package compare

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/availd/availd/internal/sla/credit"
	"github.com/availd/availd/internal/sla/statement"
	"github.com/availd/availd/internal/wire/display"
)

var ordinals = [2]string{"first", "second"}

// Remarks returns what a reader must know to trust the figures, in sentences that are safe to print.
func (c *Comparison) Remarks() []string {
	remarks := []string{}
	if c.Shift != nil {
		remarks = append(remarks, c.shiftRemark())
	}
	if c.Range.Seconds() == 0 && c.Sides[0].Statement != nil && c.Sides[1].Statement != nil {
		remarks = append(remarks, "The two statements have no time in common, so no outage is compared.")
	}
	for side := range c.Sides {
		remarks = append(remarks, c.nameRemarks(side)...)
	}
	for _, conn := range c.Connections {
		if side := slices.Index(conn.Names[:], Unnamed); side >= 0 && conn.IsNamed[side] && conn.Name != Unnamed {
			remarks = append(remarks, fmt.Sprintf("%s has no known column of names, so all of its rows are taken to be about %s. If they are not, name that column with --map conn=COLUMN.", c.Sides[side].File, conn.Name))
		}
	}
	if len(c.ambiguous) > 0 {
		remarks = append(remarks, "These names are the values of labels, but do not point to one circuit of their own, so they are not matched: "+someOf(c.ambiguous)+".")
	}
	for _, basis := range []Basis{Terms, Charges, Periods, Exclusions} {
		names := c.namesOf(func(conn *Connection) bool { return slices.Contains(conn.DifferingBases, basis) })
		if len(names) > 0 {
			remarks = append(remarks, fmt.Sprintf("The statements have different %s for %s. Each credit follows its own statement.", basis, someOf(names)))
		}
	}
	for side := range c.Sides {
		remarks = append(remarks, c.Sides[side].remarks(ordinals[side])...)
		remarks = append(remarks, c.edgeRemarks(side)...)
	}
	return remarks
}

func (c *Comparison) namesOf(fits func(*Connection) bool) (names []string) {
	for i := range c.Connections {
		if fits(&c.Connections[i]) {
			names = append(names, c.Connections[i].Name)
		}
	}
	return names
}

// someOf lists the first few of some names.
func someOf(names []string) string { return display.SomeOf(names, 5) }

// nameRemarks tells of the connections that only a side has.
func (c *Comparison) nameRemarks(side int) []string {
	names := c.namesOf(func(conn *Connection) bool { return !conn.IsNamed[1-side] })
	if len(names) == 0 {
		return nil
	}
	remark := fmt.Sprintf("The %s does not name %s of the %s: %s. ", ordinals[1-side], display.Count(len(names), "connection"), ordinals[side], someOf(names))
	if c.Sides[1-side].List != nil {
		return []string{remark + "A list may leave out a connection because it had no outage, because the list is not about it, or because it calls it by another name."}
	}
	return []string{remark + "The statement says nothing about such a connection, unless it has it under another name."}
}

// remarks tells what s itself lacks.
func (s *Side) remarks(ordinal string) (remarks []string) {
	if s.List != nil {
		if s.List.BadRows > 0 {
			remarks = append(remarks, fmt.Sprintf("The %s has %s that could not be read, so it may have more outages than are shown.", ordinal, display.Count(s.List.BadRows, "row")))
		}
		return remarks
	}
	for _, fault := range s.Statement.Faults {
		remarks = append(remarks, fmt.Sprintf("The %s is incomplete: %s.", ordinal, display.Line(fault)))
	}
	if s.Statement.AsOf != 0 {
		remarks = append(remarks, fmt.Sprintf("The %s was made before its period had ended, so only the time until then is compared.", ordinal))
	}
	return remarks
}

// edgeRemarks tells of the outages of a side that are not compared as they were given.
func (c *Comparison) edgeRemarks(side int) (remarks []string) {
	var outside, crossing, endless int
	for i := range c.Connections {
		conn := &c.Connections[i]
		outside += conn.Outside[side]
		crossing += conn.Crossing[side]
		endless += conn.Endless[side]
	}
	add := func(n int, what string) {
		if n > 0 {
			remarks = append(remarks, fmt.Sprintf("The %s has %s %s.", ordinals[side], display.Count(n, "outage"), what))
		}
	}
	add(outside, "outside the compared time, which the figures leave out")
	add(crossing, "partly outside the compared time. Only the part inside is shown, but the whole decides whether an outage is long enough to count")
	add(endless, "without an end. Such an outage is taken to last to the end of the compared time")
	return remarks
}

func (c *Comparison) shiftRemark() string {
	s := c.Shift
	var steps []string
	for i, step := range s.Steps {
		words := shiftWords(step.Seconds)
		if i > 0 {
			words += " from the outage at " + c.clock(step.From) + " on"
		}
		steps = append(steps, words)
	}
	remark := fmt.Sprintf("The times of the %s are %s. With that undone, %d of %s agree. ", ordinals[s.Side], strings.Join(steps, ", and "), s.Explained, display.Count(s.Of, "outage"))
	if len(steps) > 1 {
		remark += "The change fits a change of the clocks. "
	}
	remark += "This looks like a time zone, and not a dispute. "
	list := c.Sides[s.Side].List
	switch {
	case list == nil:
		return remark + "Check the zone in which each statement's records were read."
	case s.Zone == nil:
		_, offset := time.Unix(s.Steps[0].From, 0).In(list.Zone).Zone()
		fitting := time.Unix(0, 0).In(time.FixedZone("", offset+int(s.Steps[0].Seconds)))
		return remark + fmt.Sprintf("Its times would fit a zone at UTC%s.", fitting.Format("-07:00"))
	}
	fitting := fmt.Sprintf("Its times would fit a zone such as %s (UTC%s at its first outage)", s.Zone, time.Unix(s.Steps[0].From, 0).In(s.Zone).Format("-07:00"))
	if c.Sides[1-s.Side].List != nil {
		return remark + fitting + ". Since --timezone holds for both lists, write the offset after the times of one of them."
	}
	return remark + fmt.Sprintf("%s. Unless they name a zone themselves, compare again with --timezone %s.", fitting, s.Zone)
}

func shiftWords(seconds int64) string {
	switch {
	case seconds > 0:
		return credit.Duration(seconds) + " later than the other's"
	case seconds < 0:
		return credit.Duration(-seconds) + " earlier than the other's"
	default:
		return "the same as the other's"
	}
}

func (c *Comparison) clock(second int64) string {
	return statement.Clock(second, c.Zone)
}
