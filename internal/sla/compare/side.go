// Package compare sets two accounts of the same outages side by side, and says where they differ and what that costs.
// Each account is a statement or a list of outages. The package reads no file and no clock.
package compare

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/availd/availd/internal/model/timeline"
	"github.com/availd/availd/internal/sla/statement"
)

// A Side is one of the two accounts. It has either a Statement or a List.
type Side struct {
	File      string
	Statement *statement.Statement
	Signer    string // of the statement, if its signature has been checked
	List      *List
}

// A List is outages, and says nothing of other time.
type List struct {
	// Outages are by the name of the connection, which is Unnamed if the list names none.
	// Those of one connection are in order, and neither overlap nor touch.
	Outages map[string][]timeline.Range
	Zone    *time.Location // in which its times were read, if they name none
	BadRows int            // were left out
}

const (
	// Unnamed stands for the connection of a list that names none.
	Unnamed = ""
	// NoEnd is the end of a list's outage that has none.
	NoEnd = math.MaxInt64
)

// An account is what one side has of one connection.
type account struct {
	name       string
	outages    []timeline.Range      // whole, in order; they neither overlap nor touch
	settlement *statement.Settlement // nil for a list
}

// accounts returns those of a statement in its own order, and those of a list by name.
func (s *Side) accounts() (all []*account) {
	if s.Statement != nil {
		for _, settlement := range s.Statement.Settlements {
			down := timeline.MaskOf(settlement.Timeline(), timeline.Unavailable)
			all = append(all, &account{name: settlement.Name, outages: down.Ranges(timeline.All), settlement: settlement})
		}
		return all
	}
	for _, name := range slices.Sorted(maps.Keys(s.List.Outages)) {
		all = append(all, &account{name: name, outages: s.List.Outages[name]})
	}
	return all
}

// settled returns the time that a statement has settled of one of its circuits, which ends at the present if the period has not.
func (s *Side) settled(circuit *statement.Settlement) timeline.Range {
	r := circuit.Service.Time()
	if s.Statement.AsOf != 0 {
		r.To = max(min(r.To, s.Statement.AsOf), r.From)
	}
	return r
}

// extent returns the least range that holds all that a statement has settled, or all the times that a list names.
func (s *Side) extent() (extent timeline.Range) {
	if s.Statement != nil {
		for _, circuit := range s.Statement.Settlements {
			extent = extent.Union(s.settled(circuit))
		}
		return extent
	}
	for _, outages := range s.List.Outages {
		for _, o := range outages {
			if o.To == NoEnd {
				o.To = o.From + 1
			}
			extent = extent.Union(o)
		}
	}
	return extent
}

// clip returns the parts of outages that lie in a range.
func clip(outages []timeline.Range, within timeline.Range) []timeline.Range {
	parts := make([]timeline.Range, 0, len(outages))
	for _, o := range outages {
		part := o.Intersect(within)
		if part.Seconds() > 0 {
			parts = append(parts, part)
		}
	}
	return parts
}

// unite returns the outages of two lists as those of one.
func unite(a, b []timeline.Range) (united []timeline.Range) {
	all := slices.Concat(a, b)
	slices.SortFunc(all, func(x, y timeline.Range) int { return cmp.Compare(x.From, y.From) })
	for _, o := range all {
		last := len(united) - 1
		if last >= 0 && o.From <= united[last].To {
			united[last] = united[last].Union(o)
		} else {
			united = append(united, o)
		}
	}
	return united
}

func secondsOf(ranges []timeline.Range) (seconds int64) {
	for _, r := range ranges {
		seconds += r.Seconds()
	}
	return seconds
}
