package compare

import (
	"bufio"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"github.com/availd/availd/internal/sla/credit"
	"github.com/availd/availd/internal/wire/display"
)

// WriteText writes c for people.
func (c *Comparison) WriteText(w io.Writer) error {
	out := bufio.NewWriterSize(w, 64<<10)
	c.writeOpening(out)
	for _, remark := range c.Remarks() {
		fmt.Fprintf(out, "\nNOTE: %s\n", remark)
	}
	c.writeSummary(out)
	for i := range c.Connections {
		c.writeConnection(out, &c.Connections[i])
	}
	return out.Flush()
}

func (s *Side) describe() string {
	file := display.Name(s.File)
	switch {
	case s.List != nil:
		return fmt.Sprintf("%s, a list of outages (times without a zone are read in %s)", file, s.List.Zone)
	case s.Signer != "":
		return fmt.Sprintf("%s, a statement for %s, signed by %s", file, display.Line(s.Statement.Period), display.Name(s.Signer))
	default:
		return fmt.Sprintf("%s, a statement for %s (no signature was checked)", file, display.Line(s.Statement.Period))
	}
}

func (c *Comparison) writeOpening(out *bufio.Writer) {
	fmt.Fprintf(out, "First:    %s\nSecond:   %s\n", c.Sides[0].describe(), c.Sides[1].describe())
	if c.Range.Seconds() > 0 {
		fmt.Fprintf(out, "Compared: %s to %s\n", c.clock(c.Range.From), c.clock(c.Range.To))
	}
	agreeing, kinds := 0, map[Kind]int{}
	for i := range c.Connections {
		agreeing += c.Connections[i].Agreeing
		for _, d := range c.Connections[i].Differences {
			kinds[d.Kind()]++
		}
	}
	fmt.Fprintf(out, "\nThe two agree on %s, to within %s at the start and at the end.\n", display.Count(agreeing, "outage"), credit.Duration(c.Tolerance))
	if len(kinds) == 0 {
		fmt.Fprintln(out, "No outage differs.")
	} else {
		fmt.Fprintf(out, "They give different times for %d. Only the first has %d more, and only the second has %d more.\n", kinds[TimesDiffer], kinds[OnlyFirst], kinds[OnlySecond])
	}
	for _, total := range c.Totals {
		fmt.Fprintln(out, total.words())
	}
	hasList := c.Sides[0].List != nil || c.Sides[1].List != nil
	switch {
	case len(c.Totals) == 0:
		fmt.Fprintln(out, "No credit is worked out, since neither side is a statement with a contract's terms.")
	case hasList:
		fmt.Fprintln(out, "Both credits follow the statement's terms and exclusions.")
	}
}

func (t Total) words() string {
	show := func(amount credit.Number) string {
		return amount.Rounded(t.Currency.Decimals) + " " + display.Line(t.Currency.Code)
	}
	gap := t.Amounts[0].Minus(t.Amounts[1])
	if gap.Sign() == 0 {
		return fmt.Sprintf("The credit is %s by either side's outages.", show(t.Amounts[0]))
	}
	if gap.Sign() < 0 {
		gap = t.Amounts[1].Minus(t.Amounts[0])
	}
	return fmt.Sprintf("The credit is %s by the first's outages and %s by the second's, a difference of %s.", show(t.Amounts[0]), show(t.Amounts[1]), show(gap))
}

func (c *Credit) words() string {
	if c == nil {
		return "none"
	}
	return c.Amount + " " + display.Line(c.Currency.Code)
}

func (conn *Connection) hasSameCredits() bool {
	return conn.Credits[0].words() == conn.Credits[1].words()
}

// naming says how the sides name conn, if not alike.
func (conn *Connection) naming() string {
	for side, name := range conn.Names {
		switch {
		case !conn.IsNamed[side]:
			return "not named by the " + ordinals[side]
		case name == conn.Name || name == Unnamed:
		case conn.ByLabel != "":
			return fmt.Sprintf("%s in the %s, by the label %s", display.Name(name), ordinals[side], display.Name(conn.ByLabel))
		default:
			return fmt.Sprintf("%s in the %s", display.Name(name), ordinals[side])
		}
	}
	return ""
}

// writeSummary writes a row for each connection that has an outage or a credit.
func (c *Comparison) writeSummary(out *bufio.Writer) {
	headings := []string{"Connection", ">Down in both", ">Only in first", ">Only in second"}
	if len(c.Totals) > 0 {
		headings = append(headings, ">Credit by first", ">Credit by second")
	}
	table := display.NewTable(out, append(headings, "")...)
	fmt.Fprintln(out)
	quiet := 0
	for i := range c.Connections {
		conn := &c.Connections[i]
		if conn.isQuiet() {
			quiet++
			continue
		}
		row := []string{display.Name(conn.Name), credit.Duration(conn.Agreed), credit.Duration(conn.Only[0]), credit.Duration(conn.Only[1])}
		if len(c.Totals) > 0 {
			row = append(row, conn.Credits[0].words(), conn.Credits[1].words())
		}
		table.Add(append(row, conn.naming())...)
	}
	if quiet < len(c.Connections) {
		table.Flush()
	}
	if quiet > 0 {
		fmt.Fprintf(out, "Not shown: %s for which neither side has an outage.\n", display.Count(quiet, "connection"))
	}
}

func (conn *Connection) isQuiet() bool {
	earns := func(c *Credit) bool { return c != nil && strings.Trim(c.Amount, "0.") != "" }
	return conn.Agreed+conn.Only[0]+conn.Only[1] == 0 && !earns(conn.Credits[0]) && !earns(conn.Credits[1])
}

// writeConnection writes the differences of conn, if it has any.
func (c *Comparison) writeConnection(out *bufio.Writer, conn *Connection) {
	if conn.isQuiet() || (len(conn.Differences) == 0 && conn.hasSameCredits()) {
		return
	}
	title := display.Name(conn.Name)
	if naming := conn.naming(); naming != "" {
		title += " (" + naming + ")"
	}
	fmt.Fprintf(out, "\n%s\n%s\n", title, strings.Repeat("-", utf8.RuneCountInString(title)))
	for side, earned := range conn.Credits {
		if earned != nil {
			fmt.Fprintf(out, "By the %s, the contract counts %s and %s of downtime, and the credit is %s.\n",
				ordinals[side], display.Count(earned.Outages, "outage"), credit.Duration(earned.Downtime), earned.words())
		}
	}
	if len(conn.Differences) == 0 && conn.Agreeing > 0 {
		fmt.Fprintln(out, "The outages agree within the tolerance, but the credits differ all the same.")
	}
	for _, d := range conn.Differences {
		fmt.Fprintf(out, "\n%s\n", d.words())
		for side, outages := range d {
			for i := range outages {
				c.writeOutage(out, side, &outages[i], conn.IsNamed[1-side])
			}
		}
	}
}

func (d Difference) words() string {
	switch kind := d.Kind(); {
	case kind == OnlyFirst:
		return "Only the first has this outage."
	case kind == OnlySecond:
		return "Only the second has this outage."
	case len(d[0]) == 1 && len(d[1]) == 1:
		first, second := d[0][0], d[1][0]
		return fmt.Sprintf("The times differ: in the second it starts %s and ends %s.", offsetWords(second.From-first.From), offsetWords(second.To-first.To))
	default:
		return fmt.Sprintf("The times differ: the first has %s where the second has %d.", display.Count(len(d[0]), "outage"), len(d[1]))
	}
}

func offsetWords(seconds int64) string {
	switch {
	case seconds > 0:
		return credit.Duration(seconds) + " later"
	case seconds < 0:
		return credit.Duration(-seconds) + " earlier"
	default:
		return "at the same time"
	}
}

func (c *Comparison) writeOutage(out *bufio.Writer, side int, o *Outage, isNamedByOther bool) {
	fmt.Fprintf(out, "  %s %s to %s (%s)\n", [2]string{"First: ", "Second:"}[side], c.clock(o.From), c.clock(o.To), credit.Duration(o.Seconds()))
	const indent = "          "
	if o.Excluded.Seconds > 0 {
		fmt.Fprintf(out, "%sThe %s itself excludes %s%s, which earns no credit.\n", indent, ordinals[side], credit.Duration(o.Excluded.Seconds), o.Excluded.why())
	}
	if isNamedByOther && o.Other.Down < o.Seconds() {
		fmt.Fprintf(out, "%sOf this time, the %s %s.\n", indent, ordinals[1-side], o.Other.words())
	}
}

func (e Excluded) why() string {
	if len(e.Reasons) == 0 {
		return ""
	}
	return " (" + display.Line(strings.Join(e.Reasons, "; ")) + ")"
}

func (v *View) words() string {
	var parts []string
	add := func(before string, seconds int64, after string) {
		if seconds > 0 {
			parts = append(parts, before+credit.Duration(seconds)+after)
		}
	}
	add("also has the line down for ", v.Down, "")
	add("was not watching for ", v.Unobserved, "")
	add("had excluded ", v.Excluded.Seconds, v.Excluded.why())
	add("saw the line available for ", v.Available, "")
	add("saw the line out of use for ", v.Idle, "")
	add("lists no outage for ", v.NotListed, "")
	last := len(parts) - 1
	if last == 0 {
		return parts[0]
	}
	return strings.Join(parts[:last], ", ") + ", and " + parts[last]
}
